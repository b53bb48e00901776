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

KERNEL double centre(const double *place, const double *corners, int32_t dimensions, double scale,
                     float *restrict centred) {
    const double *low = corners, *high = corners + dimensions;
    for (int32_t d = 0; d < dimensions; d++)
        centred[d] = (float)((place[d] - (low[d] + high[d]) / 2) * scale);
    reals sums = all_reals(0);
    int32_t d = 0;
    for (; d + LANES <= dimensions; d += LANES)
        sums = less_product(sums, load_singles(centred + d), load_singles(centred + d));
    double lanes[LANES], sum = 0;
    store_reals(lanes, sums);
    for (int k = 0; k < LANES; k++) sum -= lanes[k];
    for (; d < dimensions; d++) sum += (double)centred[d] * centred[d];
    return sum;
}

/* As many sums as the registers hold, beside two vectors of columns. */
enum { SINGLE_LANES = sizeof(singles) / sizeof(float), TILE_ROWS = SINGLE_LANES == 8 ? 4 : 8 };

KERNEL void judge_products(screening *test, int r, int32_t k, singles products) {
    const singles squares =
        add_floats(load_floats(test->other_squares + k), all_floats(test->squares[r]));
    const singles reached =
        mul_floats(plus_product(squares, products, all_floats(-2)), all_floats(test->sign));
    singles need = add_floats(load_floats(test->other_price + k), all_floats(test->cutoff[r]));
    if (test->other_cutoff)
        need = min_floats(
            need, add_floats(load_floats(test->other_cutoff + k), all_floats(test->price[r])));
    if (test->rooted) need = mul_floats(need, abs_floats(need));
    const uint64_t bits = at_least_floats(reached, need);
    if (!bits) return;
    test->passed[r][k / 64] |= bits << k % 64;
    store_floats(test->reached + r * WIDEST_SCREEN + k, reached);
}

/* So many rows from `first` on, against two vectors of columns from j on. */
KERNEL void screen_tile(screening *test, int first, int rows, int32_t j) {
    const int64_t dimensions = test->dimensions;
    const float *points = test->points + first * dimensions;
    const float *column = test->panels + j / PANEL * PANEL * dimensions + j % PANEL;
    singles sums[TILE_ROWS][2];
    for (int r = 0; r < rows; r++) sums[r][0] = sums[r][1] = all_floats(0);
    for (int64_t d = 0; d < dimensions; d++, column += PANEL) {
        const singles left = load_floats(column), right = load_floats(column + SINGLE_LANES);
        for (int r = 0; r < rows; r++) {
            const singles own = all_floats(points[r * dimensions + d]);
            sums[r][0] = plus_product(sums[r][0], left, own);
            sums[r][1] = plus_product(sums[r][1], right, own);
        }
    }
    for (int r = 0; r < rows; r++) {
        judge_products(test, first + r, j, sums[r][0]);
        judge_products(test, first + r, j + SINGLE_LANES, sums[r][1]);
    }
}

KERNEL void screen(screening *test) {
    memset(test->passed, 0, (size_t)test->rows * sizeof *test->passed);
    for (int32_t j = 0; j < test->count; j += 2 * SINGLE_LANES) {
        int first = 0;
        for (; first + TILE_ROWS <= test->rows; first += TILE_ROWS)
            screen_tile(test, first, TILE_ROWS, j);
        for (; first + 2 <= test->rows; first += 2) screen_tile(test, first, 2, j);
        if (first < test->rows) screen_tile(test, first, 1, j);
    }
    for (int r = 0; r < test->rows && test->count % 64; r++)
        test->passed[r][test->count / 64] &= ((uint64_t)1 << test->count % 64) - 1;
}
