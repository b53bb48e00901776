/* What a solved stage has decided, and how much its rounding may still matter. */
#ifndef PAIRING_RESIDUAL_ASSESSMENT_H
#define PAIRING_RESIDUAL_ASSESSMENT_H

#include "rows.h"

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

#endif
