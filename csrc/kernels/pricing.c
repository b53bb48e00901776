/* The kernels that read a row against prices. */
#include "lanes.h"

typedef struct {
    reals factor, biased, deepest, barred;
} vector_quantizer;

KERNEL vector_quantizer broadcast(const quantizer *grid) {
    return (vector_quantizer){all_reals(grid->factor), all_reals(grid->biased),
                              all_reals(grid->deepest), all_reals(grid->barred)};
}

/* NaN is absent too. The diagonal may hold anything, and gets some weight within range. */
KERNEL longs weigh(reals scores, vector_quantizer grid) {
    reals depth = less_product(grid.biased, scores, grid.factor);
    depth = fast_min(fast_max(depth, all_reals(ROUNDER)), grid.deepest);
    longs half = sub_longs(all_longs(ROUNDER_BITS), bits_of(depth));
    return pick_longs(apart_reals(scores, grid.barred), add_longs(half, half), all_longs(ABSENT));
}

/* BUCKETS scores from column j on. Past the end of the row they are NaN, which counts as absent. */
KERNEL const double *bucket_scores(const double *row, int32_t j, int32_t count,
                                   const void *upcoming, double *tail) {
    if (count - j >= BUCKETS) {
        prefetch((const double *)upcoming + j);
        prefetch((const double *)upcoming + j + 8);
        return row + j;
    }
    for (int k = 0; k < BUCKETS; k += LANES)
        store_reals(tail + k, load_first(row + j, k, count - j));
    return tail;
}

KERNEL void reduce_row(const double *row, int32_t count, const quantizer *grid,
                       const int64_t *price, int64_t *reduced, int64_t *peaks,
                       const void *upcoming) {
    const vector_quantizer rounding = broadcast(grid);
    longs peak[BUCKETS / LANES];
    for (int b = 0; b < BUCKETS / LANES; b++) peak[b] = all_longs(INT64_MIN);
    double tail[BUCKETS];
    for (int32_t j = 0; j < count; j += BUCKETS) {
        const double *scores = bucket_scores(row, j, count, upcoming, tail);
        for (int b = 0; b < BUCKETS / LANES; b++) {
            longs weights = weigh(load_reals(scores + b * LANES), rounding);
            longs value = sub_longs(weights, load_longs(price + j + b * LANES));
            store_longs(reduced + j + b * LANES, value);
            peak[b] = max_longs(peak[b], value);
        }
    }
    for (int b = 0; b < BUCKETS / LANES; b++) store_longs(peaks + b * LANES, peak[b]);
}

KERNEL void raise_to_row(const double *row, int32_t count, const quantizer *grid, int64_t dual,
                         int64_t *least, const void *upcoming) {
    const vector_quantizer rounding = broadcast(grid);
    const longs duals = all_longs(dual);
    double tail[BUCKETS];
    for (int32_t j = 0; j < count; j += BUCKETS) {
        const double *scores = bucket_scores(row, j, count, upcoming, tail);
        for (int k = 0; k < BUCKETS; k += LANES) {
            longs needed = sub_longs(weigh(load_reals(scores + k), rounding), duals);
            store_longs(least + j + k, max_longs(load_longs(least + j + k), needed));
        }
    }
}

/* Bit k: values[k] >= threshold, for BUCKETS values. */
KERNEL uint64_t bucket_marks(const int64_t *values, longs threshold) {
    uint64_t below = 0;
    for (int k = 0; k < BUCKETS; k += LANES)
        below |= flag_bits(greater_longs(threshold, load_longs(values + k))) << k;
    return below ^ ((1u << BUCKETS) - 1);
}

KERNEL int64_t ranked_peak(const int64_t *peaks, int rank) {
    int64_t found = INT64_MIN;
    for (int b = 0; b < BUCKETS; b++) {
        int reaching = count_bits(bucket_marks(peaks, all_longs(peaks[b])));
        int64_t eligible = reaching >= rank ? peaks[b] : INT64_MIN;
        found = eligible > found ? eligible : found;
    }
    return found;
}

KERNEL int32_t mark_at_least(const int64_t *values, int32_t count, int64_t threshold,
                             uint64_t *marks) {
    const longs thresholds = all_longs(threshold);
    int32_t marked = 0;
    for (int32_t begin = 0; begin < count; begin += 64) {
        uint64_t word = 0;
        for (int k = 0; k < 64 && begin + k < count; k += BUCKETS)
            word |= bucket_marks(values + begin + k, thresholds) << k;
        marks[begin / 64] = word;
        marked += count_bits(word);
    }
    return marked;
}
