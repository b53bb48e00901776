/* From the answer of the engine, finished or not, to the result. */
#ifndef PAIRING_SOLVE_OUTCOME_H
#define PAIRING_SOLVE_OUTCOME_H

#include "../precision/problem.h"

/* After time ran out: makes job.found a valid pairing with feasible duals, in about two passes.
 * This can be cancelled, but has no time limit. */
engine_outcome pairing_best_so_far(pairing_workspace *work, problem *task);

pairing_status pairing_publish_solution(pairing_workspace *work, const problem *task, bool optimal);

/* False if out of memory. */
bool pairing_publish_tutte_set(pairing_workspace *work, const problem *task);

#endif
