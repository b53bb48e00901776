/* A rectangular matrix, read in place. Its rows are the items below `split`. */
#include "../assign/assign.h"
#include "../solve/solve.h"
#include "check.h"
#include "rows.h"

enum {
    TILE = 32,            /* columns that are read together, so that a cache line is fetched once */
    MOST_COPIED = 1 << 22 /* cells of a matrix that gets a transposed copy, if it is read often */
};

typedef struct {
    row_source rows;
    double *columns; /* room for that copy, or null */
    bool copied;
} two_sided_source;

static double bipartite_merit(source *base, int32_t i, int32_t j) {
    const row_source *self = (row_source *)base;
    const int64_t row = lesser_of(i, j), column = greater_of(i, j) - base->split;
    if (row >= base->split || column < 0) return -INFINITY;
    return merit_if_allowed(self->bans, i, j, self->view.sign * cell_at(&self->view, row, column));
}

/* An odd number of cache lines keeps the columns of a tile in different sets of the cache. */
static int64_t tile_stride(int32_t rows) { return ((rows / 8 + 1) | 1) * (int64_t)8; }

static void load_tile(const row_source *self, int32_t first, double *tile) {
    const int32_t rows = self->base.split;
    const int32_t width = (int32_t)lesser_of(TILE, self->base.n - rows - first);
    self->scale.kernels->copy_columns(&self->view, rows, first, width, tile, tile_stride(rows));
}

static bool begin_two_sided_pass(source *base, pairing_workspace *work) {
    two_sided_source *self = (two_sided_source *)base;
    const bool read_often =
        (base->current->at.count < base->n) || work->stats.rows_priced > base->n + base->n / 4;
    if (self->columns && !self->copied && read_often) {
        for (int32_t first = 0; first < base->n - base->split; first += TILE)
            load_tile(&self->rows, first, self->columns + first * tile_stride(base->split));
        self->copied = true;
    }
    return pairing_rows_begin_pass(base, work);
}

static void read_column(const row_source *self, row_reader *reader, const level *at,
                        int32_t upcoming, score_row *row) {
    const int32_t split = self->base.split, column = row->item - split;
    const int32_t first = column - column % TILE;
    const bool tile_pays = upcoming > row->item && upcoming - split < first + TILE;
    const two_sided_source *whole = (const two_sided_source *)self;
    const bool copied = whole->copied;
    if (!copied && first != reader->tile_first && tile_pays && 4 * row->count >= split)
        load_tile(self, reader->tile_first = first, reader->tile);
    const double *cells = copied ? whole->columns + column * tile_stride(split)
                                 : reader->tile + (column - first) * tile_stride(split);
    const double *ahead = copied && upcoming >= split
                              ? whole->columns + (upcoming - split) * tile_stride(split)
                              : cells;
    if (copied && !at->items) row->ahead = ahead;
    row->scores = reader->buffer;
    if (!copied && first != reader->tile_first)
        for (int32_t k = 0; k < row->count; k++)
            reader->buffer[k] = cell_at(&self->view, item_at(at, k), column);
    else if (at->items)
        for (int32_t k = 0; k < row->count; k++) {
            prefetch(ahead + at->items[k]);
            reader->buffer[k] = cells[at->items[k]];
        }
    else
        row->scores = cells;
}

static void read_bipartite(const row_source *self, row_reader *reader, const level *at,
                           int32_t upcoming, score_row *row) {
    const matrix_view *view = &self->view;
    const int32_t split = self->base.split;
    row->scores = reader->buffer;
    if (row->item >= split) {
        read_column(self, reader, at, upcoming, row);
        return;
    }
    if (upcoming >= split) upcoming = row->item;
    if (at->items) {
        pairing_gather_cells(view, row->item, upcoming, at->items + row->first, split, row->count,
                             reader->buffer);
        return;
    }
    row->scores = pairing_cells(view, row->item, 0, row->count, reader->buffer);
    if (!view->single) row->ahead = (const double *)view->scores + upcoming * view->stride;
}

static const source_methods BIPARTITE = {bipartite_merit,   weigh_merit,       begin_two_sided_pass,
                                         pairing_rows_pick, pairing_rows_list, pairing_rows_raise};

static pairing_status survey_rows(pairing_workspace *work, row_source *self) {
    const int32_t rows = self->base.split, columns = self->base.n - rows;
    survey *found = &self->base.found, by_column = *found;
    by_column.row_best += rows;
    for (int32_t i = 0; i < rows; i++) {
        if (must_stop(work, columns)) return PAIRING_CANCELLED;
        const double *row = pairing_cells(&self->view, i, 0, columns, self->readers->buffer);
        found->row_best[i] = work->kernels->survey_row(row, columns, work->sign, &by_column);
        for (int32_t j = 0; j < columns && isnan(found->row_best[i]); j++)
            if (isnan(row[j]) && !is_banned(self->bans, i, rows + j))
                return fail_at(work, PAIRING_NAN, i, j);
    }
    found->lowest = by_column.lowest;
    found->whole = by_column.whole;
    return pairing_finish_survey(work, self);
}

static pairing_status open_bipartite(pairing_workspace *work, const void *input,
                                     const ban_set *bans, source *base) {
    const pairing_bipartite *sides = input;
    row_source *self = (row_source *)base;
    base->methods = &BIPARTITE;
    self->view = (matrix_view){.scores = sides->scores,
                               .stride = sides->row_stride,
                               .single = sides->type == PAIRING_FLOAT32,
                               .sign = work->sign};
    self->bans = bans;
    self->read = read_bipartite;
    if (sides->rows * sides->columns <= MOST_COPIED && sides->rows >= TILE)
        ((two_sided_source *)base)->columns =
            TAKE(&work->scratch, sides->columns * tile_stride(base->split), double);
    if (!pairing_start_rows(work, self, TILE * tile_stride(base->split)) ||
        !pairing_start_survey(work, &base->found, base->n))
        return PAIRING_OUT_OF_MEMORY;
    return survey_rows(work, self);
}

pairing_status pairing_solve_bipartite(pairing_workspace *work, const pairing_bipartite *sides,
                                       const pairing_rules *rules, const pairing_options *options) {
    const bool valid = sides && pairing_is_array(sides->scores, sides->rows, sides->columns,
                                                 sides->row_stride, sides->type);
    const int64_t n = valid ? sides->rows + sides->columns : 0;
    pairing_status status = pairing_begin(work, valid, n, options);
    if (status != PAIRING_OK) return status;
    if (sides->rows == 0 || sides->columns == 0)
        return pairing_solve_one_side(work, (int32_t)n, rules);
    if (pairing_try_rectangle(work, sides, rules)) return PAIRING_OK;
    two_sided_source bipartite = {.rows.base = {.n = (int32_t)n, .split = (int32_t)sides->rows}};
    return pairing_solve_source(work, open_bipartite, sides, &bipartite.rows.base, rules, true);
}
