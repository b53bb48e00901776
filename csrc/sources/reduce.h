/* Reading a run of scores against prices: by the kernels, unless the grid is beyond their range. */
#ifndef PAIRING_SOURCES_REDUCE_H
#define PAIRING_SOURCES_REDUCE_H

#include "../kernels/kernels.h"

typedef struct {
    const kernel_table *kernels;
    const score_grid *grid;
    quantizer rounding;
    double sign;
} weigher;

static inline int32_t padded(int32_t count) { return (count + BUCKETS - 1) / BUCKETS * BUCKETS; }

static inline weigher make_weigher(const kernel_table *kernels, const score_grid *grid,
                                   double sign) {
    return (weigher){kernels, grid, quantizer_of(grid, sign), sign};
}

/* As the kernel reduce_row. Returns the greatest reduced weight. */
static inline weight reduce_scores(const weigher *scale, const double *row, int32_t count,
                                   const weight *price, weight *reduced, weight *peaks,
                                   const void *upcoming) {
    if (scale->grid->scalar) {
        for (int b = 0; b < BUCKETS; b++) peaks[b] = INT64_MIN;
        for (int32_t j = 0; j < padded(count); j++) {
            reduced[j] =
                (j < count ? weight_of(scale->grid, scale->sign * row[j]) : ABSENT) - price[j];
            peaks[j % BUCKETS] = greater_of(peaks[j % BUCKETS], reduced[j]);
        }
    } else {
        scale->kernels->reduce_row(row, count, &scale->rounding, price, reduced, peaks, upcoming);
    }
    weight highest = peaks[0];
    for (int b = 1; b < BUCKETS; b++) highest = greater_of(highest, peaks[b]);
    return highest;
}

#endif
