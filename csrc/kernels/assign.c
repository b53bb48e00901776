/* The kernels of two sides. A cell's cost is `factor` times its score, and its value is that plus
 * the price of its column. */
#include "lanes.h"

KERNEL reals values_at(const priced_run *run, int32_t j, bool single) {
    const reals costs = mul_reals(load_cells(run->cells, j, single), all_reals(run->factor));
    return add_reals(costs, load_reals(run->price + j));
}

KERNEL uint64_t below_in_word(const priced_run *run, int32_t begin, int32_t end, double threshold,
                              bool single) {
    const uint64_t lanes = ((uint64_t)1 << LANES) - 1;
    uint64_t word = 0;
    int32_t j = begin;
    for (; j + LANES <= end; j += LANES) {
        const flags too_high = at_least_reals(values_at(run, j, single), all_reals(threshold));
        word |= (flag_bits(too_high) ^ lanes) << (j - begin);
    }
    for (; j < end; j++)
        word |= (uint64_t)!(cost_in_run(run, j) + run->price[j] >= threshold) << (j - begin);
    return word;
}

KERNEL uint64_t nearer_in_word(const priced_run *run, int32_t begin, int32_t end) {
    uint64_t word = 0;
    int32_t j = begin;
    for (; j + LANES <= end; j += LANES) {
        const reals through = add_reals(values_at(run, j, run->single), all_reals(run->offset));
        word |= flag_bits(greater_reals(load_reals(run->distance + j), through)) << (j - begin);
    }
    for (; j < end; j++) {
        const double through = cost_in_run(run, j) + run->price[j] + run->offset;
        word |= (uint64_t)(run->distance[j] > through) << (j - begin);
    }
    return word;
}

KERNEL int32_t find_below_as(const priced_run *run, int32_t begin, int32_t end, double threshold,
                             uint64_t *word, bool single) {
    const int64_t element = single ? 4 : 8;
    for (; begin + 64 <= end; begin += 64) {
        for (int64_t k = 0; k < 64 * element && begin + 576 <= end; k += 64)
            prefetch_near((const char *)run->cells + (begin + 512) * element + k);
        *word = below_in_word(run, begin, begin + 64, threshold, single);
        if (*word && run->distance) *word &= nearer_in_word(run, begin, begin + 64);
        if (*word) return begin;
    }
    *word = below_in_word(run, begin, end, threshold, single);
    if (*word && run->distance) *word &= nearer_in_word(run, begin, end);
    return begin;
}

KERNEL int32_t find_below(const priced_run *run, int32_t begin, int32_t end, double threshold,
                          uint64_t *word) {
    return run->single ? find_below_as(run, begin, end, threshold, word, true)
                       : find_below_as(run, begin, end, threshold, word, false);
}

KERNEL double value_of_rank(const priced_run *run, int32_t begin, int32_t end, int rank) {
    reals least[BUCKETS / LANES];
    double values[BUCKETS], found = INFINITY;
    for (int b = 0; b < BUCKETS / LANES; b++) least[b] = all_reals(INFINITY);
    for (int32_t j = begin; j + BUCKETS <= end; j += BUCKETS)
        for (int b = 0; b < BUCKETS / LANES; b++)
            least[b] = min_real(values_at(run, j + b * LANES, run->single), least[b]);
    for (int b = 0; b < BUCKETS / LANES; b++) store_reals(values + b * LANES, least[b]);
    for (int k = 0; k < BUCKETS; k++) {
        uint64_t no_higher = 0;
        for (int b = 0; b < BUCKETS / LANES; b++)
            no_higher |= flag_bits(at_least_reals(all_reals(values[k]), least[b])) << b * LANES;
        const double candidate = count_bits(no_higher) >= rank ? values[k] : INFINITY;
        found = candidate < found ? candidate : found;
    }
    return found;
}

KERNEL double least_size(const void *cells, int64_t count, bool single, double least) {
    const reals none = all_reals(least);
    reals found[2] = {none, none};
    int64_t k = 0;
    for (; k + 2 * LANES <= count; k += 2 * LANES)
        for (int half = 0; half < 2; half++) {
            const reals size = abs_reals(load_cells(cells, k + half * LANES, single));
            found[half] =
                fast_min(found[half], pick_reals(greater_reals(size, all_reals(0)), size, none));
        }
    for (least = least_lane(fast_min(found[0], found[1])); k < count; k++) {
        const double size = fabs(single ? ((const float *)cells)[k] : ((const double *)cells)[k]);
        least = size > 0 && size < least ? size : least;
    }
    return least;
}

/* ---- A small table, searched whole ---------------------------------------------------------- */

KERNEL bool take_costs_as(const matrix_view *view, const cost_table *table, bool single) {
    const int32_t columns = table->columns, body = columns - columns % LANES;
    const double factor = -view->sign;
    const reals factors = all_reals(factor), lowest = all_reals(-DBL_MAX);
    uint64_t valid = ((uint64_t)1 << LANES) - 1;
    bool valid_rest = true;
    for (int64_t i = 0; i < table->rows; i++) {
        const char *cells = (const char *)view->scores + i * view->stride * (single ? 4 : 8);
        double *costs = table->costs + i * table->stride;
        for (int32_t j = 0; j < body; j += LANES) {
            const reals cost = mul_reals(load_cells(cells, j, single), factors);
            valid &= flag_bits(at_least_reals(cost, lowest));
            store_reals(costs + j, cost);
        }
        for (int32_t j = body; j < columns; j++) {
            costs[j] = factor * (single ? ((const float *)cells)[j] : ((const double *)cells)[j]);
            valid_rest &= costs[j] >= -DBL_MAX;
        }
        for (int32_t j = columns; j < table->stride; j++) costs[j] = INFINITY;
    }
    return valid_rest && valid == ((uint64_t)1 << LANES) - 1;
}

KERNEL bool take_costs(const matrix_view *view, const cost_table *table) {
    return view->single ? take_costs_as(view, table, true) : take_costs_as(view, table, false);
}

KERNEL double least_value(const cost_table *table, int32_t i) {
    const double *costs = table->costs + (int64_t)i * table->stride, *price = table->price;
    reals least = all_reals(INFINITY), other = least;
    int32_t j = 0;
    for (; j + 2 * LANES <= table->stride; j += 2 * LANES) {
        least = fast_min(least, add_reals(load_reals(costs + j), load_reals(price + j)));
        other = fast_min(other,
                         add_reals(load_reals(costs + j + LANES), load_reals(price + j + LANES)));
    }
    if (j < table->stride)
        least = fast_min(least, add_reals(load_reals(costs + j), load_reals(price + j)));
    return least_lane(fast_min(least, other));
}

/* The first free column where terms[j], plus more[j] if given, is `least`. Or else the first. */
KERNEL int32_t column_at(const cost_table *table, const double *terms, const double *more,
                         double least) {
    int32_t first = NONE;
    for (int32_t begin = 0; begin < table->stride; begin += 64) {
        const int32_t end = (int32_t)lesser_of(begin + 64, table->stride);
        uint64_t word = 0;
        for (int32_t j = begin; j < end; j += LANES) {
            reals values = load_reals(terms + j);
            if (more) values = add_reals(values, load_reals(more + j));
            word |= flag_bits(at_least_reals(all_reals(least), values)) << (j - begin);
        }
        const uint64_t vacant = word & table->vacant[begin / 64];
        if (vacant) return begin + lowest_bit(vacant);
        const int32_t here = begin + lowest_bit(word | (uint64_t)1 << 63);
        first = first == NONE && word ? here : first;
    }
    return first;
}

/* Lowers the distances to those through row i, and returns the least of an open column. */
KERNEL double relax_row(const cost_table *table, int32_t i, double offset) {
    const double *costs = table->costs + (int64_t)i * table->stride, *price = table->open_price;
    double *distances = table->distance;
    int64_t *from = table->from;
    const int32_t stride = table->stride;
    reals least = all_reals(INFINITY);
    for (int32_t j = 0; j < stride; j += LANES) {
        const reals value = add_reals(load_reals(costs + j), load_reals(price + j));
        const reals through = add_reals(value, all_reals(offset)), old = load_reals(distances + j);
        const reals distance = fast_min(through, old);
        store_longs(from + j,
                    pick_longs(greater_reals(old, through), all_longs(i), load_longs(from + j)));
        store_reals(distances + j, distance);
        least = fast_min(least, distance);
    }
    return least_lane(least);
}

KERNEL void give_column(const cost_table *table, int32_t i, int32_t j) {
    table->vacant[j / 64] &= ~((uint64_t)1 << j % 64);
    table->holder[j] = i;
    table->choice[i] = j;
}

/* Dijkstra's search from a row to the nearest free column. Returns the number of rows read, or
 * NONE if there is no path. */
KERNEL int32_t find_path(const cost_table *table, int32_t root) {
    for (int32_t j = 0; j < table->stride; j += LANES) {
        store_reals(table->distance + j, all_reals(INFINITY));
        store_reals(table->open_price + j, load_reals(table->price + j));
    }
    int32_t count = 0, j;
    double offset = 0, nearest;
    for (int32_t i = root;; count++) {
        nearest = relax_row(table, i, offset);
        if (!(fabs(nearest) < LARGEST_VALUE)) return NONE;
        j = column_at(table, table->distance, NULL, nearest);
        if ((i = table->holder[j]) == NONE) break;
        table->settled[count] = j;
        table->settled_at[count] = nearest;
        table->distance[j] = table->open_price[j] = INFINITY;
        offset = nearest - (table->costs[(int64_t)i * table->stride + j] + table->price[j]);
    }
    for (int32_t k = 0; k < count; k++)
        if (nearest > table->settled_at[k])
            table->price[table->settled[k]] += nearest - table->settled_at[k];
    while (j != NONE) {
        const int32_t i = (int32_t)table->from[j], given_up = table->choice[i];
        give_column(table, i, j);
        j = given_up;
    }
    return count + 1;
}

/* In a square every column is taken, so prices may start where each column's best value is 0. */
KERNEL void price_by_best_cells(const cost_table *table) {
    for (int32_t j = 0; j < table->stride; j += LANES) {
        reals least = all_reals(LARGEST_VALUE);
        for (int64_t i = 0; i < table->rows; i++)
            least = fast_min(least, load_reals(table->costs + i * table->stride + j));
        store_reals(table->price + j, sub_reals(all_reals(0), least));
    }
}

KERNEL int64_t assign_table(const cost_table *table, int64_t most_reads) {
    if (table->rows == table->columns) price_by_best_cells(table);
    int64_t reads = 0, waiting = table->rows, served = 0;
    for (int32_t i = 0; i < table->rows; i++) {
        const double least = table->row_value[i] = least_value(table, i);
        if (!(fabs(least) < LARGEST_VALUE)) return NONE;
        const double *costs = table->costs + (int64_t)i * table->stride;
        const int32_t j = column_at(table, costs, table->price, least);
        if (table->holder[j] == NONE) give_column(table, i, j), waiting--;
    }
    for (int32_t i = 0; i < table->rows; i++) {
        if (table->choice[i] != NONE) continue;
        const int32_t read = find_path(table, i);
        reads += read, served++;
        /* Paths lengthen as the columns fill, so the reads grow at least as the square. */
        const int64_t surplus = reads - 2 * table->rows;
        if (read == NONE || surplus * waiting * waiting > most_reads * served * served) return NONE;
    }
    /* Measured afresh, so that the rounding of the searches cannot spoil the proof. Prices only
     * rise, so a row whose own value has not is done. */
    for (int32_t i = 0; reads && i < table->rows; i++) {
        const int32_t j = table->choice[i];
        if (table->costs[(int64_t)i * table->stride + j] + table->price[j] > table->row_value[i])
            table->row_value[i] = least_value(table, i);
    }
    return reads;
}
