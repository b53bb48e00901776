#include "list_source.h"

#include "shortlist.h"

bool pairing_lists_begin_pass(source *self, pairing_workspace *work) {
    return !self->current->blossoms || pairing_index_nest(&work->scratch, self->current->blossoms);
}

/* Exact if it reaches the threshold. */
static inline weight reduced_weight(const pass *reading, int32_t v, int32_t column, weight value,
                                    weight threshold) {
    if (column == NONE) return ABSENT;
    const weight reduced = value - reading->price[column];
    if (reduced < threshold || !reading->blossoms) return reduced;
    return reduced - shared_charge(reading->blossoms, v, column);
}

static bool has_violation(const pass *reading, int32_t v, const partner_list *row) {
    const weight enough = reading->price[v] + 1;
    for (int32_t k = 0; k < row->count; k++) {
        const int32_t column = vertex_at(&reading->at, row->partners[k]);
        if (reduced_weight(reading, v, column, row->weights[k], enough) >= enough) return true;
    }
    return false;
}

static void pick_all(const pass *reading, int32_t v, const partner_list *row, picks *picked) {
    int count = 0;
    weight highest = LEAST_REAL;
    for (int32_t k = 0; k < row->count; k++) {
        const int32_t column = picked->columns[count] = vertex_at(&reading->at, row->partners[k]);
        const weight reduced = reduced_weight(reading, v, column, row->weights[k], LEAST_REAL);
        picked->weights[count] = row->weights[k];
        highest = greater_of(highest, reduced);
        count += reduced >= LEAST_REAL;
    }
    picked->count = count;
    picked->highest = highest;
}

/* The scan starts at a random partner; otherwise every row would settle its ties on the same. */
static void pick_best(const pass *reading, int32_t v, const partner_list *row, shortlist *best) {
    const picks *picked = best->picked;
    uint64_t random = reading->seed + (uint64_t)v;
    const int32_t start = random_below(&random, row->count);
    const weight unbeaten = reading->tied ? reading->price[v] : NEVER;
    for (int32_t k = start, end = row->count, lap = 0; lap < 2; lap++, k = 0, end = start)
        for (; k < end; k++) {
            const int32_t column = vertex_at(&reading->at, row->partners[k]);
            const weight reduced =
                reduced_weight(reading, v, column, row->weights[k], picked->cutoff);
            if (reduced < picked->cutoff) continue;
            admit_column(best, column, row->weights[k], reduced);
            if (picked->cutoff > unbeaten) return;
        }
}

void pairing_lists_pick(source *base, int worker, const int32_t *rows, int count, picks *picked) {
    list_source *self = (list_source *)base;
    const pass *reading = base->current;
    for (int k = 0; k < count; k++) {
        const partner_list row = self->read(self, worker, item_at(&reading->at, rows[k]));
        shortlist best;
        start_shortlist(&best, picked + k, reading->wanted, LEAST_REAL);
        if (reading->violations && !has_violation(reading, rows[k], &row)) continue;
        if (row.count <= reading->wanted + reading->wanted / 2)
            pick_all(reading, rows[k], &row, picked + k);
        else
            pick_best(reading, rows[k], &row, &best);
    }
}

void pairing_lists_list(source *base, int32_t v, weight threshold, listing *found) {
    list_source *self = (list_source *)base;
    const pass *reading = base->current;
    const partner_list row = self->read(self, 0, item_at(&reading->at, v));
    int32_t count = 0;
    for (int32_t k = 0; k < row.count; k++) {
        const int32_t column = vertex_at(&reading->at, row.partners[k]);
        if (reduced_weight(reading, v, column, row.weights[k], threshold) < threshold) continue;
        if (found->merits) found->merits[count] = row.merits[k];
        found->weights[count] = row.weights[k];
        found->columns[count++] = column;
    }
    found->count = count;
}

void pairing_lists_raise(source *base, int worker, int32_t v, int32_t upcoming, weight *least) {
    list_source *self = (list_source *)base;
    const pass *reading = base->current;
    const partner_list row = self->read(self, worker, item_at(&reading->at, v));
    (void)upcoming;
    for (int32_t k = 0; k < row.count; k++) {
        const int32_t column = vertex_at(&reading->at, row.partners[k]);
        if (column != NONE)
            least[column] = greater_of(least[column], row.weights[k] - reading->price[v]);
    }
}
