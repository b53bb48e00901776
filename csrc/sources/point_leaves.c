/* What a row can hope for from a box of the tree, and what it finds in a leaf. Every shortcut errs
 * on the side of reading a point, so none that reaches the cutoff is missed. */
#include "points.h"

/* ---- Boxes ----------------------------------------------------------------------------------- */

/* At least the merit of the place with any in the box. Rounding is monotone, so this needs no
 * margin but for the arc sine. */
static inline double best_merit_in(const point_source *self, const double *place, int32_t id) {
    const int32_t dimensions = self->where.dimensions;
    const double *low = self->tree.bounds + 2 * (int64_t)id * dimensions, *high = low + dimensions;
    const norm kind = self->where.kind;
    double sum = 0;
    if (self->screens && self->sign < 0) {
        /* In another order, so that the processor can overlap the steps, and thus with a margin. */
        double sums[4] = {0};
        for (int32_t d = 0; d + 4 <= dimensions; d += 4)
            for (int k = 0; k < 4; k++) {
                const double gap = place[d + k] - clamped(place[d + k], low[d + k], high[d + k]);
                sums[k] += gap * gap;
            }
        for (int32_t d = dimensions / 4 * 4; d < dimensions; d++)
            sum = add_gap(kind, sum, place[d] - clamped(place[d], low[d], high[d]));
        sum = (sum + sums[0] + sums[1] + sums[2] + sums[3]) * (1 - 0x1p-26);
        return -distance_of(&self->where, finish_norm(kind, sum));
    }
    for (int32_t d = 0; d < dimensions; d++) {
        const double below = place[d] - low[d], above = high[d] - place[d];
        const double nearest = place[d] - clamped(place[d], low[d], high[d]);
        sum = add_gap(kind, sum, self->sign < 0 ? nearest : below > above ? below : above);
    }
    const double merit = self->sign * distance_of(&self->where, finish_norm(kind, sum));
    return self->where.metric == PAIRING_HAVERSINE ? merit + fabs(merit) * 0x1p-50 : merit;
}

PRIVATE_INLINE bool groups_rule_out(const point_source *self, int32_t item, int32_t id) {
    const box_groups *groups = self->tree.groups + id;
    const int32_t i = self->base.original[item];
    const int64_t within = self->bans->within ? self->bans->within[i] : 0;
    return within < groups->least_within || within > groups->greatest_within ||
           (groups->only_apart >= 0 && groups->only_apart == self->bans->apart[i]);
}

PRIVATE_INLINE weight charge_between(const point_source *self, int32_t first_home,
                                     int32_t last_home, int32_t id) {
    const box_prices *priced = self->priced + id;
    if (first_home == NONE || priced->first_home == NONE) return 0;
    const nest *around = self->base.current->blossoms;
    return charge_of(around,
                     common_blossom(around, (int32_t)lesser_of(first_home, priced->first_home),
                                    (int32_t)greater_of(last_home, priced->last_home)));
}

static inline weight charge_in(const point_source *self, const walker *row, int32_t id) {
    return charge_between(self, row->home, row->home, id);
}

PRIVATE_INLINE weight promise_of(const point_source *self, const walker *row, int32_t id) {
    const weight least_price = self->priced[id].least_price;
    if (least_price == BLOCKED || (self->tree.groups && groups_rule_out(self, row->item, id)))
        return ABSENT;
    const double merit = best_merit_in(self, row->place, id);
    if (merit < self->bans->cutoff) return ABSENT;
    const weight promise =
        (self->base.grid.scalar ? weight_of(&self->base.grid, merit)
                                : quantize(&self->scale.rounding, self->sign * merit)) -
        least_price;
    return promise < row->best.picked->cutoff ? promise : promise - charge_in(self, row, id);
}

PRIVATE weight outlook_of(const point_source *self, const walker *row, int32_t id) {
    return weight_of(&self->base.grid, best_merit_in(self, row->place, id)) -
           self->priced[id].least_price;
}

/* ---- Leaves ---------------------------------------------------------------------------------- */

enum { LEAF_WORDS = (LARGEST_LEAF + 63) / 64 };

PRIVATE_INLINE bool consider(const point_source *self, walker *row, int32_t item, weight value,
                             double merit) {
    const source *base = &self->base;
    const pass *reading = base->current;
    const weight cutoff = row->best.picked->cutoff;
    weight reduced = value - self->price[item];
    if (reduced < cutoff || item == row->item) return false;
    const int32_t column = vertex_at(&reading->at, item);
    reduced -= shared_charge(view_from(reading->blossoms, 0, row->vertex, 0), column);
    if (reduced < cutoff) return false;
    if (has_any_bans(self->bans) && merit_if_allowed(self->bans, base->original[row->item],
                                                     base->original[item], merit) == -INFINITY)
        return true;
    if (!row->found) {
        admit_column(&row->best, column, value, reduced);
    } else {
        if (row->found->merits) row->found->merits[row->found->count] = merit;
        row->found->weights[row->found->count] = value;
        row->found->columns[row->found->count++] = column;
    }
    return true;
}

PRIVATE void read_leaf(const point_source *self, walker *row, int32_t id) {
    const picks *picked = row->best.picked;
    const box leaf = self->tree.boxes[id];
    const int32_t count = leaf.end - leaf.begin, dimensions = self->where.dimensions;
    const weight *price = self->price + leaf.begin;
    double distances[LARGEST_LEAF];
    weight reduced[LARGEST_LEAF], peaks[BUCKETS];
    uint64_t marks[LEAF_WORDS];
    row->leaves_left--;
    self->scale.kernels->measure(row->place, self->tree.leaves + (int64_t)leaf.begin * dimensions,
                                 count, dimensions, self->where.kind, distances);
    pairing_distances_of(&self->where, distances, count);
    const weight threshold = picked->cutoff + charge_in(self, row, id);
    if (reduce_scores(&self->scale, distances, count, price, reduced, peaks, distances) < threshold)
        return;
    self->scale.kernels->mark_at_least(reduced, count, threshold, marks);
    /* Rows start at different points, so that they settle ties differently. Not beside a screen,
     * whose rounding decides which rows come here. */
    uint64_t skipped = self->screens ? 0 : marks[0] & (((uint64_t)1 << row->item % BUCKETS) - 1);
    marks[0] ^= skipped;
    FOR_EACH_BIT(marks, count, k)
        consider(self, row, leaf.begin + k, reduced[k] + price[k], self->sign * distances[k]);
    FOR_EACH_BIT(&skipped, BUCKETS, k)
        consider(self, row, leaf.begin + k, reduced[k] + price[k], self->sign * distances[k]);
}
