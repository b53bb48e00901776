/* Finding the points that are copies of each other. */
#include <string.h>

#include "point_source.h"

enum { FEW = 4, MOST_SLOTS = 1 << 14 };

static uint64_t mixed(uint64_t hash, uint64_t bits) {
    bits += hash;
    return random_word(&bits);
}

static uint64_t hash_of(const point_source *self, const double *place, int32_t original) {
    const ban_set *bans = self->bans;
    uint64_t hash = bans->apart ? mixed(0, (uint64_t)bans->apart[original]) : 0, bits;
    if (bans->within) hash = mixed(hash, (uint64_t)bans->within[original]);
    for (int32_t d = 0; d < self->where.dimensions; d++) {
        memcpy(&bits, place + d, sizeof bits);
        hash = mixed(hash, bits);
    }
    return hash;
}

/* By the caller's numbers. */
static bool have_same_bans(const ban_set *bans, int32_t i, int32_t j) {
    return !has_listed_bans(bans, i) && !has_listed_bans(bans, j) &&
           (!bans->apart || bans->apart[i] == bans->apart[j]) &&
           (!bans->within || bans->within[i] == bans->within[j]);
}

/* Copies lie close together in the tree, so a table that forgets on a clash finds nearly all. */
pairing_status pairing_link_copies(pairing_workspace *work, point_source *self) {
    source *base = &self->base;
    const int32_t n = base->n, dimensions = self->where.dimensions, *original = base->original;
    const int32_t slots = (int32_t)lesser_of(4 * (int64_t)n, MOST_SLOTS);
    if (self->bans->mask) return PAIRING_OK;
    int32_t *next = TAKE(&work->scratch, n, int32_t), spare = 0;
    int32_t *seen = TAKE(&work->scratch, slots, int32_t);
    if (work->scratch.failed) return PAIRING_OUT_OF_MEMORY;
    double *place = self->places, *other = place + dimensions;
    for (int32_t k = 0; k < slots; k++) seen[k] = NONE;
    for (int32_t i = n; i-- > 0;) {
        if (must_stop(work, 8 * (int64_t)dimensions)) return PAIRING_CANCELLED;
        copy_place(&self->tree, i, place);
        int32_t *last = seen + random_below(&(uint64_t){hash_of(self, place, original[i])}, slots);
        next[i] = NONE;
        if (*last != NONE && have_same_bans(self->bans, original[i], original[*last])) {
            copy_place(&self->tree, *last, other);
            if (memcmp(place, other, (size_t)dimensions * sizeof *place) == 0) next[i] = *last;
        }
        *last = i;
        spare += is_spare_copy(next, i);
    }
    if (spare >= FEW) base->next_copy = next;
    return PAIRING_OK;
}
