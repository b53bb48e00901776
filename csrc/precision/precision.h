#ifndef PAIRING_PRECISION_PRECISION_H
#define PAIRING_PRECISION_PRECISION_H

#include "problem.h"

enum { ROOM_FOR_DUALS = 5 }; /* digits to give up when they do not fit */

/* Runs the engine on as many grids as it takes. Any duals in job.found are on the source's grid,
 * and after SOLVED they cover the unrounded merits, and `earned` is filled in. Never TOO_NARROW for
 * less than 2^19 items, and never OFTEN_STUCK. */
engine_outcome pairing_solve_precisely(pairing_workspace *work, problem *task);

/* Puts the source on a grid that holds all its merits. */
void pairing_set_full_grid(problem *task);

/* After a solve on a grid that rounds: does a huge score leave too few digits to small ones that
 * could be in the best pairing? Also true if the call was stopped. */
bool pairing_is_flattened(pairing_workspace *work, problem *task);

/* The least merit of a pair, leaving out the source's `lowest`. It may stop at any that is below
 * `too_low`, and returns -inf if the call has to stop. */
double pairing_second_lowest(pairing_workspace *work, problem *task, double too_low);

/* After a solve on a grid that rounds: makes job.found.mate exactly the best pairing. The duals
 * stay as they are, and *rounded is cleared if they turn out to cover the merits. */
engine_outcome pairing_refine(pairing_workspace *work, problem *task, bool *rounded);

#endif
