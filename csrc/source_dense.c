/* A symmetric matrix, read in place. */
#include "check.h"
#include "harvest.h"
#include "row_source.h"
#include "solve.h"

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
        pairing_plan_harvest(work, &self->view, self->readers->buffer, &base->found.best);
    pairing_status status = pairing_survey_matrix(work, &self->view, bans, &base->found);
    if (status != PAIRING_OK) return status;
    if (!pairing_sort_harvest(work, bans, &base->found.best)) return PAIRING_OUT_OF_MEMORY;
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
