/* A symmetric matrix, read in place. No memory is taken for its cells. */
#include <string.h>

#include "../base/select.h"
#include "../solve/solve.h"
#include "check.h"
#include "rows.h"

/* ---- The harvest ----------------------------------------------------------------------------- */

/* Where all items have about equally good partners, the best pairs of the whole matrix make good
 * candidates. The check can gather those on its way, which saves a pass. */

enum {
    FEWEST_ITEMS = 192,
    ROWS = 16,
    STRETCHES = 64, /* interleaved parts of a row, whose maxima stand for its best cells */
    PARTNERS = 10,  /* that an item should get, and one more for each so many items: */
    ITEMS_PER_PARTNER = 1500,
    MOST_PARTNERS = 20
};

/* An integer that sorts as the double does; doing it twice gives the bits back. */
static weight flip_negative(weight bits) { return bits < 0 ? bits ^ INT64_MAX : bits; }

static void find_stretch_maxima(const matrix_view *view, int32_t i, double *buffer, weight *keys) {
    const double *row = pairing_cells(view, i, 0, view->n, buffer);
    double best[STRETCHES];
    for (int k = 0; k < STRETCHES; k++) best[k] = -INFINITY;
    for (int32_t first = 0; first < view->n; first += STRETCHES) {
        const int32_t count = (int32_t)lesser_of(STRETCHES, view->n - first);
        const bool has_diagonal = first <= i && i < first + count;
        const double before = best[i % STRETCHES];
        for (int32_t k = 0; k < count; k++) {
            const double merit = view->sign * row[first + k];
            best[k] = merit > best[k] ? merit : best[k];
        }
        if (has_diagonal) best[i % STRETCHES] = before;
    }
    memcpy(keys, best, sizeof best);
    for (int k = 0; k < STRETCHES; k++) keys[k] = lesser_of(flip_negative(keys[k]), INT64_MAX - 1);
}

/* Sets a threshold and makes room, if some rows look suitable. `buffer` has room for one. Failure
 * shows in the arena. */
static void plan_harvest(pairing_workspace *work, const matrix_view *view, double *buffer,
                         harvest *best) {
    const int64_t n = view->n,
                  partners = lesser_of(PARTNERS + n / ITEMS_PER_PARTNER, MOST_PARTNERS);
    if (n < FEWEST_ITEMS) return;
    weight keys[ROWS][STRETCHES], sorted[ROWS * STRETCHES];
    for (int64_t r = 0; r < ROWS; r++)
        find_stretch_maxima(view, (int32_t)((2 * r + 1) * n / (2 * ROWS)), buffer, keys[r]);
    memcpy(sorted, keys, sizeof sorted);
    const weight key =
        pairing_select(sorted, ROWS * STRETCHES, (int32_t)(ROWS * (STRETCHES - partners)));
    int unsuited = 0;
    for (int r = 0; r < ROWS; r++) {
        int reaching = 0;
        for (int k = 0; k < STRETCHES; k++) reaching += keys[r][k] >= key;
        unsuited += reaching < 3 || reaching > 2 * partners;
    }
    const weight bits = flip_negative(key);
    double threshold;
    memcpy(&threshold, &bits, sizeof threshold);
    if (unsuited > ROWS / 4 || !isfinite(threshold)) return;
    *best = (harvest){threshold, TAKE(&work->scratch, n * partners, scored_pair), 0, n * partners};
}

/* By the first or the second item, keeping the order of equals. */
static void sort_by(bool first, const harvest *from, scored_pair *to, int32_t *begin, int32_t n) {
    memset(begin, 0, ((size_t)n + 1) * sizeof *begin);
    const scored_pair *end = from->pairs + from->count;
    for (const scored_pair *pair = from->pairs; pair < end; pair++)
        begin[1 + (first ? pair->first : pair->second)]++;
    for (int32_t i = 0; i < n; i++) begin[i + 1] += begin[i];
    for (const scored_pair *pair = from->pairs; pair < end; pair++)
        to[begin[first ? pair->first : pair->second]++] = *pair;
}

/* Drops the banned pairs, or all if there were too many. The rest get one order, whatever kernels
 * and workers gathered them. False if out of memory. */
static bool sort_harvest(pairing_workspace *work, const ban_set *bans, harvest *best) {
    if (best->count > best->capacity) best->pairs = NULL;
    if (!best->pairs) return true;
    const arena_mark unused = work->scratch.mark;
    harvest other = {.pairs = TAKE(&work->scratch, best->count, scored_pair)};
    int32_t *begin = TAKE(&work->scratch, bans->n + 1, int32_t);
    if (work->scratch.failed) return false;
    for (const scored_pair *pair = best->pairs; pair < best->pairs + best->count; pair++)
        if (merit_if_allowed(bans, pair->first, pair->second, pair->merit) > -INFINITY)
            best->pairs[other.count++] = *pair;
    best->count = other.count;
    sort_by(false, best, other.pairs, begin, bans->n);
    sort_by(true, &other, best->pairs, begin, bans->n);
    work->scratch.mark = unused;
    return true;
}

/* ---- The source ------------------------------------------------------------------------------ */

static double dense_merit(source *base, int32_t i, int32_t j) {
    const row_source *self = (row_source *)base;
    return merit_if_allowed(self->bans, i, j, merit_at(&self->view, i, j));
}

static void read_dense(const row_source *self, row_reader *reader, const level *at,
                       int32_t upcoming, score_row *row) {
    const matrix_view *view = &self->view;
    row->scores = reader->buffer;
    if (at->items) {
        pairing_gather_cells(view, row->item, upcoming, at->items + row->first, 0, row->count,
                             reader->buffer);
        return;
    }
    row->scores = pairing_cells(view, row->item, row->first, row->count, reader->buffer);
    if (!view->single)
        row->ahead = (const double *)view->scores + upcoming * view->stride + row->first;
}

static const source_methods DENSE = {dense_merit,       weigh_merit,       pairing_rows_begin_pass,
                                     pairing_rows_pick, pairing_rows_list, pairing_rows_raise};

static pairing_status open_dense(pairing_workspace *work, const void *view, const ban_set *bans,
                                 source *base) {
    row_source *self = (row_source *)base;
    base->methods = &DENSE;
    self->view = *(const matrix_view *)view;
    self->bans = bans;
    self->read = read_dense;
    if (!pairing_start_rows(work, self, 0) || !pairing_start_survey(work, &base->found, base->n))
        return PAIRING_OUT_OF_MEMORY;
    if (!has_broad_bans(bans))
        plan_harvest(work, &self->view, self->readers->buffer, &base->found.best);
    pairing_status status = pairing_survey_matrix(work, &self->view, bans, &base->found);
    if (status != PAIRING_OK) return status;
    if (!sort_harvest(work, bans, &base->found.best)) return PAIRING_OUT_OF_MEMORY;
    return pairing_finish_survey(work, self);
}

pairing_status pairing_solve_dense(pairing_workspace *work, const pairing_matrix *matrix,
                                   const pairing_rules *rules, const pairing_options *options) {
    matrix_view view;
    pairing_status status = pairing_begin_matrix(work, matrix, options, &view);
    if (status != PAIRING_OK) return status;
    row_source dense = {.base.n = view.n};
    return pairing_solve_source(work, open_dense, &view, &dense.base, rules, false);
}

pairing_status pairing_solve(pairing_workspace *work, const pairing_matrix *matrix,
                             const pairing_options *options) {
    return pairing_solve_dense(work, matrix, NULL, options);
}
