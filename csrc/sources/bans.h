/* The rules that forbid pairs, by the caller's numbers for the items. */
#ifndef PAIRING_SOURCES_BANS_H
#define PAIRING_SOURCES_BANS_H

#include "../base/workspace.h"

typedef struct {
    /* The listed partners of item i, sorted, are partner[begin[i]] up to partner[begin[i + 1]]. */
    const int64_t *begin; /* null if there are none */
    const int32_t *partner;
    const uint8_t *mask;
    int32_t n, split; /* as in a source */
    const int64_t *apart, *within;
    double cutoff; /* the least merit allowed */

    /* So that a source can refuse what plainly has no pairing. */
    const double *alone; /* the caller's scores for staying alone, or null */
    int32_t most_alone;
} ban_set;

/* Checks the rules. */
pairing_status pairing_read_bans(pairing_workspace *work, const pairing_rules *rules, int32_t n,
                                 int32_t split, ban_set *bans);

/* Are there rules that may forbid most pairs of any item, whatever they score? */
static inline bool has_broad_bans(const ban_set *bans) {
    return bans->mask || bans->apart || bans->within;
}

static inline bool has_any_bans(const ban_set *bans) {
    return bans->begin || has_broad_bans(bans) || bans->cutoff > -INFINITY;
}

static inline bool has_listed_bans(const ban_set *bans, int32_t i) {
    return bans->begin && bans->begin[i] < bans->begin[i + 1];
}

static inline bool is_masked(const ban_set *bans, int64_t i, int64_t j) {
    if (!bans->split) return bans->mask[i * bans->n + j];
    return bans->mask[lesser_of(i, j) * (bans->n - bans->split) + greater_of(i, j) - bans->split];
}

static inline bool is_broadly_banned(const ban_set *bans, int32_t i, int32_t j) {
    return (bans->within && bans->within[i] != bans->within[j]) ||
           (bans->apart && bans->apart[i] == bans->apart[j] && bans->apart[i] >= 0) ||
           (bans->mask && is_masked(bans, i, j));
}

static inline bool is_listed(const ban_set *bans, int32_t i, int32_t j) {
    int64_t low = bans->begin[i], high = bans->begin[i + 1];
    while (low < high) {
        const int64_t middle = (low + high) / 2;
        if (bans->partner[middle] == j) return true;
        if (bans->partner[middle] < j)
            low = middle + 1;
        else
            high = middle;
    }
    return false;
}

/* By anything but the cutoff. */
static inline bool is_banned(const ban_set *bans, int32_t i, int32_t j) {
    return is_broadly_banned(bans, i, j) || (bans->begin && is_listed(bans, i, j));
}

static inline double merit_if_allowed(const ban_set *bans, int32_t i, int32_t j, double merit) {
    return merit < bans->cutoff || is_banned(bans, i, j) ? -INFINITY : merit;
}

#endif
