/* Where all items have about equally good partners, the best pairs of the whole matrix make good
 * candidates. The check can gather those on its way, which saves a pass. */
#ifndef PAIRING_HARVEST_H
#define PAIRING_HARVEST_H

#include "bans.h"

/* Sets a threshold and makes room, if some rows look suitable. `buffer` has room for one. Failure
 * shows in the arena. */
void pairing_plan_harvest(pairing_workspace *work, const matrix_view *view, double *buffer,
                          harvest *best);

/* Drops the banned pairs, or all if there were too many. The rest get one order, whatever kernels
 * and workers gathered them. False if out of memory. */
bool pairing_sort_harvest(pairing_workspace *work, const ban_set *bans, harvest *best);

#endif
