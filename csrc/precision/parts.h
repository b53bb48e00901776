/* What the files of this folder offer each other. Depths and steps are powers of two, given by
 * their exponents. */
#ifndef PAIRING_PRECISION_PARTS_H
#define PAIRING_PRECISION_PARTS_H

#include "../base/linkage.h"
#include "precision.h"

enum { ROOM_FOR_DUALS = 5 }; /* digits to give up when they do not fit */

/* Each item's weight is out by 1 at most, in the pairing found and in any other. */
static inline weight slack_within_rounding(int32_t n) { return 2 * (weight)n; }

/* Begins a pass against a solution, and makes room for one of its rows. False if out of memory. */
PRIVATE bool begin_listing(pairing_workspace *work, source *scores, solution *found, pass *reading,
                           listing *row);

/* The least exponent whose power is above the distance from the top merit down to this one. */
PRIVATE int pair_depth(const problem *task, double merit);

/* Puts the source on a grid that reaches that depth, with at most so many digits. */
PRIVATE void set_reach(problem *task, int reach, int digits);

/* After a solve on a grid that rounds: does a huge score leave too few digits to small ones that
 * could be in the best pairing? Also true if the call was stopped. */
PRIVATE bool is_flattened(pairing_workspace *work, problem *task);

/* After a solve on a grid that rounds: makes job.found.mate exactly the best pairing. The duals
 * stay as they are, and *rounded is cleared if they turn out to cover the merits. */
PRIVATE engine_outcome refine(pairing_workspace *work, problem *task, bool *rounded);

/* Likewise for an answer of this depth, if the scores have a shape that allows a faster way. Else
 * UNFINISHED. */
PRIVATE engine_outcome take_shortcut(pairing_workspace *work, problem *task, int depth);

#endif
