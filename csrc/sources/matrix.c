/* Rows of a matrix as doubles. The caller's cells are never written. */
#include "matrix.h"

#include <string.h>

#include "../base/bits.h"

const double *pairing_cells(const matrix_view *view, int32_t i, int32_t first, int32_t count,
                            double *buffer) {
    const int64_t start = i * view->stride + first;
    if (!view->single) return (const double *)view->scores + start;
    const float *row = (const float *)view->scores + start;
    for (int32_t j = 0; j < count; j++) buffer[j] = row[j];
    return buffer;
}

const double *pairing_row(const matrix_view *view, int32_t i, double *buffer) {
    int32_t n = view->n;
    if (i == n || view->averaged) {
        for (int32_t j = 0; j < n; j++) buffer[j] = score_at(view, i, j);
    } else {
        const double *row = pairing_cells(view, i, 0, n, buffer);
        if (view->size == n) return row;
        if (row != buffer) memcpy(buffer, row, (size_t)n * sizeof *row);
    }
    if (view->size > n) buffer[n] = view->filler;
    return buffer;
}

void pairing_gather_cells(const matrix_view *view, int32_t i, int32_t upcoming,
                          const int32_t *items, int32_t offset, int32_t count, double *buffer) {
    const int64_t start = i * view->stride - offset, ahead = upcoming * view->stride - offset;
    if (view->single) {
        const float *scores = view->scores;
        for (int32_t k = 0; k < count; k++) {
            prefetch(scores + (ahead + items[k]));
            buffer[k] = scores[start + items[k]];
        }
        return;
    }
    const double *scores = view->scores;
    int32_t k = 0;
    /* In a dense sample, neighbours mostly share a cache line. */
    for (; count >= view->n / 5 && k + 2 <= count; k += 2) {
        prefetch(scores + (ahead + items[k]));
        buffer[k] = scores[start + items[k]];
        buffer[k + 1] = scores[start + items[k + 1]];
    }
    for (; k < count; k++) {
        prefetch(scores + (ahead + items[k]));
        buffer[k] = scores[start + items[k]];
    }
}
