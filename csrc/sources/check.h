/* Taking in a square matrix, and the survey that every source makes of its scores. */
#ifndef PAIRING_SOURCES_CHECK_H
#define PAIRING_SOURCES_CHECK_H

#include "bans.h"

/* Can an array of this shape be read? */
bool pairing_is_array(const void *scores, int64_t rows, int64_t columns, int64_t row_stride,
                      pairing_score_type type);

/* pairing_begin, and a view of the matrix. */
pairing_status pairing_begin_matrix(pairing_workspace *work, const pairing_matrix *matrix,
                                    const pairing_options *options, matrix_view *view);

/* With nothing seen yet. False if out of memory. */
bool pairing_start_survey(pairing_workspace *work, survey *found, int32_t n);

static inline void survey_pair(survey *found, int32_t i, int32_t j, double merit) {
    found->row_best[i] = merit > found->row_best[i] ? merit : found->row_best[i];
    found->row_best[j] = merit > found->row_best[j] ? merit : found->row_best[j];
    if (merit < found->lowest && merit > -INFINITY) found->lowest = merit;
    if (found->whole && !is_whole(merit)) found->whole = false;
}

/* Checks for NaN and symmetry, and sets view->averaged. The survey has been started. Banned
 * cells may hold anything, but count in it. */
pairing_status pairing_survey_matrix(pairing_workspace *work, matrix_view *view,
                                     const ban_set *bans, survey *found);

/* The whole check, where there are no rules. */
pairing_status pairing_check_matrix(pairing_workspace *work, matrix_view *view);

#endif
