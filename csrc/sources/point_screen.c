/* In many dimensions, inner products in float32 rule out most points of a leaf, and only the rest
 * are measured. Both sides are taken from the leaf's centre, so that the rounding is small beside
 * the distances that matter. It is counted in each pair's favour, and changes no result. */
#include <string.h>

#include "../base/select.h"
#include "points.h"

enum { MOST_SCREENED_DIMENSIONS = 1 << 20 }; /* beyond that, the rounding is not a small share */

_Static_assert((int)ROWS_AT_ONCE <= (int)SCREENED, "a block of rows is screened in one call");

static inline int32_t in_panels(int32_t count) { return (count + PANEL - 1) / PANEL * PANEL; }

/* ---- Before a pass --------------------------------------------------------------------------- */

PRIVATE bool prepare_screen(pairing_workspace *work, point_source *self) {
    const int64_t dimensions = self->where.dimensions, boxes = self->tree.count;
    screen_store *store = &self->screen;
    arena *memory = &work->scratch;
    if (dimensions > MOST_SCREENED_DIMENSIONS || !(self->longest > 0x1p-400)) return true;
    if (!(store->leaves = TAKE(memory, boxes, packed_leaf))) return false;
    int64_t slots = 0;
    for (int32_t id = 0; id < boxes; id++) {
        const box run = self->tree.boxes[id];
        store->leaves[id] = (packed_leaf){slots, 0};
        /* Groups may make leaves so small that a panel each would be a waste. */
        if (run.second == NONE && (!self->bans->within || 4 * (run.end - run.begin) >= PANEL))
            slots += in_panels(run.end - run.begin);
        else
            store->leaves[id].begin = NONE;
    }
    store->panels = TAKE(memory, slots * dimensions, float);
    store->squares = TAKE(memory, slots, float), store->price = TAKE(memory, slots, float);
    store->cutoff = TAKE(memory, slots, float), store->items = TAKE(memory, slots, int32_t);
    store->rows = TAKE(memory, work->crew.count * SCREENED * dimensions, float);
    store->reached = TAKE(memory, work->crew.count * SCREENED * WIDEST_SCREEN, float);
    store->scale = ldexp(
        1, 40 - ilogb(self->where.kind == ROOT_OF_SQUARES ? self->longest : sqrt(self->longest)));
    store->norm_scale = store->scale * (self->where.kind == ROOT_OF_SQUARES ? 1 : store->scale);
    return !memory->failed;
}

/* Returns the sum of the squares, moved to the better side by all rounding that it may cause. */
static float centre_on(const point_source *self, int32_t id, const double *place, float *centred) {
    const int32_t dimensions = self->where.dimensions;
    const double *corners = self->tree.bounds + 2 * (int64_t)id * dimensions;
    const double sum =
        self->scale.kernels->centre(place, corners, dimensions, self->screen.scale, centred);
    return (float)(sum + self->sign * (sum * (1.25 * dimensions + 32) * 0x1p-24 + 0x1p-90));
}

/* Rounded down, and small enough to be squared if the norm is a root. */
static inline float narrowed(const point_source *self, double need) {
    const double scaled = need * self->screen.norm_scale;
    const double largest = self->where.kind == ROOT_OF_SQUARES ? 0x1p60 : 0x1p120;
    if (!(scaled > -largest)) return -INFINITY;
    return (float)(scaled < largest ? scaled - fabs(scaled) * 0x1p-20 - 0x1p-100 : largest);
}

PRIVATE float screened_cutoff(const point_source *self, weight threshold, int32_t id) {
    const score_grid *grid = &self->base.grid;
    if (threshold + self->priced[id].least_price <= -2 * grid->deepest) return -INFINITY;
    return narrowed(self, need_of(self, threshold + 2 * grid->pair.steps - self->leeway));
}

/* Leaves out the blocked points. Most passes block the same ones as the last. */
static void pack_leaf(const point_source *self, int32_t id) {
    const screen_store *store = &self->screen;
    const int64_t dimensions = self->where.dimensions;
    packed_leaf *leaf = store->leaves + id;
    int64_t slot = leaf->begin;
    for (int32_t i = self->tree.boxes[id].begin; i < self->tree.boxes[id].end; i++) {
        if (self->price[i] == BLOCKED) continue;
        if (slot >= leaf->begin + leaf->count || store->items[slot] != i) {
            float *column = store->panels + slot / PANEL * PANEL * dimensions + slot % PANEL;
            if (slot % PANEL == 0 && slot >= leaf->begin + leaf->count)
                memset(column, 0, (size_t)(PANEL * dimensions) * sizeof *column);
            store->squares[slot] = centre_on(self, id, place_of_item(self, i), store->rows);
            for (int64_t d = 0; d < dimensions; d++) column[d * PANEL] = store->rows[d];
            store->items[slot] = i;
        }
        store->cutoff[slot] = INFINITY;
        store->price[slot++] = narrowed(self, need_of(self, self->price[i]));
    }
    leaf->count = (int32_t)(slot - leaf->begin);
    for (; slot % PANEL; slot++)
        store->squares[slot] = store->price[slot] = store->cutoff[slot] = 0;
}

PRIVATE void begin_screen(pairing_workspace *work, const point_source *self) {
    for (int32_t id = 0; id < self->tree.count; id++) {
        if (self->screen.leaves[id].begin == NONE) continue;
        pack_leaf(self, id);
        must_stop(work, self->screen.leaves[id].count);
    }
}

/* ---- Screening ------------------------------------------------------------------------------- */

PRIVATE void start_screening(const point_source *self, int worker, int32_t id, screening *test) {
    const screen_store *store = &self->screen;
    const packed_leaf leaf = store->leaves[id];
    const int64_t dimensions = self->where.dimensions;
    test->points = store->rows + worker * SCREENED * dimensions;
    test->reached = store->reached + worker * SCREENED * WIDEST_SCREEN;
    test->panels = store->panels + leaf.begin * dimensions;
    test->other_squares = store->squares + leaf.begin;
    test->other_price = store->price + leaf.begin;
    test->other_cutoff = NULL;
    test->rows = 0, test->count = leaf.count, test->dimensions = (int32_t)dimensions;
    test->sign = (float)self->sign;
    test->rooted = self->where.kind == ROOT_OF_SQUARES;
}

PRIVATE void add_screened_row(const point_source *self, int32_t id, int32_t item, float cutoff,
                              screening *test) {
    const int r = test->rows++;
    test->squares[r] = centre_on(self, id, place_of_item(self, item),
                                 test->points + (int64_t)r * test->dimensions);
    test->cutoff[r] = cutoff;
}

PRIVATE_INLINE weight hope_for(const point_source *self, float reached) {
    const double squares = reached * self->sign, size = squares > 0 ? squares : 0;
    const double length = finish_norm(self->where.kind, size) / self->screen.norm_scale;
    return weight_of(&self->base.grid, self->sign * distance_of(&self->where, length));
}

/* Several at a time, since each sum is one chain of additions. */
PRIVATE void measure_columns(const point_source *self, walker *row, const int32_t *items,
                             int32_t count) {
    enum { CHAINS = 4 };
    const double *own = row->place;
    for (int32_t done = 0; done < count; done += CHAINS) {
        const double *places[CHAINS];
        double sums[CHAINS] = {0};
        for (int k = 0; k < CHAINS; k++)
            places[k] = place_of_item(self, items[lesser_of(done + k, count - 1)]);
        for (int32_t d = 0; d < self->where.dimensions; d++)
            for (int k = 0; k < CHAINS; k++)
                sums[k] += (places[k][d] - own[d]) * (places[k][d] - own[d]);
        for (int k = 0; k < CHAINS && done + k < count; k++) {
            const double merit =
                self->sign * distance_of(&self->where, finish_norm(self->where.kind, sums[k]));
            consider(self, row, items[done + k], weight_of(&self->base.grid, merit), merit);
        }
    }
}

/* What a column must reach to be among the row's best in this leaf. The most hopeful show it. */
static weight threshold_among(const point_source *self, const walker *row, const int32_t *items,
                              const weight *hopes, int32_t count) {
    const int wanted = row->best.wanted;
    weight ranked[WIDEST_SCREEN];
    memcpy(ranked, hopes, (size_t)count * sizeof *ranked);
    const weight least = pairing_select(ranked, count, count - wanted);
    picks picked;
    walker trial = *row;
    start_shortlist(&trial.best, &picked, wanted, LEAST_REAL);
    int32_t chosen[MOST_WANTED], taken = 0;
    for (int32_t k = 0; k < count && taken < wanted; k++)
        if (hopes[k] >= least) chosen[taken++] = items[k];
    measure_columns(self, &trial, chosen, taken);
    return picked.cutoff - 1;
}

/* Is it quicker to measure the whole leaf than to sift so many of its points? */
static inline bool is_read_sooner(const point_source *self, int32_t id, int64_t passed) {
    enum { CELLS_PER_SIFTING = 250 };
    const box leaf = self->tree.boxes[id];
    return passed * CELLS_PER_SIFTING >
           (int64_t)(leaf.end - leaf.begin + 64) * self->where.dimensions;
}

/* In the order of the items, however they are measured, so that ties fall alike. */
static void read_passed(const point_source *self, walker *row, int32_t id, const screening *test,
                        int r) {
    const int32_t *packed = self->screen.items + self->screen.leaves[id].begin;
    const nest_view around = view_from(self->base.current->blossoms, 0, row->vertex, 0);
    int32_t items[WIDEST_SCREEN], count = 0, kept = 0;
    weight hopes[WIDEST_SCREEN], threshold = row->best.picked->cutoff;
    int32_t passed = 0;
    for (int32_t word = 0; word < words_for(test->count); word++)
        if (test->passed[r][word]) passed += count_bits(test->passed[r][word]);
    if (is_read_sooner(self, id, passed)) {
        read_leaf(self, row, id);
        return;
    }
    FOR_EACH_BIT(test->passed[r], test->count, k) {
        const int32_t item = items[count] = packed[k];
        hopes[count] = hope_for(self, test->reached[r * WIDEST_SCREEN + k]) - self->price[item] -
                       shared_charge(around, vertex_at(&self->base.current->at, item));
        count += hopes[count] >= threshold && item != row->item;
    }
    if (count > 3 * row->best.wanted)
        threshold = greater_of(threshold, threshold_among(self, row, items, hopes, count));
    for (int32_t k = 0; k < count; k++) {
        items[kept] = items[k];
        kept += hopes[k] >= threshold;
    }
    const box leaf = self->tree.boxes[id];
    if (4 * kept > leaf.end - leaf.begin) {
        read_leaf(self, row, id);
        return;
    }
    row->leaves_left--;
    measure_columns(self, row, items, kept);
}

PRIVATE void screen_leaf(const point_source *self, walker *rows, uint64_t active, int32_t id) {
    screening test;
    start_screening(self, rows->worker, id, &test);
    for (uint64_t left = active; left; left &= left - 1) {
        walker *row = rows + lowest_bit(left);
        const weight charge = charge_between(self, row->home, row->home, id);
        const float cutoff = screened_cutoff(self, row->best.picked->cutoff + charge, id);
        if (cutoff == -INFINITY && is_read_sooner(self, id, test.count)) {
            read_leaf(self, row, id);
            active ^= left & (0 - left);
        } else {
            add_screened_row(self, id, row->item, cutoff, &test);
        }
    }
    self->scale.kernels->screen(&test);
    for (int r = 0; active; active &= active - 1)
        read_passed(self, rows + lowest_bit(active), id, &test, r++);
}
