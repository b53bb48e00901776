/* Solving what is left of a problem, on a finer grid each time, until nothing that matters is
 * rounded. A stage gains some tens of digits, and skips those that no score has. */
#include <string.h>

#include "stage.h"

/* ---- What a solved stage has decided, and how much its rounding may still matter ------------- */

typedef struct {
    int32_t *item_of; /* 0, or NONE if decided */
    double *dropped;  /* per item, at most, from its share of a pairing and of another */
    bool rounded;
    kept_rows narrowed;
    int64_t count, capacity; /* of the narrowed choices */
} assessment;

/* Rows are kept if they take no more than some hundreds of megabytes, or than the source does. */
static int64_t room_for_choices(const source *scores) {
#ifdef PAIRING_SMALL_LIMITS
    return 4 * (int64_t)scores->n;
#else
    const int64_t per_item = scores->rough_rows ? 0 : scores->degree / 3;
    return (1 << 25) + (16 + per_item) * scores->n;
#endif
}

/* Makes room for row i, guessing that the rest are like those so far, or stops keeping the rows. */
static void reserve_row(pairing_workspace *work, const stage *self, int32_t i, assessment *seen) {
    const int64_t n = size_of_stage(self), room = room_for_choices(self->task->scores);
    if (!seen->narrowed.begin || self->rows.begin || seen->count + n <= seen->capacity) return;
    const int64_t guess = i < 16 ? 0 : seen->count / i * (n + n / 4);
    const int64_t capacity = lesser_of(greater_of(guess, 2 * seen->count + 16 * n), room);
    if (seen->count + n > capacity) {
        seen->narrowed.begin = NULL;
        return;
    }
    const choices old = seen->narrowed.all;
    choices *all = &seen->narrowed.all;
    seen->capacity = capacity;
    all->partners = TAKE(&work->scratch, capacity, int32_t);
    all->integers = TAKE(&work->scratch, capacity, weight);
    all->fractions = TAKE(&work->scratch, capacity, double);
    if (work->scratch.failed || seen->count == 0) return;
    memcpy(all->partners, old.partners, (size_t)seen->count * sizeof *old.partners);
    memcpy(all->integers, old.integers, (size_t)seen->count * sizeof *old.integers);
    memcpy(all->fractions, old.fractions, (size_t)seen->count * sizeof *old.fractions);
}

static double largest_fraction(const double *fractions, int32_t count) {
    double largest[4] = {0};
    int32_t k = 0;
    for (; k + 4 <= count; k += 4)
        for (int lane = 0; lane < 4; lane++) {
            const double size = fabs(fractions[k + lane]);
            largest[lane] = size > largest[lane] ? size : largest[lane];
        }
    for (; k < count; k++)
        largest[0] = fabs(fractions[k]) > largest[0] ? fabs(fractions[k]) : largest[0];
    return fmax(fmax(largest[0], largest[1]), fmax(largest[2], largest[3]));
}

/* An item with no other choice than the one that it has is decided, and so is its partner. */
static void assess_row(const stage *self, int32_t i, assessment *seen) {
    const choices row =
        seen->narrowed.begin ? choices_from(seen->narrowed.all, seen->count) : self->row;
    const int32_t count = narrow_row(self, i, row), mate = self->job.found.mate[i];
    double alone;
    const bool may_stay =
        slack_alone(self, i, &alone) <= slack_within_rounding(size_of_stage(self));
    seen->dropped[i] = fmax(largest_fraction(row.fractions, count), may_stay ? 2 * fabs(alone) : 0);
    seen->rounded |= seen->dropped[i] > 0;
    int open = may_stay;
    for (int32_t k = 0; k < count && open < 2; k++) open += seen->item_of[row.partners[k]] != NONE;
    if (open > 1 && seen->item_of[i] != NONE) {
        seen->count += count;
        return;
    }
    seen->item_of[i] = NONE;
    if (mate >= 0) seen->item_of[mate] = NONE;
}

static bool assess(pairing_workspace *work, stage *self, assessment *seen) {
    arena *memory = &work->scratch;
    const int32_t n = size_of_stage(self);
    *seen = (assessment){.narrowed.all = self->rows.all};
    seen->item_of = TAKE(memory, n, int32_t);
    seen->dropped = TAKE(memory, n, double);
    seen->narrowed.begin = TAKE(memory, n + 1, int64_t);
    if (memory->failed || !pairing_index_nest(memory, &self->job.found.blossoms, 1)) return false;
    memset(seen->item_of, 0, (size_t)n * sizeof *seen->item_of);
    seen->narrowed.begin[0] = 0;
    for (int32_t i = 0; i < n; i++) {
        if (seen->item_of[i] != NONE || !seen->rounded) {
            reserve_row(work, self, i, seen);
            if (memory->failed || must_stop(work, self->lists.base.row_cost)) return false;
            assess_row(self, i, seen);
            work->stats.rows_priced++;
        }
        if (seen->narrowed.begin) seen->narrowed.begin[i + 1] = seen->count;
    }
    return true;
}

/* ---- Making the next stage ------------------------------------------------------------------- */

PRIVATE bool begin_listing(pairing_workspace *work, source *scores, solution *found, pass *reading,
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

/* The first stage, of a solved problem. Null if out of memory. */
static stage *first_stage(pairing_workspace *work, problem *task) {
    source *scores = task->scores;
    stage *self = TAKE(&work->scratch, 1, stage);
    pass *reading = TAKE(&work->scratch, 1, pass);
    listing row;
    if (work->scratch.failed || !begin_listing(work, scores, &task->job.found, reading, &row))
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

static const source_methods STAGE = {NULL,
                                     weigh_on_stage,
                                     pairing_lists_begin_pass,
                                     pairing_lists_pick,
                                     pairing_lists_list,
                                     pairing_lists_raise};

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

typedef struct {
    stage *next;  /* null if the parent's answer is the best, or the call has to stop */
    bool rounded; /* was any choice that has little slack? */
} leftover;

/* What is left of a solved stage. The parent's rows cannot be read afterwards. */
static leftover next_stage(pairing_workspace *work, stage *parent) {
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

/* Drops some digits from the grid of a later stage. False if it has too few, or the call has to
 * stop.
 */
static bool coarsen_stage(pairing_workspace *work, stage *self, int digits) {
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

/* ---- Solving the stages ---------------------------------------------------------------------- */

static engine_outcome solve_stage(pairing_workspace *work, stage *next) {
    engine_outcome outcome = pairing_run_engine(work, &next->job);
    while (outcome == TOO_NARROW && coarsen_stage(work, next, ROOM_FOR_DUALS))
        outcome = pairing_run_engine(work, &next->job);
    return outcome;
}

static int32_t first_item(const stage *solved, int32_t i) {
    for (; solved->parent; solved = solved->parent) i = solved->parent_item[i];
    return i;
}

PRIVATE engine_outcome refine(pairing_workspace *work, problem *task, bool *rounded) {

    stage *solved = work->stopped ? NULL : first_stage(work, task);
    if (!solved) return failure_of(work);
    const int workers = work->crew.count;
    engine_outcome outcome = SOLVED;
    work->crew.count = 1; /* the stages share their room for a row */
    while (outcome == SOLVED) {
        const leftover left = next_stage(work, solved);
        if (!solved->parent) *rounded = left.rounded;
        if (!(solved = left.next)) break;
        work->stats.refinements++;
        outcome = solve_stage(work, solved);
        const int32_t *mate = solved->job.found.mate;
        for (int32_t i = 0; i < solved->lists.base.n && outcome == SOLVED; i++)
            task->job.found.mate[first_item(solved, i)] =
                mate[i] == ALONE ? ALONE : first_item(solved, mate[i]);
    }
    work->crew.count = workers;
    pairing_read_answer(task);
    return work->stopped || work->scratch.failed ? failure_of(work) : outcome;
}
