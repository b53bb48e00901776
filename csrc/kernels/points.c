/* The kernels that compare points. */
#include "lanes.h"

KERNEL void measure_by(const double *point, const double *others, int32_t count, int32_t dimensions,
                       norm kind, double *norms) {
    for (int32_t j = 0; j < count; j += BUCKETS) {
        reals sum[BUCKETS / LANES];
        for (int b = 0; b < BUCKETS / LANES; b++) sum[b] = all_reals(0);
        const double *column = others + j;
        for (int32_t d = 0; d < dimensions; d++, column += count)
            for (int b = 0; b < BUCKETS / LANES; b++) {
                const reals gap = sub_reals(load_reals(column + b * LANES), all_reals(point[d]));
                sum[b] = kind == LARGEST_SIZE   ? fast_max(sum[b], abs_reals(gap))
                         : kind == SUM_OF_SIZES ? add_reals(sum[b], abs_reals(gap))
                                                : add_reals(sum[b], mul_reals(gap, gap));
            }
        for (int b = 0; b < BUCKETS / LANES; b++)
            store_reals(norms + j + b * LANES,
                        kind == ROOT_OF_SQUARES ? sqrt_reals(sum[b]) : sum[b]);
    }
}

KERNEL void measure(const double *point, const double *others, int32_t count, int32_t dimensions,
                    norm kind, double *norms) {
    if (kind == ROOT_OF_SQUARES)
        measure_by(point, others, count, dimensions, ROOT_OF_SQUARES, norms);
    else if (kind == SUM_OF_SQUARES)
        measure_by(point, others, count, dimensions, SUM_OF_SQUARES, norms);
    else if (kind == SUM_OF_SIZES)
        measure_by(point, others, count, dimensions, SUM_OF_SIZES, norms);
    else
        measure_by(point, others, count, dimensions, LARGEST_SIZE, norms);
}

/* Four rows from `first` on, against two vectors of columns from j on. */
KERNEL void screen_tile(const screening *test, int first, int32_t j, uint64_t *passed) {
    const int64_t count = test->count, words = words_for(count);
    const reals sign = all_reals(test->sign), zero = all_reals(0);
    const double *const *points = test->points + first, *column = test->others + j;
    reals sums[4][2]; /* minus the inner products */
    for (int r = 0; r < 4; r++) sums[r][0] = sums[r][1] = zero;
    for (int64_t d = 0; d < test->dimensions; d++, column += count) {
        const reals left = load_reals(column), right = load_reals(column + LANES);
        for (int r = 0; r < 4; r++) {
            sums[r][0] = less_product(sums[r][0], left, all_reals(points[r][d]));
            sums[r][1] = less_product(sums[r][1], right, all_reals(points[r][d]));
        }
    }
    for (int r = 0; r < 4; r++) {
        uint64_t bits = 0;
        for (int half = 0; half < 2; half++) {
            const int32_t k = j + half * LANES;
            const reals squares =
                add_reals(load_reals(test->other_squares + k), all_reals(test->squares[first + r]));
            reals bound =
                add_reals(load_reals(test->other_reach + k), all_reals(test->reach[first + r]));
            if (test->rooted) bound = mul_reals(bound, abs_reals(bound));
            const reals excess =
                sub_reals(less_product(squares, sums[r][half], all_reals(-2)), bound);
            bits |= flag_bits(at_least_reals(mul_reals(excess, sign), zero)) << half * LANES;
        }
        if (bits) passed[(first + r) * words + j / 64] |= bits << j % 64;
    }
}

KERNEL void screen(const screening *test, uint64_t *passed) {
    memset(passed, 0, (size_t)(test->rows * words_for(test->count)) * sizeof *passed);
    for (int32_t j = 0; j < test->count; j += 2 * LANES)
        for (int first = 0; first < test->rows; first += 4) screen_tile(test, first, j, passed);
}
