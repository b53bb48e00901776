/* What the exact solver may try before its engine, where two sides take one partner each. */
#ifndef PAIRING_ASSIGN_ASSIGN_H
#define PAIRING_ASSIGN_ASSIGN_H

#include "../base/workspace.h"

/* After pairing_begin. True if the result is published. Otherwise nothing has changed: the rules
 * are of another kind, or the problem is hard, faulty or in need of more precision. */
bool pairing_try_rectangle(pairing_workspace *work, const pairing_bipartite *rectangle,
                           const pairing_rules *rules);

/* Likewise, for near points that `apart` splits in two. */
bool pairing_try_points(pairing_workspace *work, const pairing_points *points,
                        const pairing_rules *rules);

#endif
