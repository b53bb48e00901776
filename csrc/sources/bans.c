/* Checking the rules that forbid pairs. Afterwards every ban is symmetric and names two items. */
#include "bans.h"

#include <string.h>

/* Filing each pair under one item and then, in that order, under the other leaves them sorted. */
static pairing_status list_partners(pairing_workspace *work, const int64_t *pairs, int64_t count,
                                    ban_set *bans) {
    const int32_t n = bans->n;
    int64_t *begin = TAKE(&work->scratch, n + 1, int64_t);
    int64_t *cursor = TAKE(&work->scratch, n + 1, int64_t);
    int32_t *unsorted = TAKE(&work->scratch, 2 * count, int32_t);
    int32_t *partner = TAKE(&work->scratch, 2 * count, int32_t);
    if (work->scratch.failed) return PAIRING_OUT_OF_MEMORY;
    memset(begin, 0, ((size_t)n + 1) * sizeof *begin);
    for (int64_t k = 0; k < 2 * count; k++) {
        if (pairs[k] < 0 || pairs[k] >= n) return fail_at(work, PAIRING_BAD_ROW, k / 2, k % 2);
        begin[pairs[k] + 1]++;
        if (must_stop(work, 4)) return PAIRING_CANCELLED;
    }
    for (int32_t i = 0; i < n; i++) begin[i + 1] += begin[i];
    memcpy(cursor, begin, (size_t)n * sizeof *cursor);
    for (int64_t k = 0; k < 2 * count && !must_stop(work, 4); k++)
        unsorted[cursor[pairs[k]]++] = (int32_t)pairs[k ^ 1];
    memcpy(cursor, begin, (size_t)n * sizeof *cursor);
    for (int32_t i = 0; i < n && !must_stop(work, 4 * (begin[i + 1] - begin[i])); i++)
        for (int64_t k = begin[i]; k < begin[i + 1]; k++) partner[cursor[unsorted[k]]++] = i;
    bans->begin = begin;
    bans->partner = partner;
    return work->stopped ? PAIRING_CANCELLED : PAIRING_OK;
}

static pairing_status check_mask(pairing_workspace *work, const uint8_t *mask, int64_t n) {
    enum { SIDE = 64 };
    for (int64_t top = 0; top < n; top += SIDE)
        for (int64_t left = top; left < n; left += SIDE) {
            if (must_stop(work, SIDE * SIDE)) return PAIRING_CANCELLED;
            for (int64_t i = top; i < lesser_of(top + SIDE, n); i++)
                for (int64_t j = left; j < lesser_of(left + SIDE, n); j++)
                    if (!mask[i * n + j] != !mask[j * n + i])
                        return fail_at(work, PAIRING_ASYMMETRIC, i, j);
        }
    return PAIRING_OK;
}

pairing_status pairing_read_bans(pairing_workspace *work, const pairing_rules *rules, int32_t n,
                                 int32_t split, ban_set *bans) {
    *bans = (ban_set){.mask = rules->mask,
                      .n = n,
                      .split = split,
                      .apart = rules->apart,
                      .within = rules->within,
                      .cutoff = isnan(rules->cutoff) ? -INFINITY : work->sign * rules->cutoff};
    const int64_t count = rules->forbidden_count;
    if (count < 0 || count > INT64_MAX / 16 || (count > 0 && !rules->forbidden))
        return PAIRING_BAD_ARGUMENT;
    pairing_status status = PAIRING_OK;
    if (count > 0) status = list_partners(work, rules->forbidden, count, bans);
    if (status == PAIRING_OK && rules->mask && !split) status = check_mask(work, rules->mask, n);
    return status;
}
