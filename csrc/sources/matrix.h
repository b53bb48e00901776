/* A matrix read in place. Once checked, the heuristics see it as exactly symmetric and of even
 * size. */
#ifndef PAIRING_SOURCES_MATRIX_H
#define PAIRING_SOURCES_MATRIX_H

#include <stdbool.h>

#include "../pairing.h"

typedef struct {
    const void *scores;
    int64_t stride;
    bool single;   /* float32 */
    bool averaged; /* asymmetric by rounding: a score is the mean of two cells */
    double gap;    /* the most by which those differ */
    int32_t n;
    int32_t size;  /* n, plus a placeholder if n is odd: its partner is the item left out */
    double filler; /* the placeholder's score with everyone */
    double sign;   /* merit = sign * score, and more merit is better */
} matrix_view;

static inline double cell_at(const matrix_view *view, int64_t i, int64_t j) {
    int64_t index = i * view->stride + j;
    return view->single ? (double)((const float *)view->scores)[index]
                        : ((const double *)view->scores)[index];
}

static inline double mean_of(double a, double b) { return a == b ? a : 0.5 * a + 0.5 * b; }

static inline double score_at(const matrix_view *view, int64_t i, int64_t j) {
    if (i == view->n || j == view->n) return view->filler;
    double cell = cell_at(view, i, j);
    return view->averaged ? mean_of(cell, cell_at(view, j, i)) : cell;
}

static inline double merit_at(const matrix_view *view, int64_t i, int64_t j) {
    return view->sign * score_at(view, i, j);
}

/* The `size` scores of item i: in place if possible, else in `buffer`. */
const double *pairing_row(const matrix_view *view, int32_t i, double *buffer);

/* `count` cells of row i from column `first` on, as doubles: in place if possible, else in
 * `buffer`. */
const double *pairing_cells(const matrix_view *view, int32_t i, int32_t first, int32_t count,
                            double *buffer);

/* The cells of row i in the columns items[k] - offset. Those of row `upcoming` are prefetched. */
void pairing_gather_cells(const matrix_view *view, int32_t i, int32_t upcoming,
                          const int32_t *items, int32_t offset, int32_t count, double *buffer);

#endif
