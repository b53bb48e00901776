/* A source with its rules on staying alone, and the engine's job for it on one grid or another. */
#ifndef PAIRING_PRECISION_PROBLEM_H
#define PAIRING_PRECISION_PROBLEM_H

#include "../engine/engine.h"

typedef struct {
    source *scores;
    double *alone;   /* per item: the merit of that, or -inf; null if nobody may stay alone */
    bool whole;      /* all merits are integers */
    double half_top; /* at least half of every pair's merit */
    double top_alone, lowest_alone;
    bool raises_for_good; /* a merit that the grid raises counts as just that deep */

    double *start_duals; /* in merits, or null */
    engine_job job;
    weight *row_best, *alone_weights, *start_weights; /* the job's */
    int32_t *some_mate;
    double *earned; /* per item: the merit of its pair in job.found, or of its staying alone */

    int32_t *incumbent;     /* the best valid pairing met, kept only under a time limit */
    double incumbent_merit; /* -inf until there is one */
} problem;

/* Once the source is open and job.alone_count is set. False if out of memory. */
bool pairing_start_problem(pairing_workspace *work, problem *task);

/* Puts the source and the job on a grid that reaches `deepest` steps down; 0 makes it flat. */
void pairing_set_grid(problem *task, int step_log2, int64_t deepest);

/* Ignores the scores, and finds some valid pairing or shows that there is none. It keeps what it
 * can of `start`, which may be null. The pairing becomes job.some_mate. */
engine_outcome pairing_find_some_pairing(pairing_workspace *work, problem *task,
                                         const int32_t *start);

/* Gives job.found the duals of a pairing with nothing but the top merits. They are always feasible,
 * and are the whole proof if the answer is such a pairing. */
void pairing_bound_by_top(problem *task);

/* Of the item's pair, or of its staying alone. */
static inline double merit_in(const problem *task, const int32_t *mate, int32_t i) {
    return mate[i] == ALONE ? task->alone[i]
                            : task->scores->methods->merit(task->scores, i, mate[i]);
}

/* Fills in `earned`. */
void pairing_read_answer(problem *task);

/* Roughly, and scaled down so that it cannot overflow. */
double pairing_merit_of(const problem *task, const int32_t *mate);

#endif
