#include "harvest.h"

#include <string.h>

#include "select.h"

enum {
    FEWEST_ITEMS = 192,
    ROWS = 16,
    STRETCHES = 64, /* interleaved parts of a row, whose maxima stand for its best cells */
    PARTNERS = 10,  /* that an item should get, and one more for each so many items: */
    ITEMS_PER_PARTNER = 1500,
    MOST_PARTNERS = 20
};

/* An integer that sorts as the double does; doing it twice gives the bits back. */
static weight flip_negative(weight bits) { return bits < 0 ? bits ^ INT64_MAX : bits; }

static void find_stretch_maxima(const matrix_view *view, int32_t i, double *buffer, weight *keys) {
    const double *row = pairing_cells(view, i, 0, view->n, buffer);
    double best[STRETCHES];
    for (int k = 0; k < STRETCHES; k++) best[k] = -INFINITY;
    for (int32_t first = 0; first < view->n; first += STRETCHES) {
        const int32_t count = (int32_t)lesser_of(STRETCHES, view->n - first);
        const bool has_diagonal = first <= i && i < first + count;
        const double before = best[i % STRETCHES];
        for (int32_t k = 0; k < count; k++) {
            const double merit = view->sign * row[first + k];
            best[k] = merit > best[k] ? merit : best[k];
        }
        if (has_diagonal) best[i % STRETCHES] = before;
    }
    memcpy(keys, best, sizeof best);
    for (int k = 0; k < STRETCHES; k++) keys[k] = lesser_of(flip_negative(keys[k]), INT64_MAX - 1);
}

void pairing_plan_harvest(pairing_workspace *work, const matrix_view *view, double *buffer,
                          harvest *best) {
    const int64_t n = view->n,
                  partners = lesser_of(PARTNERS + n / ITEMS_PER_PARTNER, MOST_PARTNERS);
    if (n < FEWEST_ITEMS) return;
    weight keys[ROWS][STRETCHES], sorted[ROWS * STRETCHES];
    for (int64_t r = 0; r < ROWS; r++)
        find_stretch_maxima(view, (int32_t)((2 * r + 1) * n / (2 * ROWS)), buffer, keys[r]);
    memcpy(sorted, keys, sizeof sorted);
    const weight key =
        pairing_select(sorted, ROWS * STRETCHES, (int32_t)(ROWS * (STRETCHES - partners)));
    int unsuited = 0;
    for (int r = 0; r < ROWS; r++) {
        int reaching = 0;
        for (int k = 0; k < STRETCHES; k++) reaching += keys[r][k] >= key;
        unsuited += reaching < 3 || reaching > 2 * partners;
    }
    const weight bits = flip_negative(key);
    double threshold;
    memcpy(&threshold, &bits, sizeof threshold);
    if (unsuited > ROWS / 4 || !isfinite(threshold)) return;
    *best = (harvest){threshold, TAKE(&work->scratch, n * partners, scored_pair), 0, n * partners};
}

/* By the first or the second item, keeping the order of equals. */
static void sort_by(bool first, const harvest *from, scored_pair *to, int32_t *begin, int32_t n) {
    memset(begin, 0, ((size_t)n + 1) * sizeof *begin);
    const scored_pair *end = from->pairs + from->count;
    for (const scored_pair *pair = from->pairs; pair < end; pair++)
        begin[1 + (first ? pair->first : pair->second)]++;
    for (int32_t i = 0; i < n; i++) begin[i + 1] += begin[i];
    for (const scored_pair *pair = from->pairs; pair < end; pair++)
        to[begin[first ? pair->first : pair->second]++] = *pair;
}

bool pairing_sort_harvest(pairing_workspace *work, const ban_set *bans, harvest *best) {
    if (best->count > best->capacity) best->pairs = NULL;
    if (!best->pairs) return true;
    const arena_mark unused = work->scratch.mark;
    harvest other = {.pairs = TAKE(&work->scratch, best->count, scored_pair)};
    int32_t *begin = TAKE(&work->scratch, bans->n + 1, int32_t);
    if (work->scratch.failed) return false;
    for (const scored_pair *pair = best->pairs; pair < best->pairs + best->count; pair++)
        if (merit_if_allowed(bans, pair->first, pair->second, pair->merit) > -INFINITY)
            best->pairs[other.count++] = *pair;
    best->count = other.count;
    sort_by(false, best, other.pairs, begin, bans->n);
    sort_by(true, &other, best->pairs, begin, bans->n);
    work->scratch.mark = unused;
    return true;
}
