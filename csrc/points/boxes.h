/* What a row can hope for from a box of the tree. */
#ifndef PAIRING_POINTS_BOXES_H
#define PAIRING_POINTS_BOXES_H

#include "../point_source.h"
#include "../shortlist.h"

/* One row on its way through the tree. */
typedef struct {
    int32_t vertex, item, home, leaves_left;
    uint64_t random; /* settles ties */
    const double *place;
    shortlist best;
    int room;       /* if not 0, picks are taken as they come; more than this many end the walk */
    listing *found; /* if not null, takes every column that reaches best.picked->cutoff */
} walker;

static inline double clamped(double x, double low, double high) {
    x = x > low ? x : low;
    return x < high ? x : high;
}

/* At least the merit of the place with any in the box. Rounding is monotone, so this needs no
 * margin but for the arc sine. */
static inline double best_merit_in(const point_source *self, const double *place, int32_t id) {
    if (self->is_plane) {
        const double *low = self->tree.bounds + 4 * (int64_t)id, *high = low + 2;
        const double x = place[0] - clamped(place[0], low[0], high[0]);
        const double y = place[1] - clamped(place[1], low[1], high[1]);
        return -sqrt(x * x + y * y) * self->where.unit;
    }
    const int32_t dimensions = self->where.dimensions;
    const double *low = self->tree.bounds + 2 * (int64_t)id * dimensions, *high = low + dimensions;
    const norm kind = self->where.kind;
    double sum = 0;
    if (self->squares && self->sign < 0) {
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

static inline bool groups_rule_out(const point_source *self, int32_t item, int32_t id) {
    const box_groups *groups = self->tree.groups + id;
    const int32_t i = self->base.original[item];
    const int64_t within = self->bans->within ? self->bans->within[i] : 0;
    return within < groups->least_within || within > groups->greatest_within ||
           (groups->only_apart >= 0 && groups->only_apart == self->bans->apart[i]);
}

/* The duals of the blossoms around both the row and all of the box. */
static inline weight charge_in(const point_source *self, const walker *row, int32_t id) {
    const box_prices *priced = self->priced + id;
    if (row->home == NONE || priced->first_home == NONE) return 0;
    const nest *around = self->base.current->blossoms;
    return charge_of(around,
                     common_blossom(around, (int32_t)lesser_of(row->home, priced->first_home),
                                    (int32_t)greater_of(row->home, priced->last_home)));
}

/* At least the reduced weight of every column in the box. */
static inline weight promise_of(const point_source *self, const walker *row, int32_t id) {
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

#endif
