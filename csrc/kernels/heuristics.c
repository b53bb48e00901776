/* The kernels of PNN and P2-opt. */
#include "lanes.h"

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
