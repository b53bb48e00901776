#include "residual.h"

#include <string.h>

static int32_t size_of_stage(const stage *self) { return self->lists.base.n; }

bool pairing_begin_listing(pairing_workspace *work, source *scores, solution *found, pass *reading,
                           listing *row) {
    arena *memory = &work->scratch;
    row->columns = TAKE(memory, scores->n, int32_t);
    row->weights = TAKE(memory, scores->n, weight);
    row->merits = TAKE(memory, scores->n, double);
    *reading = (pass){.at = {.count = scores->n},
                      .price = found->duals,
                      .blossoms = found->blossoms.count ? &found->blossoms : NULL};
    return !memory->failed && pairing_index_nest(memory, &found->blossoms) &&
           begin_pass(work, scores, reading);
}

/* ---- Reading rows --------------------------------------------------------------------------- */

/* A row of the source, as far as it is within the rounding. Weights that the grid has raised get
 * their own depth back. */
static int32_t read_first_stage(const stage *self, int32_t i) {
    source *scores = self->task->scores;
    const score_grid grid = scores->grid;
    const weight reach = slack_within_rounding(scores->n);
    listing row = {0, self->row.partners, self->row.integers, self->row.fractions};
    scores->methods->list(scores, i, self->job.found.duals[i] - reach, &row);
    for (int32_t k = 0; k < row.count; k++) {
        if (row.weights[k] == -2 * grid.deepest)
            row.weights[k] = weight_within(&grid, &grid.pair, row.merits[k], grid.deepest + reach);
        row.merits[k] = remainder_of(grid.per_step, row.merits[k]);
    }
    return row.count;
}

/* Of a choice, on the stage's grid. */
static inline weight weight_on_stage(const stage *self, weight integer, double fraction) {
    /* The sum has room for its 51 digits, and its low bits are those of the nearest integer. */
    const double sum = in_steps(self->per_step, fraction) + 1.5 * ROUNDER;
    int64_t bits;
    memcpy(&bits, &sum, sizeof bits);
    const weight steps = bits - ROUNDER_BITS - ((int64_t)1 << 51);
    return 2 * (steps - (integer << (self->unit_log2 - self->step_log2)));
}

static inline weight bonus_at(const stage *self, int32_t blossom) {
    return self->bonus[blossom + 1];
}

static int32_t read_exactly(const stage *self, int32_t i);

/* A row of the parent as the choices of this stage, written to `to`, which may be `row`. */
static int32_t inherit_row(const stage *self, int32_t i, choices to) {
    const solution *found = &self->parent->job.found;
    const nest *around = &found->blossoms;
    const choices row = self->row;
    const int32_t item = self->parent_item[i], home = around->home[item];
    const int32_t count = read_exactly(self->parent, item), *item_of_parent = self->item_of_parent;
    const weight *duals = found->duals, own_dual = duals[item], most_slack = self->most_slack;
    int32_t kept = 0;
    for (int32_t k = 0; k < count; k++) {
        const int32_t j = row.partners[k], other = around->home[j];
        const int32_t shared = common_blossom(around, home, other);
        const weight slack = own_dual + duals[j] + charge_of(around, shared) - row.integers[k];
        if (slack > most_slack || item_of_parent[j] == NONE) continue;
        to.partners[kept] = item_of_parent[j];
        to.integers[kept] =
            slack + bonus_at(self, home) + bonus_at(self, other) - 2 * bonus_at(self, shared);
        to.fractions[kept++] = row.fractions[k];
    }
    return kept;
}

static inline choices choices_from(choices all, int64_t begin) {
    return (choices){all.partners + begin, all.integers + begin, all.fractions + begin};
}

static int32_t read_choices(const stage *self, int32_t i, choices *row) {
    *row = self->begin ? choices_from(self->stored, self->begin[i]) : self->row;
    return self->begin ? (int32_t)(self->begin[i + 1] - self->begin[i])
                       : inherit_row(self, i, *row);
}

/* Leaves in `row` the weights on the stage's grid, and what they drop. Its recursion is as deep as
 * there are stages, which is under a thousand. */
static int32_t read_exactly(const stage *self, int32_t i) {
    if (!self->parent) return read_first_stage(self, i);
    choices from;
    const int32_t count = read_choices(self, i, &from);
    const stage own = *self;
    for (int32_t k = 0; k < count; k++) {
        const double fraction = from.fractions[k];
        own.row.partners[k] = from.partners[k];
        own.row.integers[k] = weight_on_stage(&own, from.integers[k], fraction);
        own.row.fractions[k] = remainder_of(own.per_step, fraction);
    }
    return count;
}

static partner_list read_stage(list_source *lists, int worker, int32_t i) {
    const stage own = *(stage *)lists;
    choices from;
    const int32_t count = read_choices((stage *)lists, i, &from);
    (void)worker;
    for (int32_t k = 0; k < count; k++)
        own.row.integers[k] = weight_on_stage(&own, from.integers[k], from.fractions[k]);
    return (partner_list){count, from.partners, own.row.integers, NULL};
}

static weight weigh_on_stage(source *base, int32_t i, int32_t j) {
    const stage *self = (stage *)base;
    choices from;
    for (int32_t k = read_choices(self, i, &from); k-- > 0;)
        if (from.partners[k] == j)
            return weight_on_stage(self, from.integers[k], from.fractions[k]);
    return ABSENT;
}

static const source_methods STAGE = {NULL,
                                     weigh_on_stage,
                                     pairing_lists_begin_pass,
                                     pairing_lists_pick,
                                     pairing_lists_list,
                                     pairing_lists_raise};

/* The slack of staying alone, and what its weight drops. NEVER if the item may not. */
static weight slack_alone(const stage *self, int32_t i, double *dropped) {
    const solution *found = &self->job.found;
    *dropped = 0;
    if (!self->job.alone || self->job.alone[i] == ABSENT) return NEVER;
    weight value = self->job.alone[i];
    if (self->parent) {
        *dropped = remainder_of(self->per_step, self->alone.fractions[i]);
    } else {
        const score_grid *grid = &self->task->scores->grid;
        const weight deepest = grid->deepest + slack_within_rounding(size_of_stage(self));
        value = weight_within(grid, &grid->alone, self->task->alone[i], deepest);
        *dropped = remainder_of(grid->per_step, self->task->alone[i]);
    }
    return found->duals[i] + found->hub_dual - value;
}

/* ---- Making a stage ------------------------------------------------------------------------- */

stage *pairing_first_stage(pairing_workspace *work, problem *task) {
    source *scores = task->scores;
    stage *self = TAKE(&work->scratch, 1, stage);
    pass *reading = TAKE(&work->scratch, 1, pass);
    listing row;
    if (work->scratch.failed ||
        !pairing_begin_listing(work, scores, &task->job.found, reading, &row))
        return NULL;
    *self = (stage){
        .lists.base = {.n = scores->n, .split = scores->split, .row_cost = scores->row_cost},
        .task = task,
        .job = task->job,
        .step_log2 = scores->grid.step_log2,
        .row = {row.columns, row.weights, row.merits}};
    return self;
}

/* What the rows of a solved stage show. */
typedef struct {
    int32_t *item_of; /* 0, or NONE if decided */
    double *dropped;  /* per item, at most, from its share of a pairing and of another */
    int32_t *partners;
    bool rounded;
} assessment;

/* An item with no other choice than the one that it has is decided, and so is its partner. */
static void assess_row(const stage *self, int32_t i, assessment *seen) {
    const solution *found = &self->job.found;
    const choices row = self->row;
    const weight reach = slack_within_rounding(size_of_stage(self)) - found->duals[i];
    const int32_t count = read_exactly(self, i), home = found->blossoms.home[i];
    double alone, most = 0, most_at_all = 0;
    const bool may_stay =
        slack_alone(self, i, &alone) <= slack_within_rounding(size_of_stage(self));
    int32_t partners = 0;
    for (int32_t k = 0; k < count; k++) {
        const int32_t j = row.partners[k];
        weight slack = found->duals[j] - row.integers[k];
        if (home != NONE && slack <= reach) slack += shared_charge(&found->blossoms, i, j);
        const double size = slack <= reach ? fabs(row.fractions[k]) : 0;
        const bool open = slack <= reach && seen->item_of[j] != NONE;
        most_at_all = size > most_at_all ? size : most_at_all;
        most = open && size > most ? size : most;
        partners += open;
    }
    seen->dropped[i] = fmax(most, may_stay ? 2 * fabs(alone) : 0);
    seen->partners[i] = partners;
    seen->rounded |= most_at_all > 0 || seen->dropped[i] > 0;
    if (partners + may_stay > 1) return;
    seen->item_of[i] = NONE;
    if (found->mate[i] >= 0) seen->item_of[found->mate[i]] = NONE;
}

/* Sets the scale from `dropped`, the most by which rounding can change the lead of one pairing over
 * another. If that is under the parent's unit, only tight pairs remain, and the unit shrinks. */
static void set_scale(stage *self, double dropped) {
    const nest *around = &self->parent->job.found.blossoms;
    const int unit_log2 = self->parent->step_log2 - 1;
    dropped += dropped * 0x1p-20; /* for the rounding of its sum */
    self->unit_log2 = (int)lesser_of(unit_log2, ilogb(dropped) + 1);
    self->most_slack = lesser_of((weight)ldexp(dropped, -self->unit_log2),
                                 slack_within_rounding(size_of_stage(self->parent)));
    weight most_bonus = self->bonus[0] = 0;
    for (int32_t b = 0; b < around->count; b++) {
        self->bonus[b + 1] = bonus_at(self, around->blossoms[b].parent) +
                             lesser_of(around->blossoms[b].dual / 2, self->most_slack + 1);
        most_bonus = greater_of(most_bonus, bonus_at(self, b));
    }
    const weight range = 2 * (self->most_slack + most_bonus + 1);
    self->range_log2 = self->unit_log2 + highest_bit((uint64_t)range) + 1;
}

static void inherit_job(stage *self, int32_t *some_mate) {
    const stage *parent = self->parent;
    const solution *found = &parent->job.found;
    int32_t staying = 0, split = 0;
    for (int32_t i = 0; i < size_of_stage(self); i++) {
        const int32_t item = self->parent_item[i], mate = found->mate[item];
        const weight slack = slack_alone(parent, item, self->alone.fractions + i);
        self->alone.integers[i] =
            slack > self->most_slack ? ABSENT : slack + bonus_at(self, found->blossoms.home[item]);
        some_mate[i] = mate == ALONE ? ALONE : self->item_of_parent[mate];
        staying += mate == ALONE;
        split += item < parent->lists.base.split;
    }
    engine_job *job = &self->job;
    job->scores = &self->lists.base;
    job->row_best = self->row_best;
    job->alone_count = parent->job.alone_count == ANY_NUMBER ? ANY_NUMBER : staying;
    job->alone = job->alone_count == 0 ? NULL : self->alone_weights;
    job->count_is_implied = parent->job.count_is_implied;
    job->some_mate = some_mate;
    self->lists.base.split = split < size_of_stage(self) ? split : 0;
}

/* Rows are kept if they take no more than some hundreds of megabytes, or than the source does.
 * Otherwise they are worked out from the parent's each time. */
static int64_t room_for_choices(const source *scores) {
#ifdef PAIRING_KEEP_FEW_ROWS /* so that small tests take both ways */
    return 3 * (int64_t)scores->n;
#else
    const int64_t per_item = scores->rough_rows ? 0 : scores->degree / 3;
    return (1 << 25) + (16 + per_item) * scores->n;
#endif
}

/* A row that takes the place of the parent's is no longer than that, and begins no later. */
static bool store_rows(pairing_workspace *work, stage *self, int64_t most) {
    arena *memory = &work->scratch;
    const stage *parent = self->parent;
    const int32_t n = size_of_stage(self);
    self->lists.base.degree = 1 + most / n;
    self->lists.base.row_cost = 4 * self->lists.base.degree + parent->lists.base.row_cost;
    if (!parent->begin && most > room_for_choices(self->task->scores)) return true;
    int64_t *begin = TAKE(memory, n + 1, int64_t);
    self->stored = parent->stored;
    if (!parent->begin) {
        self->stored.partners = TAKE(memory, most, int32_t);
        self->stored.integers = TAKE(memory, most, weight);
        self->stored.fractions = TAKE(memory, most, double);
    }
    if (memory->failed) return false;
    begin[0] = 0;
    for (int32_t i = 0; i < n; i++) {
        if (must_stop(work, parent->lists.base.row_cost)) return false;
        begin[i + 1] = begin[i] + inherit_row(self, i, choices_from(self->stored, begin[i]));
    }
    self->begin = begin;
    self->lists.base.row_cost = self->lists.base.degree = 1 + begin[n] / n;
    return true;
}

static stage *make_stage(pairing_workspace *work, stage *parent, const assessment *seen, int32_t n,
                         double dropped) {
    arena *memory = &work->scratch;
    stage *self = TAKE(memory, 1, stage);
    if (!self) return NULL;
    *self = (stage){.lists = {.base = {.methods = &STAGE, .n = n}, .read = read_stage},
                    .parent = parent,
                    .task = parent->task,
                    .item_of_parent = seen->item_of,
                    .row = parent->row};
    self->parent_item = TAKE(memory, n, int32_t);
    self->bonus = TAKE(memory, parent->job.found.blossoms.count + 1, weight);
    self->alone.integers = TAKE(memory, n, weight);
    self->alone.fractions = TAKE(memory, n, double);
    self->row_best = TAKE(memory, n, weight);
    self->alone_weights = TAKE(memory, n, weight);
    self->job.tutte_group = parent->job.tutte_group;
    int32_t *some_mate = TAKE(memory, n, int32_t);
    pairing_allocate_solution(memory, &self->job.found, n);
    if (memory->failed) return NULL;
    int64_t choices_at_most = 0;
    for (int32_t item = 0, i = 0; item < size_of_stage(parent); item++) {
        if (seen->item_of[item] == NONE) continue;
        self->parent_item[seen->item_of[item] = i++] = item;
        choices_at_most += seen->partners[item];
    }
    set_scale(self, dropped);
    inherit_job(self, some_mate);
    return store_rows(work, self, choices_at_most) ? self : NULL;
}

leftover pairing_next_stage(pairing_workspace *work, stage *parent) {
    arena *memory = &work->scratch;
    const int32_t n = size_of_stage(parent);
    assessment seen = {0};
    seen.item_of = TAKE(memory, n, int32_t);
    seen.dropped = TAKE(memory, n, double);
    seen.partners = TAKE(memory, n, int32_t);
    if (memory->failed || !pairing_index_nest(memory, &parent->job.found.blossoms))
        return (leftover){NULL, true};
    memset(seen.item_of, 0, (size_t)n * sizeof *seen.item_of);
    for (int32_t i = 0; i < n; i++) {
        if (seen.item_of[i] == NONE && seen.rounded) continue;
        if (must_stop(work, parent->lists.base.row_cost)) return (leftover){NULL, true};
        assess_row(parent, i, &seen);
        work->stats.rows_priced++;
    }
    int32_t open = 0;
    double dropped = 0;
    for (int32_t i = 0; i < n; i++)
        if (seen.item_of[i] != NONE) open++, dropped += seen.dropped[i];
    return (leftover){dropped > 0 ? make_stage(work, parent, &seen, open, dropped) : NULL,
                      seen.rounded};
}

bool pairing_set_stage_grid(pairing_workspace *work, stage *self, int digits) {
    self->step_log2 = (int)greater_of(FINEST_STEP, self->range_log2 - digits);
    self->per_step = factors_for(self->step_log2);
    for (int32_t i = 0; i < size_of_stage(self); i++) {
        if (must_stop(work, self->lists.base.row_cost)) return false;
        const partner_list row = read_stage(&self->lists, 0, i);
        weight best = ABSENT;
        for (int32_t k = 0; k < row.count; k++) best = greater_of(best, row.weights[k]);
        self->row_best[i] = best;
        const weight integer = self->alone.integers[i];
        self->alone_weights[i] =
            integer == ABSENT ? ABSENT : weight_on_stage(self, integer, self->alone.fractions[i]);
    }
    return true;
}
