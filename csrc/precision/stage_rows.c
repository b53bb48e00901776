/* The rows of a stage: narrowed by its own answer, or inherited from its parent's. A row is the
 * same whether it was kept or is worked out again. */
#include <string.h>

#include "../base/rounding.h"
#include "stage.h"

/* No fraction of a later stage has more than 50 digits on its grid, so this sum has its nearest
 * integer in the low bits. */
static inline double rounding_sum(step_factors per_step, double fraction) {
    return in_steps(per_step, fraction) + 1.5 * ROUNDER;
}

PRIVATE_INLINE weight nearest_steps(step_factors per_step, double fraction) {
    const double sum = rounding_sum(per_step, fraction);
    uint64_t bits;
    memcpy(&bits, &sum, sizeof bits);
    return (weight)(bits - (uint64_t)ROUNDER_BITS - ((uint64_t)1 << 51));
}

static inline double dropped_from(step_factors per_step, double fraction) {
    return fraction - (rounding_sum(per_step, fraction) - 1.5 * ROUNDER) * per_step.step;
}

/* A unit is 2^shift steps. The sum may wrap for a choice that is about to be left out. */
static inline weight weight_at(step_factors per_step, int shift, weight units, double fraction) {
    return (weight)(2 * ((uint64_t)nearest_steps(per_step, fraction) - ((uint64_t)units << shift)));
}

PRIVATE weight weight_of_choice(const stage *self, weight units, double fraction) {
    return weight_at(self->per_step, self->unit_log2 - self->step_log2, units, fraction);
}

/* Where any number may stay alone, a pair that is no better than that is never needed. */
static void drop_needless_pairs(const stage *self, int32_t i, listing *row) {
    const double *alone = self->task->alone;
    int32_t kept = 0;
    for (int32_t k = 0; k < row->count; k++) {
        const int32_t j = row->columns[k];
        const double both = alone[i] + alone[j], merit = row->merits[k];
        if ((merit < both || (merit == both && dropped_by_sum(alone[i], alone[j]) >= 0)) &&
            j != self->job.found.mate[i])
            continue;
        row->columns[kept] = j;
        row->weights[kept] = row->weights[k];
        row->merits[kept++] = merit;
    }
    row->count = kept;
}

/* A row of the source, as far as it is within the rounding, with the fractions that its weights
 * drop. Those that the grid has raised get their own depth back. */
static int32_t read_first_stage(const stage *self, int32_t i) {
    source *scores = self->task->scores;
    const score_grid grid = scores->grid;
    const weight reach = slack_within_rounding(scores->n);
    listing row = {0, self->row.partners, self->row.integers, self->row.fractions};
    scores->methods->list(scores, i, self->job.found.duals[i] - reach, &row);
    if (self->job.alone_count == ANY_NUMBER) drop_needless_pairs(self, i, &row);
    for (int32_t k = 0, count = row.count; k < count; k++) {
        if (row.weights[k] == -2 * grid.deepest && self->task->raises_for_good)
            row.merits[k] = 0;
        else if (row.weights[k] == -2 * grid.deepest)
            row.weights[k] = weight_within(&grid, &grid.pair, row.merits[k], grid.deepest + reach);
        row.merits[k] = remainder_of(grid.per_step, row.merits[k]);
    }
    return row.count;
}

PRIVATE int32_t narrow_row(const stage *self, int32_t i, choices to) {
    const solution *found = &self->job.found;
    choices from = self->row;
    const int32_t count = self->parent ? read_choices(self, i, &from) : read_first_stage(self, i);
    const nest_view view = view_from(&found->blossoms, 0, i, count);
    const weight *duals = found->duals, own_dual = duals[i];
    const weight reach = slack_within_rounding(size_of_stage(self));
    /* Without a step, nothing more is dropped. */
    const step_factors per_step = self->parent ? self->per_step : (step_factors){0, 0, 0};
    int64_t kept = 0;
    for (int64_t k = 0; k < count; k++) {
        const int32_t partner = from.partners[k];
        const double dropped = dropped_from(per_step, from.fractions[k]);
        const weight slack =
            own_dual + duals[partner] - from.integers[k] + shared_charge(view, partner);
        to.partners[kept] = partner;
        to.integers[kept] = slack;
        to.fractions[kept] = dropped;
        kept += slack <= reach;
    }
    return (int32_t)kept;
}

static weight greatest_of(const weight *values, int64_t count) {
    weight even = ABSENT, odd = count % 2 ? values[count - 1] : ABSENT;
    for (int64_t k = 0; k + 1 < count; k += 2) {
        even = greater_of(even, values[k]);
        odd = greater_of(odd, values[k + 1]);
    }
    return greater_of(even, odd);
}

PRIVATE int32_t inherit_row(const stage *self, int32_t i, choices from, int32_t count, choices to) {
    const nest *around = &self->parent->job.found.blossoms;
    const int32_t item = self->parent_item[i], *home = around->home,
                  *item_of = self->item_of_parent;
    const nest_view view = view_from(around, 0, item, count);
    const weight *bonus = self->bonus, own_bonus = bonus[home[item]], most_slack = self->most_slack;
    const step_factors per_step = self->per_step;
    const int shift = self->unit_log2 - self->step_log2;
    const bool nested = around->count > 0;
    int64_t kept = 0;
    for (int64_t k = 0; k < count; k++) {
        const int32_t partner = from.partners[k], heir = item_of[partner];
        const weight slack = from.integers[k];
        const double fraction = from.fractions[k];
        weight units = slack;
        if (nested)
            units += own_bonus + bonus[home[partner]] - 2 * bonus[shared_blossom(view, partner)];
        to.partners[kept] = heir;
        to.integers[kept] = weight_at(per_step, shift, units, fraction);
        to.fractions[kept] = fraction;
        kept += (slack <= most_slack) & (heir != NONE);
    }
    self->row_best[i] = greatest_of(to.integers, kept);
    return (int32_t)kept;
}

PRIVATE int32_t read_choices(const stage *self, int32_t i, choices *row) {
    const int64_t *begin = self->rows.begin;
    *row = begin ? choices_from(self->rows.all, begin[i]) : self->row;
    if (begin) return (int32_t)(begin[i + 1] - begin[i]);
    return inherit_row(self, i, *row, narrow_row(self->parent, self->parent_item[i], *row), *row);
}

PRIVATE partner_list read_stage(list_source *lists, int worker, int32_t i) {
    choices row;
    const int32_t count = read_choices((stage *)lists, i, &row);
    (void)worker;
    return (partner_list){count, row.partners, row.integers, NULL};
}

PRIVATE weight weigh_on_stage(source *base, int32_t i, int32_t j) {
    choices row;
    for (int32_t k = read_choices((stage *)base, i, &row); k-- > 0;)
        if (row.partners[k] == j) return row.integers[k];
    return ABSENT;
}

PRIVATE weight slack_alone(const stage *self, int32_t i, double *dropped) {
    const solution *found = &self->job.found;
    *dropped = 0;
    if (!self->job.alone || self->job.alone[i] == ABSENT) return NEVER;
    weight value = self->job.alone[i];
    if (self->parent) {
        *dropped = dropped_from(self->per_step, self->alone.fractions[i]);
    } else {
        const score_grid *grid = &self->task->scores->grid;
        const weight deepest = grid->deepest + slack_within_rounding(size_of_stage(self));
        value = weight_within(grid, &grid->alone, self->task->alone[i], deepest);
        *dropped = remainder_of(grid->per_step, self->task->alone[i]);
    }
    return found->duals[i] + found->hub_dual - value;
}
