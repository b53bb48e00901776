#ifndef PAIRING_BEST_SO_FAR_H
#define PAIRING_BEST_SO_FAR_H

#include "problem.h"

/* After time ran out: makes job.found a valid pairing with feasible duals, in about two passes.
 * This can be cancelled, but has no time limit. */
engine_outcome pairing_best_so_far(pairing_workspace *work, problem *task);

#endif
