/* The kernels of kernels.h, written once. The file of each instruction set first defines LANES,
 * KERNEL (the attributes of a function), the types `reals`, `longs` and `flags`, and the
 * operations on them. max_real and min_real return their second argument if the first is NaN.
 * less_product(a, b, c) is a - b * c, fused or not. fast_max and fast_min may return anything
 * if an argument is NaN. apart_reals is unequal_reals, but false for NaN.
 * load_first loads from index `at` on, with NaN in place of anything from index `count` on. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "bits.h"

KERNEL reals load_cells(const void *scores, int64_t index, bool single) {
    return single ? load_singles((const float *)scores + index)
                  : load_reals((const double *)scores + index);
}

KERNEL flags fractional_in(reals a) { return unequal_reals(a, round_reals(a)); }

KERNEL reals least_finite(reals merit, reals lowest) {
    const flags counted = greater_reals(merit, all_reals(-INFINITY));
    return min_real(pick_reals(counted, merit, all_reals(INFINITY)), lowest);
}

KERNEL double greatest_lane(reals a, double floor) {
    double lanes[LANES];
    store_reals(lanes, a);
    for (int k = 0; k < LANES; k++) floor = lanes[k] > floor ? lanes[k] : floor;
    return floor;
}

KERNEL void finish_survey(reals lowest, flags fractional, survey *found) {
    found->lowest = -greatest_lane(mul_reals(lowest, all_reals(-1)), -found->lowest);
    if (flag_bits(fractional)) found->whole = false;
}

KERNEL void gather_tile(const reals *merits, int32_t i, int32_t j, harvest *best) {
    double cells[LANES * LANES];
    uint64_t reaching = 0;
    for (int k = 0; k < LANES; k++) {
        store_reals(cells + k * LANES, merits[k]);
        reaching |= flag_bits(at_least_reals(merits[k], all_reals(best->threshold))) << k * LANES;
    }
    for (; reaching; reaching &= reaching - 1) {
        const int at = lowest_bit(reaching);
        gather_pair(best, i + at / LANES, j + at % LANES, cells[at]);
    }
}

/* Reads a block's mirror images along their rows, which also brings them into the cache faster than
 * reading them down the columns would. */
KERNEL void survey_range(const matrix_view *view, int32_t top, int32_t bottom, int32_t left,
                         int32_t right, survey *found, bool single) {
    const char *scores = view->scores;
    const int64_t stride = view->stride, element = single ? 4 : 8;
    const reals sign = all_reals(view->sign);
    reals lowest = all_reals(INFINITY);
    const bool whole = found->whole;
    flags fractional = no_flags();
    for (int32_t j = left; j < right; j++) {
        const int32_t end = j - j % LANES < bottom ? j - j % LANES : bottom;
        const int64_t ahead = j + 4 < right ? 4 * stride : 0;
        reals row_lowest = all_reals(INFINITY);
        for (int64_t index = j * stride + top; index < j * stride + end; index += LANES) {
            prefetch(scores + (index + ahead) * element);
            reals merit = mul_reals(load_cells(scores, index, single), sign);
            if (whole) fractional = either(fractional, fractional_in(merit));
            row_lowest = least_finite(merit, row_lowest);
        }
        lowest = min_real(row_lowest, lowest);
    }
    finish_survey(lowest, fractional, found);
}

KERNEL bool survey_cells(const matrix_view *view, int32_t top, int32_t bottom, int32_t left,
                         int32_t right, survey *found, bool single) {
    survey_range(view, top, bottom, left, right, found, single);
    const char *scores = view->scores;
    const int64_t stride = view->stride, element = single ? 4 : 8;
    double *row_best = found->row_best;
    const reals sign = all_reals(view->sign), threshold = all_reals(found->best.threshold);
    flags different = no_flags();
    for (int32_t i = top; i < bottom; i += LANES) {
        reals best_of_rows = load_reals(row_best + i);
        const int64_t ahead = i + 8 + LANES <= view->n ? 8 * stride : 0;
        for (int32_t j = left > i ? left : i + LANES; j < right; j += LANES) {
            reals tile[LANES], best_of_tile = all_reals(-INFINITY);
            for (int k = 0; k < LANES; k++) {
                tile[k] = mul_reals(load_cells(scores, (j + k) * stride + i, single), sign);
                best_of_rows = max_real(tile[k], best_of_rows);
            }
            transpose(tile);
            for (int k = 0; k < LANES; k++) {
                int64_t index = (i + k) * stride + j;
                prefetch(scores + (index + ahead) * element);
                reals merit = mul_reals(load_cells(scores, index, single), sign);
                different = either(different, unequal_reals(merit, tile[k]));
                best_of_tile = max_real(tile[k], best_of_tile);
            }
            store_reals(row_best + j, max_real(best_of_tile, load_reals(row_best + j)));
            if (flag_bits(at_least_reals(best_of_tile, threshold)))
                gather_tile(tile, i, j, &found->best);
        }
        store_reals(row_best + i, best_of_rows);
    }
    return !flag_bits(different);
}

KERNEL bool survey_block(const matrix_view *view, int32_t top, int32_t bottom, int32_t left,
                         int32_t right, survey *found) {
    return view->single ? survey_cells(view, top, bottom, left, right, found, true)
                        : survey_cells(view, top, bottom, left, right, found, false);
}

/* Bit k: the cells in lane k differ by more than is tolerated. */
KERNEL uint64_t intolerable(reals a, reals b, const tolerance *allowed) {
    const reals size = fast_max(abs_reals(a), abs_reals(b));
    const reals limit =
        mul_reals(fast_max(size, all_reals(allowed->typical)), all_reals(allowed->share));
    const flags inexact = either(either(fractional_in(a), fractional_in(b)),
                                 greater_reals(size, all_reals(allowed->exact_up_to)));
    const uint64_t tolerated = flag_bits(at_least_reals(limit, abs_reals(sub_reals(a, b)))) &
                               flag_bits(greater_reals(all_reals(INFINITY), size)) &
                               flag_bits(inexact);
    return flag_bits(unequal_reals(a, b)) & ~tolerated;
}

KERNEL bool survey_means(const matrix_view *view, int32_t top, int32_t left, int32_t side,
                         const tolerance *allowed, survey *found, double *gap) {
    const reals sign = all_reals(view->sign), half = all_reals(0.5);
    const int64_t stride = view->stride;
    reals lowest = all_reals(INFINITY), widest = all_reals(0);
    flags fractional = no_flags();
    uint64_t faults = 0;
    for (int32_t i = top; i < top + side; i += LANES)
        for (int32_t j = left; j < left + side; j += LANES) {
            reals tile[LANES];
            for (int k = 0; k < LANES; k++)
                tile[k] = load_cells(view->scores, (j + k) * stride + i, view->single);
            transpose(tile);
            reals best = load_reals(found->row_best + j);
            for (int k = 0; k < LANES; k++) {
                const reals a = load_cells(view->scores, (i + k) * stride + j, view->single);
                const reals mean = add_reals(mul_reals(a, half), mul_reals(tile[k], half));
                faults |= intolerable(a, tile[k], allowed);
                widest = max_real(abs_reals(sub_reals(a, tile[k])), widest);
                tile[k] = mul_reals(pick_reals(unequal_reals(a, tile[k]), mean, a), sign);
                best = max_real(tile[k], best);
                lowest = least_finite(tile[k], lowest);
                fractional = either(fractional, fractional_in(tile[k]));
            }
            store_reals(found->row_best + j, best);
            transpose(tile);
            best = load_reals(found->row_best + i);
            for (int k = 0; k < LANES; k++) best = max_real(tile[k], best);
            store_reals(found->row_best + i, best);
        }
    finish_survey(lowest, fractional, found);
    if (!faults) *gap = greatest_lane(widest, *gap);
    return !faults;
}

KERNEL double survey_row(const double *row, int32_t count, double sign, survey *found) {
    reals best = all_reals(-INFINITY), lowest = all_reals(INFINITY);
    flags fractional = no_flags(), undefined = no_flags();
    double *column_best = found->row_best;
    int32_t j = 0;
    for (; j + LANES <= count; j += LANES) {
        const reals merit = mul_reals(load_reals(row + j), all_reals(sign));
        prefetch(row + (j + 256 < count ? j + 256 : j));
        store_reals(column_best + j, max_real(merit, load_reals(column_best + j)));
        best = max_real(merit, best);
        lowest = least_finite(merit, lowest);
        fractional = either(fractional, fractional_in(merit));
        undefined = either(undefined, unequal_reals(merit, merit));
    }
    finish_survey(lowest, fractional, found);
    double row_best = flag_bits(undefined) ? NAN : greatest_lane(best, -INFINITY);
    for (; j < count; j++) {
        const double merit = sign * row[j];
        if (merit > column_best[j]) column_best[j] = merit;
        if (merit > row_best || merit != merit) row_best = merit;
        if (merit < found->lowest && merit > -INFINITY) found->lowest = merit;
        found->whole &= is_whole(merit);
    }
    return row_best;
}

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

KERNEL reals open_merits(const double *row, const double *barrier, int32_t j, reals sign) {
    return add_reals(mul_reals(load_reals(row + j), sign), load_reals(barrier + j));
}

/* Of at most 64 columns, marks those that reach *best, after raising that to their greatest. */
KERNEL uint64_t mark_best_in_word(const double *row, const double *barrier, int32_t count,
                                  double sign, double *best) {
    const reals signs = all_reals(sign);
    const int32_t body = count - count % LANES;
    reals peak = all_reals(-INFINITY);
    for (int32_t j = 0; j < body; j += LANES)
        peak = max_real(open_merits(row, barrier, j, signs), peak);
    if (body == count && !flag_bits(at_least_reals(peak, all_reals(*best)))) return 0;
    if (flag_bits(greater_reals(peak, all_reals(*best)))) {
        double lanes[LANES];
        store_reals(lanes, peak);
        for (int k = 0; k < LANES; k++) *best = lanes[k] > *best ? lanes[k] : *best;
    }
    for (int32_t j = body; j < count; j++)
        if (sign * row[j] + barrier[j] > *best) *best = sign * row[j] + barrier[j];
    const reals target = all_reals(*best);
    uint64_t word = 0;
    for (int32_t j = 0; j < body; j += LANES)
        word |= flag_bits(at_least_reals(open_merits(row, barrier, j, signs), target)) << j;
    for (int32_t j = body; j < count; j++)
        word |= (uint64_t)(sign * row[j] + barrier[j] >= *best) << j;
    return word;
}

KERNEL int32_t mark_best(const double *row, const double *barrier, int32_t count, double sign,
                         uint64_t *marks) {
    double best = -DBL_MAX;
    int32_t marked = 0, first_word = 0;
    for (int32_t begin = 0; begin < count; begin += 64) {
        const double before = best;
        uint64_t word;
        if (count - begin >= 64) {
            for (int k = 0; k < 64 && begin + 576 <= count; k += 8) prefetch(row + begin + 512 + k);
            word = mark_best_in_word(row + begin, barrier + begin, 64, sign, &best);
        } else {
            word = mark_best_in_word(row + begin, barrier + begin, count - begin, sign, &best);
        }
        if (best > before) marked = 0, first_word = begin / 64;
        marks[begin / 64] = word;
        marked += count_bits(word);
    }
    memset(marks, 0, (size_t)first_word * sizeof *marks);
    return marked;
}

KERNEL void mark_gains(const double *first_row, const double *second_row, double merit, double sign,
                       const partner_table *pairs, uint64_t *marks) {
    const int32_t *mate = pairs->mate, count = pairs->count;
    const double *merits = pairs->merit;
    const reals signs = all_reals(sign), own = all_reals(merit);
    /* The second row is read out of order, so it has to be fetched first. */
    for (int32_t c = 0; c < count; c += 8) prefetch(second_row + c), prefetch(first_row + c);
    for (int32_t begin = 0; begin < count; begin += 64) {
        const int32_t end = count - begin < 64 ? count : begin + 64;
        uint64_t word = 0;
        int32_t c = begin;
        for (; c + LANES <= end; c += LANES) {
            const reals exchanged =
                add_reals(load_reals(first_row + c), gather(second_row, mate + c));
            const reals kept = add_reals(own, load_reals(merits + c));
            word |= flag_bits(greater_reals(mul_reals(exchanged, signs), kept)) << (c - begin);
        }
        for (; c < end; c++)
            word |= (uint64_t)(sign * (first_row[c] + second_row[mate[c]]) > merit + merits[c])
                    << (c - begin);
        marks[begin / 64] = word;
    }
}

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

const kernel_table KERNEL_TABLE = {LANES,      survey_block, survey_means, survey_row,
                                   measure,    screen,       mark_best,    mark_gains,
                                   reduce_row, raise_to_row, ranked_peak,  mark_at_least};
