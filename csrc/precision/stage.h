/* What is left of a problem that has been solved on a grid, as a source of its own.
 *
 * The merit of any pairing is the duals' objective, less the slacks of its pairs, less half the
 * dual of a blossom for each pair after the first that leaves it, plus what rounding dropped. All
 * that is dropped is small, so a pair with more slack than that is of no use, and a larger dual on
 * a blossom does no more than one of that size. What remains has the same best pairings, and a far
 * smaller range: it can go on a finer grid, and be left over in turn. */
#ifndef PAIRING_PRECISION_STAGE_H
#define PAIRING_PRECISION_STAGE_H

#include "../sources/lists.h"
#include "parts.h"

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

static inline int32_t size_of_stage(const stage *self) { return self->lists.base.n; }

static inline choices choices_from(choices all, int64_t begin) {
    return (choices){all.partners + begin, all.integers + begin, all.fractions + begin};
}

/* ---- stage_rows.c ---------------------------------------------------------------------------- */

PRIVATE_INLINE weight nearest_steps(step_factors per_step, double fraction);
PRIVATE weight weight_of_choice(const stage *self, weight units, double fraction);

/* Writes the choices of a solved stage that are within the rounding, with their slacks for integers
 * and what their weights drop for fractions. `to` may be where they come from, or before that. */
PRIVATE int32_t narrow_row(const stage *self, int32_t i, choices to);

/* Makes a narrowed row of the parent a row of this stage, likewise. Sets the item's best weight. */
PRIVATE int32_t inherit_row(const stage *self, int32_t i, choices from, int32_t count, choices to);

/* Its recursion is as deep as there are stages, which is under a thousand. */
PRIVATE int32_t read_choices(const stage *self, int32_t i, choices *row);

PRIVATE partner_list read_stage(list_source *lists, int worker, int32_t i);
PRIVATE weight weigh_on_stage(source *base, int32_t i, int32_t j);

/* The slack of staying alone, and what its weight drops. NEVER if the item may not. */
PRIVATE weight slack_alone(const stage *self, int32_t i, double *dropped);

#endif
