/* Passes over rows that are lists of partners. A list has no forbidden pair, and no partner twice.
 */
#include "lists.h"

#include <string.h>

#include "shortlist.h"

bool pairing_lists_begin_pass(source *self, pairing_workspace *work) {
    return !self->current->blossoms ||
           pairing_index_nest(&work->scratch, self->current->blossoms, work->crew.count);
}

/* A row with what its columns are read against. It is passed by value, to stay in registers. */
typedef struct {
    partner_list list;
    const int32_t *vertex_of;
    const weight *price;
    nest_view from;
} priced_row;

static inline priced_row read_list(list_source *self, int worker, int32_t v) {
    const pass *reading = self->base.current;
    const partner_list list = self->read(self, worker, item_at(&reading->at, v));
    return (priced_row){list, reading->at.vertex_of, reading->price,
                        view_from(reading->blossoms, worker, v, list.count)};
}

static inline int32_t column_at(priced_row row, int32_t k) {
    return row.vertex_of ? row.vertex_of[row.list.partners[k]] : row.list.partners[k];
}

/* Exact if it reaches the threshold. */
static inline weight reduced_at(priced_row row, int32_t k, weight threshold) {
    const int32_t column = column_at(row, k);
    if (column == NONE) return ABSENT;
    const weight reduced = row.list.weights[k] - row.price[column];
    if (!row.from.common && reduced < threshold) return reduced;
    return reduced - shared_charge(row.from, column);
}

/* The first index from k on that reaches the threshold, or `end`. The levels of all items, which
 * take most of the time, have plainer loops. */
static inline int32_t next_reaching(priced_row row, int32_t k, int32_t end, weight threshold) {
    const int32_t *partners = row.list.partners;
    const weight *weights = row.list.weights;
    if (!row.vertex_of && row.from.common) {
        const nested_blossom *blossoms = row.from.around->blossoms;
        const int32_t *home = row.from.around->home, *common = row.from.common;
        for (; k < end; k++) {
            const weight charge = blossoms[common[home[partners[k]]]].charge;
            if (weights[k] - row.price[partners[k]] - charge >= threshold) break;
        }
        return k;
    }
    while (!row.vertex_of && k < end && weights[k] - row.price[partners[k]] < threshold) k++;
    while (k < end && reduced_at(row, k, threshold) < threshold) k++;
    return k;
}

static void pick_all(priced_row row, picks *picked) {
    int count = 0;
    weight highest = LEAST_REAL;
    for (int32_t k = 0; k < row.list.count; k++) {
        const weight reduced = reduced_at(row, k, LEAST_REAL);
        picked->columns[count] = column_at(row, k);
        picked->weights[count] = row.list.weights[k];
        highest = greater_of(highest, reduced);
        count += reduced >= LEAST_REAL;
    }
    picked->count = count;
    picked->highest = highest;
}

/* The scan starts at a random partner; otherwise every row would settle its ties on the same. It
 * ends once the picks are `unbeaten`. */
static void pick_best(priced_row row, uint64_t random, weight unbeaten, shortlist *best) {
    const picks *picked = best->picked;
    const int32_t start = random_below(&random, row.list.count);
    for (int32_t k = start, end = row.list.count, lap = 0; lap < 2; lap++, k = 0, end = start)
        for (; (k = next_reaching(row, k, end, picked->cutoff)) < end; k++) {
            admit_column(best, column_at(row, k), row.list.weights[k],
                         reduced_at(row, k, LEAST_REAL));
            if (picked->cutoff > unbeaten) return;
        }
}

void pairing_lists_pick(source *base, int worker, const int32_t *rows, int count, picks *picked) {
    const pass *reading = base->current;
    for (int k = 0; k < count; k++) {
        const priced_row row = read_list((list_source *)base, worker, rows[k]);
        const weight own_price = reading->price[rows[k]];
        const int32_t length = row.list.count;
        shortlist best;
        start_shortlist(&best, picked + k, reading->wanted, LEAST_REAL);
        if (reading->worth && next_reaching(row, 0, length, reading->worth[rows[k]] + 1) == length)
            continue;
        if (length <= 2 * reading->wanted)
            pick_all(row, picked + k);
        else
            pick_best(row, reading->seed + (uint64_t)rows[k], reading->tied ? own_price : NEVER,
                      &best);
    }
}

void pairing_lists_list(source *base, int32_t v, weight threshold, listing *found) {
    const priced_row row = read_list((list_source *)base, 0, v);
    int32_t count = 0;
    if (threshold == ABSENT) {
        found->count = row.list.count;
        for (int32_t k = 0; k < row.list.count; k++) found->columns[k] = column_at(row, k);
        memcpy(found->weights, row.list.weights, (size_t)row.list.count * sizeof *found->weights);
        return;
    }
    for (int32_t k = 0; (k = next_reaching(row, k, row.list.count, threshold)) < row.list.count;
         k++) {
        if (found->merits) found->merits[count] = row.list.merits[k];
        found->weights[count] = row.list.weights[k];
        found->columns[count++] = column_at(row, k);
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
