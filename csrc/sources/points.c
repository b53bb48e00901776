/* Points, any two of which score their distance. No distance is stored, and the items are numbered
 * as the tree orders them. */
#include <string.h>

#include "../assign/assign.h"
#include "../base/rounding.h"
#include "../solve/solve.h"
#include "check.h"
#include "points.h"

/* ---- Copies of a point ----------------------------------------------------------------------- */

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
static pairing_status link_copies(pairing_workspace *work, point_source *self) {
    source *base = &self->base;
    const int32_t n = base->n, dimensions = self->where.dimensions, *original = base->original;
    const int32_t slots = (int32_t)lesser_of(4 * (int64_t)n, MOST_SLOTS);
    if (self->bans->mask) return PAIRING_OK;
    int32_t *next = TAKE(&work->scratch, n, int32_t), spare = 0;
    int32_t *seen = TAKE(&work->scratch, slots, int32_t);
    if (work->scratch.failed) return PAIRING_OUT_OF_MEMORY;
    for (int32_t k = 0; k < slots; k++) seen[k] = NONE;
    for (int32_t i = n; i-- > 0;) {
        if (must_stop(work, 8 * (int64_t)dimensions)) return PAIRING_CANCELLED;
        const double *place = place_of_item(self, i);
        int32_t *last = seen + random_below(&(uint64_t){hash_of(self, place, original[i])}, slots);
        next[i] = NONE;
        if (*last != NONE && have_same_bans(self->bans, original[i], original[*last])) {
            const double *other = place_of_item(self, *last);
            if (memcmp(place, other, (size_t)dimensions * sizeof *place) == 0) next[i] = *last;
        }
        *last = i;
        spare += is_spare_copy(next, i);
    }
    if (spare >= FEW) base->next_copy = next;
    return PAIRING_OK;
}

/* ---- The source ------------------------------------------------------------------------------ */

enum {
    WALK_COST = 3000,   /* of a row in few dimensions, in cells of a matrix */
    SURVEYED_LEAVES = 8 /* per point: enough to find about its best partner */
};

static double point_merit(source *base, int32_t i, int32_t j) {
    const point_source *self = (point_source *)base;
    const double merit = merit_between(self, place_of_item(self, i), place_of_item(self, j));
    return merit_if_allowed(self->bans, base->original[i], base->original[j], merit);
}

static const source_methods POINTS = {
    point_merit,         weigh_merit,         pairing_points_begin_pass,
    pairing_points_pick, pairing_points_list, NULL};

static bool take_best_partner(void *context, int32_t v, const picks *picked) {
    source *base = context;
    if (picked->count) base->found.row_best[v] = point_merit(base, v, picked->columns[0]);
    return true;
}

/* The norm across the box around all points. */
static double diagonal_of(const point_source *self) {
    const int32_t dimensions = self->where.dimensions;
    const double *low = self->tree.bounds, *high = low + dimensions;
    double sum = 0;
    for (int32_t d = 0; d < dimensions; d++) sum = add_gap(self->where.kind, sum, high[d] - low[d]);
    return finish_norm(self->where.kind, sum);
}

/* No distance is below 0, or above that of the diagonal. */
static pairing_status survey_points(pairing_workspace *work, point_source *self) {
    source *base = &self->base;
    const int32_t dimensions = self->where.dimensions;
    double longest = distance_of(&self->where, self->longest);
    if (self->where.metric == PAIRING_HAVERSINE) longest += longest * 0x1p-48;
    if (!(longest < INFINITY)) return PAIRING_OVERFLOW;
    base->best = self->sign > 0 ? longest : 0;
    base->found.lowest = self->sign > 0 ? 0 : -longest;
    base->found.whole = self->where.whole;

    const arena_mark unused = work->scratch.mark;
    weight *no_prices = TAKE(&work->scratch, base->n, weight);
    int32_t *rows = TAKE(&work->scratch, base->n + 1, int32_t);
    if (work->scratch.failed) return PAIRING_OUT_OF_MEMORY;
    for (int32_t i = 0; i < base->n; i++) no_prices[rows[i] = i] = 0;
    const int step_log2 = (longest > 0x1p-900 ? ilogb(longest) : -900) + 1 - VECTOR_DIGITS;
    const double half_top = half_up(base->best);
    base->grid =
        pairing_make_grid(step_log2, ((int64_t)1 << VECTOR_DIGITS) + 4, half_top, half_top);
    const pass reading = {.at = {.count = base->n}, .price = no_prices, .wanted = 1};
    self->most_leaves = dimensions < MANY_DIMENSIONS ? SURVEYED_LEAVES : SURVEYED_LEAVES / 2;
    const bool done = pairing_scan(work, base, &reading, rows, base->n, take_best_partner, base);
    self->most_leaves = INT32_MAX;
    work->scratch.mark = unused;
    return done ? PAIRING_OK : PAIRING_CANCELLED;
}

static pairing_status open_cloud(pairing_workspace *work, const void *points, const ban_set *bans,
                                 source *base) {
    point_source *self = (point_source *)base;
    arena *memory = &work->scratch;
    const int32_t n = base->n;
    double *places;
    pairing_status status = pairing_embed(work, points, &self->where, &places);
    const int64_t dimensions = self->where.dimensions;
    const bool loose = work->sign > 0 && !can_flock(&self->where);
    if (status == PAIRING_OK)
        status = pairing_plant_tree(work, places, n, (int32_t)dimensions, bans, loose, &self->tree);
    if (status != PAIRING_OK) return status;
    self->bans = bans;
    self->sign = work->sign;
    self->slopes = work->sign > 0 || self->tree.has_large_teams;
    self->longest = n > 0 ? diagonal_of(self) : 0;
    self->line = pairing_line_over(&self->where, self->sign, self->longest);
    self->price = TAKE(memory, n + BUCKETS, weight);
    self->priced = TAKE(memory, self->tree.count, box_prices);
    self->places = places;
    if (!pairing_start_survey(work, &base->found, n)) return PAIRING_OUT_OF_MEMORY;
    for (int k = 0; k < BUCKETS; k++) self->price[n + k] = 0;
    if (can_flock(&self->where) ? !prepare_flocks(memory, self)
                                : has_line(&self->where) && !prepare_screen(work, self))
        return PAIRING_OUT_OF_MEMORY;
    base->methods = &POINTS;
    base->original = self->tree.original;
    base->degree = n;
    base->row_cost =
        dimensions < MANY_DIMENSIONS ? lesser_of(WALK_COST, 4 * n) : n * dimensions / 16;
    base->complete = base->rough_rows = true;
    status = link_copies(work, self);
    return status == PAIRING_OK && n > 0 ? survey_points(work, self) : status;
}

pairing_status pairing_solve_points(pairing_workspace *work, const pairing_points *points,
                                    const pairing_rules *rules, const pairing_options *options) {
    const bool valid = points && pairing_is_metric(points->metric, points->dimensions) &&
                       (points->coordinates || points->n == 0);
    pairing_status status = pairing_begin(work, valid, valid ? points->n : 0, options);
    if (status != PAIRING_OK) return status;
    if (pairing_try_points(work, points, rules)) return PAIRING_OK;
    if (pairing_try_neighbours(work, points, rules, &status)) return status;
    point_source cloud = {.base.n = (int32_t)points->n};
    return pairing_solve_source(work, open_cloud, points, &cloud.base, rules, false);
}
