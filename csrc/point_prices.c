/* Before a pass over points: carrying its prices to the boxes of the tree. */
#include "point_source.h"

bool pairing_prepare_screen(pairing_workspace *work, point_source *self) {
    const int32_t n = self->base.n, dimensions = self->where.dimensions;
    const pairing_metric metric = self->where.metric;
    if (self->is_plane) return (self->reach = TAKE(&work->scratch, n, double)) != NULL;
    if (dimensions < MANY_DIMENSIONS || metric > PAIRING_COSINE || metric == PAIRING_MANHATTAN)
        return true;
    self->squares = TAKE(&work->scratch, n + BUCKETS, double);
    self->reach = TAKE(&work->scratch, n + BUCKETS, double);
    if (work->scratch.failed) return false;
    /* Erring to the better side by this much covers all rounding of the products and distances. */
    const double leaning = 1 + self->sign * (dimensions + 8) * 0x1p-49;
    for (int32_t i = 0; i < n + BUCKETS; i++) {
        double sum = self->reach[i] = 0;
        if (i < n) copy_place(&self->tree, i, self->places);
        for (int32_t d = 0; d < dimensions; d++) sum += self->places[d] * self->places[d];
        self->squares[i] = sum * leaning + self->sign * 0x1p-1000;
    }
    return true;
}

static double reach_per_weight(const point_source *self) {
    const double distance = self->sign * self->base.grid.per_step.step / 2;
    if (self->where.metric == PAIRING_COSINE) return 2 * distance;
    const double length = distance / self->where.unit;
    return self->where.kind == ROOT_OF_SQUARES ? length : length / self->where.unit;
}

/* Not if the grid is so coarse that a bound could overflow. */
static bool can_screen(const point_source *self) {
    const double farthest = 2 * reach_of(self, NEVER);
    return !self->base.grid.scalar && isnormal(self->reach_per_weight) &&
           isfinite(self->where.kind == ROOT_OF_SQUARES ? farthest * farthest : farthest);
}

bool pairing_points_begin_pass(source *base, pairing_workspace *work) {
    point_source *self = (point_source *)base;
    const pass *reading = base->current;
    self->scale = make_weigher(work->kernels, &base->grid, self->sign);
    self->reach_per_weight = reach_per_weight(self);
    self->screens = self->reach && can_screen(self);
    for (int32_t id = self->tree.count; id-- > 0;) {
        const box run = self->tree.boxes[id];
        box_prices sum = {BLOCKED, 0, INT32_MAX, NONE};
        for (int32_t i = run.begin; i < run.end && run.second == NONE; i++) {
            const int32_t v = vertex_at(&reading->at, i);
            self->price[i] = v == NONE ? BLOCKED : reading->price[v];
            if (self->screens) self->reach[i] = reach_of(self, self->price[i]);
            if (self->price[i] == BLOCKED) continue;
            const int32_t home = reading->blossoms ? reading->blossoms->home[v] : NONE;
            sum.least_price = lesser_of(sum.least_price, self->price[i]);
            sum.first_home = home < sum.first_home ? home : sum.first_home;
            sum.last_home = home > sum.last_home ? home : sum.last_home;
        }
        if (run.second != NONE) {
            const box_prices a = self->priced[id + 1], b = self->priced[run.second];
            sum = (box_prices){lesser_of(a.least_price, b.least_price), 0,
                               (int32_t)lesser_of(a.first_home, b.first_home),
                               (int32_t)greater_of(a.last_home, b.last_home)};
        }
        if (self->screens) sum.most_reach = reach_of(self, sum.least_price);
        self->priced[id] = sum;
    }
    return !reading->blossoms ||
           pairing_index_nest(&work->scratch, reading->blossoms, work->crew.count);
}
