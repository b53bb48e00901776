/* The kernels that check scores. */
#include "lanes.h"

KERNEL flags fractional_in(reals a) { return unequal_reals(a, round_reals(a)); }

/* An infinite merit becomes NaN, which min_real passes over. */
KERNEL reals least_finite(reals merit, reals lowest) {
    return min_real(add_reals(merit, sub_reals(merit, merit)), lowest);
}

KERNEL void finish_survey(reals lowest, flags fractional, survey *found) {
    found->lowest = -greatest_lane(mul_reals(lowest, all_reals(-1)), -found->lowest);
    if (flag_bits(fractional)) found->whole = false;
}

KERNEL void gather_tile(const matrix_view *view, int32_t i, int32_t j, harvest *best, bool single) {
    const reals sign = all_reals(view->sign), threshold = all_reals(best->threshold);
    double cells[LANES * LANES];
    uint64_t reaching = 0;
    for (int k = 0; k < LANES; k++) {
        const reals merit =
            mul_reals(load_cells(view->scores, (i + k) * view->stride + j, single), sign);
        store_reals(cells + k * LANES, merit);
        reaching |= flag_bits(at_least_reals(merit, threshold)) << k * LANES;
    }
    for (; reaching; reaching &= reaching - 1) {
        const int at = lowest_bit(reaching);
        gather_pair(best, i + at / LANES, j + at % LANES, cells[at]);
    }
}

/* Reads a block's mirror images along several of their rows at once, which also brings them into
 * the cache faster than reading them down the columns would. */
KERNEL void survey_range(const matrix_view *view, block cells, survey *found, bool single) {
    enum { STREAMS = LANES < 4 ? LANES : 4 };
    const int64_t stride = view->stride;
    const reals sign = all_reals(view->sign);
    const bool whole = found->whole;
    reals lowest[STREAMS];
    flags fractional = no_flags();
    for (int k = 0; k < STREAMS; k++) lowest[k] = all_reals(INFINITY);
    for (int32_t j = cells.left; j < cells.right; j += STREAMS) {
        const int64_t end = j * stride + lesser_of(j - j % LANES, cells.bottom);
        for (int64_t index = j * stride + cells.top; index < end; index += LANES)
            for (int k = 0; k < STREAMS; k++) {
                const reals score = load_cells(view->scores, index + k * stride, single);
                if (whole) fractional = either(fractional, fractional_in(score));
                lowest[k] = least_finite(mul_reals(score, sign), lowest[k]);
            }
    }
    for (int k = 1; k < STREAMS; k++) lowest[0] = min_real(lowest[k], lowest[0]);
    finish_survey(lowest[0], fractional, found);
}

/* By lane, the best merit in the rows of a tile of scores. */
KERNEL reals best_in_tile(const reals *tile, bool maximizing) {
    reals best = tile[0];
    for (int k = 1; k < LANES; k++)
        best = maximizing ? max_real(tile[k], best) : min_real(tile[k], best);
    return maximizing ? best : mul_reals(best, all_reals(-1));
}

KERNEL bool survey_cells(const matrix_view *view, block cells, survey *found, bool single,
                         bool maximizing) {
    const char *scores = view->scores;
    const int64_t stride = view->stride, element = single ? 4 : 8;
    double *row_best = found->row_best;
    const reals threshold = all_reals(found->best.threshold);
    flags different = no_flags();
    for (int32_t i = cells.top; i < cells.bottom && i < cells.right; i += LANES) {
        reals best_of_rows = load_reals(row_best + i);
        const int64_t ahead = i + 8 + LANES <= view->n ? 8 * stride : 0;
        /* Marking the tiles to gather from keeps an unpredictable branch out of the loop. */
        uint64_t reaching = 0;
        for (int32_t j = cells.left > i ? cells.left : i + LANES; j < cells.right; j += LANES) {
            reals tile[LANES];
            for (int k = 0; k < LANES; k++)
                tile[k] = load_cells(scores, (j + k) * stride + i, single);
            best_of_rows = max_real(best_in_tile(tile, maximizing), best_of_rows);
            transpose(tile);
            for (int k = 0; k < LANES; k++) {
                const int64_t index = (i + k) * stride + j;
                prefetch(scores + (index + ahead) * element);
                different =
                    either(different, unequal_reals(load_cells(scores, index, single), tile[k]));
            }
            const reals best = best_in_tile(tile, maximizing);
            store_reals(row_best + j, max_real(best, load_reals(row_best + j)));
            reaching = 2 * reaching + (flag_bits(at_least_reals(best, threshold)) != 0);
        }
        store_reals(row_best + i, best_of_rows);
        for (; reaching; reaching &= reaching - 1)
            gather_tile(view, i, cells.right - (1 + lowest_bit(reaching)) * LANES, &found->best,
                        single);
    }
    return !flag_bits(different);
}

KERNEL bool survey_as(const matrix_view *view, block cells, survey *found, bool single) {
    survey_range(view, cells, found, single);
    return view->sign > 0 ? survey_cells(view, cells, found, single, true)
                          : survey_cells(view, cells, found, single, false);
}

KERNEL bool survey_block(const matrix_view *view, block cells, survey *found) {
    return view->single ? survey_as(view, cells, found, true)
                        : survey_as(view, cells, found, false);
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
