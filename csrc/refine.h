#ifndef PAIRING_REFINE_H
#define PAIRING_REFINE_H

#include "problem.h"

/* After a solve on a grid that rounds: makes job.found.mate exactly the best pairing. The duals
 * stay as they are, and *rounded is cleared if they turn out to cover the merits. */
engine_outcome pairing_refine(pairing_workspace *work, problem *task, bool *rounded);

#endif
