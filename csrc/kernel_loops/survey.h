/* The kernels that check scores. */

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
