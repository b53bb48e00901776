#ifndef PAIRING_FLATTENING_H
#define PAIRING_FLATTENING_H

#include "problem.h"

/* After a solve on a grid that rounds: does a huge score leave too few digits to small ones that
 * could be in the best pairing? Also true if the call was stopped. */
bool pairing_is_flattened(pairing_workspace *work, problem *task);

/* The least merit of a pair, leaving out the source's `lowest`. It may stop at any that is below
 * `too_low`, and returns -inf if the call has to stop. */
double pairing_second_lowest(pairing_workspace *work, problem *task, double too_low);

#endif
