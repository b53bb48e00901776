/* Passes over rows of doubles. A forbidden pair is barred in a copy of its row before any kernel
 * reads it, and each worker writes only to its own reader. */
#include "rows.h"

#include <string.h>

/* How many columns reach the peak of each rank, on average: a coupon collector's sums. */
static const uint8_t COLUMNS_AT_RANK[BUCKETS + 1] = {0,  1,  2,  3,  4,  6,  7,  9,          11,
                                                     13, 15, 18, 21, 25, 30, 38, MOST_WANTED};

bool pairing_start_rows(pairing_workspace *work, row_source *self, int64_t tile_size) {
    arena *memory = &work->scratch;
    source *base = &self->base;
    const int32_t n = base->n;
    base->degree = base->split ? lesser_of(base->split, n - base->split) : n;
    base->row_cost = base->split ? n / 2 : n;
    base->complete = base->walks_blossoms = true;
    self->readers = TAKE(memory, work->crew.count, row_reader);
    for (int w = 0; w < work->crew.count && !memory->failed; w++) {
        row_reader *reader = self->readers + w;
        reader->price = TAKE(memory, n + BUCKETS, weight);
        reader->reduced = TAKE(memory, padded(n), weight);
        reader->marks = TAKE(memory, words_for(n), uint64_t);
        reader->buffer = TAKE(memory, n, double);
        reader->tile = TAKE(memory, tile_size, double);
        reader->tile_first = NONE;
    }
    return !memory->failed;
}

/* ---- Reading a row -------------------------------------------------------------------------- */

static double *writable(row_reader *reader, score_row *row) {
    if (row->scores != reader->buffer)
        memcpy(reader->buffer, row->scores, (size_t)row->count * sizeof *row->scores);
    row->scores = reader->buffer;
    return reader->buffer;
}

static void apply_broad_bans(const ban_set *bans, const level *at, const score_row *row,
                             double barred, double *scores) {
    const int32_t i = row->item, count = row->count;
    if (at->items || (bans->mask && bans->split && i >= bans->split)) {
        for (int32_t k = 0; k < count; k++)
            scores[k] =
                is_broadly_banned(bans, i, item_at(at, row->first + k)) ? barred : scores[k];
        return;
    }
    if (bans->mask) {
        const uint8_t *mask =
            bans->mask + (int64_t)i * (bans->n - bans->split) + row->first - bans->split;
        const double choice[2] = {0, barred};
        for (int32_t k = 0; k < count; k++) scores[k] = *(mask[k] ? choice + 1 : scores + k);
    }
    for (int32_t k = 0; bans->within && k < count; k++)
        scores[k] = bans->within[row->first + k] != bans->within[i] ? barred : scores[k];
    for (int32_t k = 0; bans->apart && bans->apart[i] >= 0 && k < count; k++)
        scores[k] = bans->apart[row->first + k] == bans->apart[i] ? barred : scores[k];
}

static void apply_bans(const row_source *self, row_reader *reader, const level *at,
                       score_row *row) {
    const ban_set *bans = self->bans;
    const double sign = self->view.sign, barred = -sign * INFINITY;
    if (has_broad_bans(bans)) apply_broad_bans(bans, at, row, barred, writable(reader, row));
    if (bans->cutoff > -INFINITY) {
        /* Where a cell is not its pair's score, the mean decides later. */
        const double cutoff = bans->cutoff - self->view.gap;
        double *scores = writable(reader, row);
        for (int32_t k = 0; k < row->count; k++)
            scores[k] = sign * scores[k] < cutoff ? barred : scores[k];
    }
    if (!has_listed_bans(bans, row->item)) return;
    double *scores = writable(reader, row);
    for (int64_t k = bans->begin[row->item]; k < bans->begin[row->item + 1]; k++) {
        const int32_t column = vertex_at(at, bans->partner[k]) - row->first;
        if (column >= 0 && column < row->count) scores[column] = barred;
    }
}

/* `split` is the level's. */
static inline score_row read_row(const row_source *self, row_reader *reader, const level *at,
                                 int32_t split, int32_t v, int32_t upcoming) {
    score_row row = {item_at(at, v), 0, at->count, NULL, reader->buffer};
    if (self->base.split) {
        row.first = v < split ? split : 0;
        row.count = v < split ? at->count - split : split;
    }
    self->read(self, reader, at, item_at(at, upcoming), &row);
    if (has_any_bans(self->bans)) apply_bans(self, reader, at, &row);
    return row;
}

/* ---- The survey under bans ------------------------------------------------------------------ */

static bool may_have_counted_a_ban(const row_source *self, int32_t i) {
    const ban_set *bans = self->bans;
    const double best = self->base.found.row_best[i];
    if (has_broad_bans(bans) || best < bans->cutoff) return true;
    if (!has_listed_bans(bans, i)) return false;
    if (self->base.split) return true;
    for (int64_t k = bans->begin[i]; k < bans->begin[i + 1]; k++) {
        const int32_t j = bans->partner[k];
        const double counted = mean_of(cell_at(&self->view, i, j), cell_at(&self->view, j, i));
        if (!(self->view.sign * counted < best)) return true;
    }
    return false;
}

/* Returns the row's best merit, and clears *whole if it has a fraction. */
static double survey_again(row_source *self, int32_t i, bool *whole) {
    const level all = {self->base.n, NULL, NULL};
    const score_row row = read_row(self, self->readers, &all, self->base.split, i, i);
    const double sign = self->view.sign, gap = self->view.gap;
    double best = -INFINITY;
    for (int32_t k = 0; k < row.count; k++) {
        double merit = sign * row.scores[k];
        if (!(merit + gap > best || *whole) || row.first + k == i) continue;
        if (gap > 0) merit = self->base.methods->merit(&self->base, i, row.first + k);
        best = merit > best ? merit : best;
        *whole &= is_whole(merit);
    }
    return best;
}

pairing_status pairing_finish_survey(pairing_workspace *work, row_source *self) {
    source *base = &self->base;
    survey *found = &base->found;
    if (has_any_bans(self->bans)) {
        bool may_be_whole = !found->whole;
        for (int32_t i = 0; i < base->n; i++) {
            if (!may_be_whole && !may_have_counted_a_ban(self, i)) continue;
            if (must_stop(work, base->n)) return PAIRING_CANCELLED;
            found->row_best[i] = survey_again(self, i, &may_be_whole);
        }
        found->whole |= may_be_whole;
    }
    for (int32_t i = 0; i < base->n; i++)
        for (int32_t j = 0; j < base->n && found->row_best[i] == INFINITY; j++)
            if (j != i && base->methods->merit(base, i, j) == INFINITY)
                return fail_at(work, PAIRING_UNBOUNDED, i, j - base->split);
    return PAIRING_OK;
}

/* ---- Passes --------------------------------------------------------------------------------- */

bool pairing_rows_begin_pass(source *base, pairing_workspace *work) {
    row_source *self = (row_source *)base;
    const level *at = &base->current->at;
    self->scale = make_weigher(work->kernels, &base->grid, self->view.sign);
    self->doubt = 0;
    if (self->view.averaged)
        self->doubt = 4 + (weight)fmin(in_steps(base->grid.per_step, self->view.gap), 0x1p57);
    self->level_split = at->items ? 0 : base->split;
    while (at->items && self->level_split < at->count && at->items[self->level_split] < base->split)
        self->level_split++;
    for (int w = 0; w < work->crew.count; w++) {
        row_reader *reader = self->readers + w;
        memcpy(reader->price, base->current->price, (size_t)at->count * sizeof *reader->price);
        memset(reader->price + at->count, 0, BUCKETS * sizeof *reader->price);
        reader->charged = NONE;
    }
    return true;
}

static void charge_blossom(const nest *around, int32_t id, int times, weight *price) {
    const nested_blossom *blossom = around->blossoms + id;
    const int32_t *member = around->members + blossom->begin;
    const weight charge = times * blossom->dual;
    for (int32_t k = 0, size = blossom->size; k < size; k++) price[member[k]] += charge;
}

/* Of two blossoms, the later is never around the other. */
static void move_charges(const nest *around, row_reader *reader, int32_t to) {
    int32_t from = reader->charged;
    reader->charged = to;
    while (from != to) {
        int32_t *later = from > to ? &from : &to;
        charge_blossom(around, *later, from > to ? -1 : 1, reader->price);
        *later = around->blossoms[*later].parent;
    }
}

static inline weight reduce_vertex(const row_source *self, row_reader *reader, int32_t v,
                                   const score_row *row) {
    const weight own_price = reader->price[v];
    reader->price[v] = BLOCKED;
    const weight highest =
        reduce_scores(&self->scale, row->scores, row->count, reader->price + row->first,
                      reader->reduced, reader->peaks, row->ahead);
    reader->price[v] = own_price;
    return highest;
}

static inline int32_t mark_from(const row_source *self, row_reader *reader, const score_row *row,
                                weight threshold) {
    return self->scale.kernels->mark_at_least(reader->reduced, row->count, threshold,
                                              reader->marks);
}

/* Reading down a column is slow. So of a matrix that is symmetric only to rounding, we average just
 * the cells that may reach the threshold. Returns the greatest reduced weight after that. */
static weight average_from(row_source *self, row_reader *reader, int32_t v, score_row *row,
                           weight threshold) {
    const level *at = &self->base.current->at;
    double *scores = writable(reader, row);
    mark_from(self, reader, row, greater_of(LEAST_REAL, threshold - self->doubt));
    FOR_EACH_BIT(reader->marks, row->count, k)
        scores[k] =
            self->view.sign * self->base.methods->merit(&self->base, row->item, item_at(at, k));
    return reduce_vertex(self, reader, v, row);
}

/* The best `wanted` of more marked columns than that, best first. The scan starts at a random one
 * of them; otherwise every row would settle its ties on the same columns. */
static void pick_among_many(const row_reader *reader, int32_t width, int32_t marked, int wanted,
                            uint64_t random, picks *picked) {
    const weight *reduced = reader->reduced;
    int32_t *columns = picked->columns;
    int64_t column = bit_of_rank(reader->marks, random_below(&random, marked));
    int64_t index = column / 64, words = words_for(width);
    uint64_t word = reader->marks[index] & ~(uint64_t)0 << column % 64;
    for (int count = 0; marked > 0; marked--, word &= word - 1) {
        while (!word) word = reader->marks[index = index + 1 < words ? index + 1 : 0];
        int32_t j = (int32_t)(64 * index + lowest_bit(word));
        if (count == wanted && reduced[columns[count - 1]] >= reduced[j]) continue;
        int at = count < wanted ? count++ : count - 1;
        for (; at > 0 && reduced[columns[at - 1]] < reduced[j]; at--) columns[at] = columns[at - 1];
        columns[at] = j;
        if (count == wanted && reduced[columns[count - 1]] == picked->highest) break;
    }
    picked->count = wanted;
    picked->cutoff = reduced[columns[wanted - 1]] + 1;
}

/* A reduced weight that about `wanted` columns reach. */
static inline weight threshold_for(const row_source *self, const row_reader *reader, int wanted,
                                   int32_t width) {
    if (wanted + 1 >= width) return LEAST_REAL;
    int rank = 1;
    while (COLUMNS_AT_RANK[rank] < wanted) rank++;
    return greater_of(LEAST_REAL, self->scale.kernels->ranked_peak(reader->peaks, rank));
}

/* Where no column beats a tight one, enough of those end the row. Tries a stretch of it from a
 * random column. */
static bool pick_tight_columns(const row_source *self, row_reader *reader, int32_t v,
                               const score_row *row, int32_t upcoming, picks *picked) {
    const int wanted = self->base.current->wanted;
    const weight own_price = reader->price[v];
    uint64_t random = self->base.current->seed + (uint64_t)v;
    uint64_t next_random = self->base.current->seed + (uint64_t)upcoming;
    int32_t begin = random_below(&random, row->count);
    const double *ahead = (const double *)row->ahead +
                          lesser_of(random_below(&next_random, row->count), row->count - 64);
    for (int32_t tries = row->count / 256 + 1; tries > 0 && picked->count < wanted; tries--) {
        const score_row part = {row->item, row->first + begin,
                                (int32_t)lesser_of(row->count - begin, 64), row->scores + begin,
                                ahead};
        reduce_vertex(self, reader, v, &part);
        mark_from(self, reader, &part, own_price);
        for (uint64_t word = *reader->marks; word && picked->count < wanted; word &= word - 1) {
            const int32_t column = picked->columns[picked->count] = part.first + lowest_bit(word);
            picked->weights[picked->count++] = own_price + reader->price[column];
        }
        begin = begin + part.count < row->count ? begin + part.count : 0;
    }
    picked->highest = own_price;
    picked->cutoff = own_price + 1;
    if (picked->count < wanted) picked->count = 0;
    return picked->count > 0;
}

/* Might a column after v be above the row's worth? */
static bool has_later_column(const row_source *self, row_reader *reader, int32_t v,
                             int32_t upcoming) {
    const pass *reading = self->base.current;
    const level *at = &reading->at;
    if (self->base.split && v >= self->level_split) return false;
    const int32_t first = self->base.split ? self->level_split : v + 1;
    score_row row = {item_at(at, v), first, at->count - first, NULL, reader->buffer};
    if (row.count == 0) return false;
    self->read(self, reader, at, item_at(at, upcoming), &row);
    if (has_any_bans(self->bans)) apply_bans(self, reader, at, &row);
    return reduce_vertex(self, reader, v, &row) + self->doubt > reading->worth[v];
}

static void pick_from_row(row_source *self, row_reader *reader, int32_t v, int32_t upcoming,
                          picks *picked) {
    const pass *reading = self->base.current;
    const int wanted = reading->wanted;
    const uint64_t random = reading->seed + (uint64_t)v;
    picked->count = 0;
    if (reading->blossoms) move_charges(reading->blossoms, reader, reading->blossoms->home[v]);
    if (reading->each_pair_once && !has_later_column(self, reader, v, upcoming)) return;
    score_row row = read_row(self, reader, &reading->at, self->level_split, v, upcoming);
    if (reading->tied && row.count >= 256 && !self->doubt &&
        pick_tight_columns(self, reader, v, &row, upcoming, picked))
        return;
    const weight enough = reading->worth ? reading->worth[v] + 1 : LEAST_REAL;
    picked->cutoff = enough;
    picked->highest = reduce_vertex(self, reader, v, &row);
    if (picked->highest + self->doubt < enough) return;
    weight threshold = threshold_for(self, reader, wanted, row.count);
    /* Averaging may ban the columns that set the threshold, by the cutoff. */
    for (weight averaged = NEVER; self->doubt && threshold < averaged;) {
        averaged = threshold - self->doubt;
        picked->highest = average_from(self, reader, v, &row, averaged);
        threshold = threshold_for(self, reader, wanted, row.count);
    }
    if (picked->highest < enough) return;
    const int32_t marked = mark_from(self, reader, &row, picked->cutoff = threshold);
    if (marked > 2 * wanted)
        pick_among_many(reader, row.count, marked, wanted, random, picked);
    else
        FOR_EACH_BIT(reader->marks, row.count, k) picked->columns[picked->count++] = k;
    for (int k = 0; k < picked->count; k++) {
        const int32_t column = picked->columns[k];
        picked->weights[k] = reader->reduced[column] + reader->price[row.first + column];
        picked->columns[k] = row.first + column;
    }
}

void pairing_rows_pick(source *base, int worker, const int32_t *rows, int count, picks *picked) {
    row_source *self = (row_source *)base;
    for (int k = 0; k < count; k++)
        pick_from_row(self, self->readers + worker, rows[k], rows[k + 1], picked + k);
}

/* Rows come in any order here, so the duals of blossoms are looked up and not moved. */
void pairing_rows_list(source *base, int32_t v, weight threshold, listing *found) {
    row_source *self = (row_source *)base;
    row_reader *reader = self->readers;
    const pass *reading = base->current;
    const int32_t upcoming = v + 1 < reading->at.count ? v + 1 : v;
    score_row row = read_row(self, reader, &reading->at, self->level_split, v, upcoming);
    reduce_vertex(self, reader, v, &row);
    if (self->doubt && found->merits) average_from(self, reader, v, &row, threshold);
    const int32_t marked = mark_from(self, reader, &row, threshold);
    const nest_view from = view_from(reading->blossoms, 0, v, marked);
    const listing to = *found;
    const weight *reduced = reader->reduced, *price = reader->price + row.first;
    const double sign = self->view.sign;
    int64_t count = 0;
    FOR_EACH_BIT(reader->marks, row.count, k) {
        if (reduced[k] - shared_charge(from, row.first + k) < threshold) continue;
        if (to.merits) to.merits[count] = sign * row.scores[k];
        to.weights[count] = reduced[k] + price[k];
        to.columns[count++] = row.first + k;
    }
    found->count = (int32_t)count;
}

void pairing_rows_raise(source *base, int worker, int32_t v, int32_t upcoming, weight *least) {
    row_source *self = (row_source *)base;
    const pass *reading = base->current;
    const score_row row =
        read_row(self, self->readers + worker, &reading->at, self->level_split, v, upcoming);
    const weight dual = reading->price[v];
    least += row.first;
    if (!base->grid.scalar)
        self->scale.kernels->raise_to_row(row.scores, row.count, &self->scale.rounding, dual, least,
                                          row.ahead);
    for (int32_t k = 0; base->grid.scalar && k < row.count; k++)
        least[k] =
            greater_of(least[k], weight_of(&base->grid, self->view.sign * row.scores[k]) - dual);
}
