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

/* Choices of items, each worth an integer on some scale and a fraction that is in merits. */
typedef struct {
    int32_t *partners;
    weight *integers;
    double *fractions;
} choices;

typedef struct stage stage;

/* The first stage is the problem itself, and has no `parent`. */
struct stage {
    list_source lists;
    stage *parent;
    problem *task;
    engine_job job;
    int32_t *parent_item;

    /* How rows of the parent become ours. */
    int32_t *item_of_parent; /* NONE if it has been decided */
    weight most_slack;
    weight *bonus; /* per blossom of the parent, from -1: half its dual, capped, and those around */

    /* A choice is worth its fraction, less its integer times 2^unit_log2. */
    int unit_log2, range_log2; /* no choice is worth 2^range_log2 in size */
    choices alone;  /* by item, without partners; the integer is ABSENT if it is of no use */
    int64_t *begin; /* of each item's run of `stored`; null if the rows are not kept */
    choices stored;

    int step_log2; /* of the grid that it is on */
    step_factors per_step;
    weight *row_best, *alone_weights;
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

/* Puts a later stage and its job on a grid with so many digits. False if the call has to stop. */
bool pairing_set_stage_grid(pairing_workspace *work, stage *self, int digits);

#endif
