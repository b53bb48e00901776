/* What is left of a problem that has been solved on a grid, as a source of its own.
 *
 * The merit of any pairing is the duals' objective, less the slacks of its pairs, less half the
 * dual of a blossom for each pair after the first that leaves it, plus what rounding dropped. All
 * that is dropped is small, so a pair with more slack than that is of no use, and a larger dual on
 * a blossom does no more than one of that size. What remains has the same best pairings, and a far
 * smaller range: it can go on a finer grid, and be left over in turn. */
#ifndef PAIRING_RESIDUAL_H
#define PAIRING_RESIDUAL_H

#include "list_source.h"
#include "problem.h"

/* Each item's weight is out by 1 at most, in the pairing found and in any other. */
static inline weight slack_within_rounding(int32_t n) { return 2 * (weight)n; }

/* Begins a pass against a solution, and makes room for one of its rows. False if out of memory. */
bool pairing_begin_listing(pairing_workspace *work, source *scores, solution *found, pass *reading,
                           listing *row);

/* The choices of one item or more. Each is worth an integer on some scale and a fraction, which is
 * in merits. */
typedef struct {
    int32_t *partners;
    weight *integers;
    double *fractions;
} choices;

/* The rows of a stage, one after another. */
typedef struct {
    choices all;
    int64_t *begin; /* null if they are not kept, and come from the parent's each time */
} kept_rows;

typedef struct stage stage;

/* The first stage is the problem itself, and has no `parent`. On the others, a choice is worth its
 * fraction less a count of units. Its integer is the weight of all that on the stage's grid. */
struct stage {
    list_source lists;
    stage *parent;
    problem *task;
    engine_job job;
    int32_t *parent_item;

    /* How rows of the parent become ours. */
    int32_t *item_of_parent; /* NONE if it has been decided */
    weight most_slack;
    weight
        *bonus; /* per blossom of the parent, from NONE: half its dual, capped, and those around */

    int unit_log2, range_log2; /* no choice is worth 2^range_log2 in size */
    int step_log2;
    step_factors per_step;

    kept_rows rows;
    choices alone; /* by item, without partners; the integer is ABSENT if it is of no use */
    weight *row_best;
    choices row; /* room for one, shared by all stages */
};

/* The first stage, of a solved problem. Null if out of memory. */
stage *pairing_first_stage(pairing_workspace *work, problem *task);

typedef struct {
    stage *next;  /* null if the parent's answer is the best, or the call has to stop */
    bool rounded; /* was any choice that has little slack? */
} leftover;

/* What is left of a solved stage. The parent's rows cannot be read afterwards. */
leftover pairing_next_stage(pairing_workspace *work, stage *parent);

/* Drops some digits from the grid of a later stage. False if it has too few, or the call has to
 * stop.
 */
bool pairing_coarsen_stage(pairing_workspace *work, stage *self, int digits);

#endif
