#ifndef PAIRING_FLATTENING_H
#define PAIRING_FLATTENING_H

#include "problem.h"

/* After a solve on a grid that rounds: does a huge score leave too few digits to small ones that
 * could be in the best pairing? Also true if the call was stopped. */
bool pairing_is_flattened(pairing_workspace *work, problem *task);

#endif
