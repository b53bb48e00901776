/* Making the stages. */
#include "residual/assessment.h"

bool pairing_begin_listing(pairing_workspace *work, source *scores, solution *found, pass *reading,
                           listing *row) {
    arena *memory = &work->scratch;
    row->columns = TAKE(memory, scores->n, int32_t);
    row->weights = TAKE(memory, scores->n, weight);
    row->merits = TAKE(memory, scores->n, double);
    *reading = (pass){.at = {.count = scores->n},
                      .price = found->duals,
                      .blossoms = found->blossoms.count ? &found->blossoms : NULL};
    return !memory->failed && pairing_index_nest(memory, &found->blossoms, 1) &&
           begin_pass(work, scores, reading);
}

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

static void set_step(stage *self, int step_log2) {
    self->step_log2 = (int)greater_of(FINEST_STEP, step_log2);
    self->per_step = factors_for(self->step_log2);
}

/* Sets the scale from `dropped`, the most by which rounding can change the lead of one pairing over
 * another. If that is under the parent's unit, only tight pairs remain, and the unit shrinks. */
static void set_scale(stage *self, double dropped) {
    const nest *around = &self->parent->job.found.blossoms;
    dropped += dropped * 0x1p-20; /* for the rounding of its sum */
    self->unit_log2 = (int)lesser_of(self->parent->step_log2 - 1, ilogb(dropped) + 1);
    self->most_slack = lesser_of((weight)ldexp(dropped, -self->unit_log2),
                                 slack_within_rounding(size_of_stage(self->parent)));
    weight most_bonus = self->bonus[NONE] = 0;
    for (int32_t b = 0; b < around->count; b++) {
        self->bonus[b] = self->bonus[around->blossoms[b].parent] +
                         lesser_of(around->blossoms[b].dual / 2, self->most_slack + 1);
        most_bonus = greater_of(most_bonus, self->bonus[b]);
    }
    const weight range = 2 * (self->most_slack + most_bonus + 1);
    self->range_log2 = self->unit_log2 + highest_bit((uint64_t)range) + 1;
    set_step(self, self->range_log2 - VECTOR_DIGITS);
}

static void inherit_job(stage *self, int32_t *some_mate) {
    const stage *parent = self->parent;
    const solution *found = &parent->job.found;
    int32_t staying = 0, split = 0;
    for (int32_t i = 0; i < size_of_stage(self); i++) {
        const int32_t item = self->parent_item[i], mate = found->mate[item];
        double *fraction = self->alone.fractions + i;
        const weight slack = slack_alone(parent, item, fraction);
        self->alone.integers[i] =
            slack > self->most_slack
                ? ABSENT
                : weight_of_choice(self, slack + self->bonus[found->blossoms.home[item]],
                                   *fraction);
        some_mate[i] = mate == ALONE ? ALONE : self->item_of_parent[mate];
        staying += mate == ALONE;
        split += item < parent->lists.base.split;
    }
    engine_job *job = &self->job;
    job->scores = &self->lists.base;
    job->row_best = self->row_best;
    job->alone_count = parent->job.alone_count == ANY_NUMBER ? ANY_NUMBER : staying;
    job->alone = job->alone_count == 0 ? NULL : self->alone.integers;
    job->count_is_implied = parent->job.count_is_implied;
    job->some_mate = some_mate;
    job->tutte_group = parent->job.tutte_group;
    self->lists.base.split = split < size_of_stage(self) ? split : 0;
}

/* Kept rows take the place of the narrowed ones. */
static bool inherit_rows(pairing_workspace *work, stage *self, kept_rows narrowed) {
    source *base = &self->lists.base;
    const int64_t parent_cost = self->parent->lists.base.row_cost;
    int64_t count = 0;
    for (int32_t i = 0; i < base->n; i++) {
        if (must_stop(work, parent_cost)) return false;
        if (!narrowed.begin) {
            choices row;
            count += read_choices(self, i, &row);
            continue;
        }
        const int64_t *run = narrowed.begin + self->parent_item[i], begin = count;
        count += inherit_row(self, i, choices_from(narrowed.all, run[0]),
                             (int32_t)(run[1] - run[0]), choices_from(narrowed.all, begin));
        narrowed.begin[i] = begin;
    }
    if (narrowed.begin) narrowed.begin[base->n] = count;
    self->rows = narrowed;
    base->degree = 1 + count / base->n;
    base->row_cost = base->degree + (narrowed.begin ? 0 : parent_cost);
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
    weight *bonus = TAKE(memory, parent->job.found.blossoms.count + 1, weight);
    self->alone.integers = TAKE(memory, n, weight);
    self->alone.fractions = TAKE(memory, n, double);
    self->row_best = TAKE(memory, n, weight);
    int32_t *some_mate = TAKE(memory, n, int32_t);
    pairing_allocate_solution(memory, &self->job.found, n);
    if (memory->failed) return NULL;
    self->bonus = bonus + 1;
    for (int32_t item = 0, i = 0; item < size_of_stage(parent); item++)
        if (seen->item_of[item] != NONE) self->parent_item[seen->item_of[item] = i++] = item;
    set_scale(self, dropped);
    inherit_job(self, some_mate);
    return inherit_rows(work, self, seen->narrowed) ? self : NULL;
}

leftover pairing_next_stage(pairing_workspace *work, stage *parent) {
    assessment seen;
    if (!assess(work, parent, &seen)) return (leftover){NULL, true};
    int32_t open = 0;
    double dropped = 0;
    for (int32_t i = 0; i < size_of_stage(parent); i++)
        if (seen.item_of[i] != NONE) open++, dropped += seen.dropped[i];
    return (leftover){dropped > 0 ? make_stage(work, parent, &seen, open, dropped) : NULL,
                      seen.rounded};
}

static weight weigh_again(const stage *self, const stage *before, weight value, double fraction) {
    const weight steps = nearest_steps(before->per_step, fraction) - value / 2;
    return weight_of_choice(self, steps >> (before->unit_log2 - before->step_log2), fraction);
}

bool pairing_coarsen_stage(pairing_workspace *work, stage *self, int digits) {
    const stage before = *self;
    if (self->step_log2 + digits > self->unit_log2) return false;
    set_step(self, self->step_log2 + digits);
    for (int32_t i = 0; i < size_of_stage(self); i++) {
        if (must_stop(work, self->lists.base.row_cost)) return false;
        choices row;
        self->row_best[i] = ABSENT;
        for (int32_t k = read_choices(self, i, &row); self->rows.begin && k-- > 0;) {
            row.integers[k] = weigh_again(self, &before, row.integers[k], row.fractions[k]);
            self->row_best[i] = greater_of(self->row_best[i], row.integers[k]);
        }
        weight *alone = self->alone.integers + i;
        if (*alone != ABSENT) *alone = weigh_again(self, &before, *alone, self->alone.fractions[i]);
    }
    return true;
}
