/* A row of points is read by walking a k-d tree whose boxes carry their least price and the blossom
 * around them, so that most can be passed over (Cook and Rohe 1999). In many dimensions few can.
 * Then several rows share each leaf that is fetched, and inner products rule out most of its
 * points. */
#include "point_source.h"
#include "shortlist.h"

enum { LEAF_WORDS = (LARGEST_LEAF + 63) / 64 };

_Static_assert((int)ROWS_AT_ONCE <= (int)SCREENED, "a block of rows is screened in one call");

/* One row on its way through the tree. */
typedef struct {
    int32_t vertex, item, home, leaves_left;
    uint64_t random; /* settles ties */
    const double *place;
    shortlist best;
    listing *found; /* if not null, takes every column that reaches best.picked->cutoff */
} walker;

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

/* The part of a norm that stands for so much weight, erring to the side that lets more pass. */
static double reach_of(const point_source *self, weight value) {
    const double half_steps = (double)(value - 2 - (size_of(value) >> 48));
    return half_steps * self->reach_per_weight;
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

/* `value` is the pair's weight. */
static inline void consider(const point_source *self, walker *row, int32_t item, weight value,
                            double merit) {
    const source *base = &self->base;
    const pass *reading = base->current;
    const weight cutoff = row->best.picked->cutoff;
    weight reduced = value - self->price[item];
    if (reduced < cutoff || item == row->item) return;
    const int32_t column = vertex_at(&reading->at, item);
    reduced -= shared_charge(view_from(reading->blossoms, 0, row->vertex, 0), column);
    if (reduced < cutoff ||
        (has_any_bans(self->bans) && merit_if_allowed(self->bans, base->original[row->item],
                                                      base->original[item], merit) == -INFINITY))
        return;
    if (!row->found) {
        admit_column(&row->best, column, value, reduced);
        return;
    }
    if (row->found->merits) row->found->merits[row->found->count] = merit;
    row->found->weights[row->found->count] = value;
    row->found->columns[row->found->count++] = column;
}

/* In the plane, a column can reach the threshold only within this distance plus its own reach. */
static inline double row_reach(const point_source *self, weight threshold) {
    const score_grid *grid = &self->base.grid;
    if (threshold + self->priced[0].least_price <= -2 * grid->deepest) return INFINITY;
    return reach_of(self, threshold + 2 * grid->pair.steps);
}

/* Squares need no root, and the margin covers their rounding. */
static inline bool is_within_reach(double x, double y, double reach) {
    return x * x + y * y <= reach * fabs(reach) * (1 + 0x1p-48) + 0x1p-1000;
}

static inline bool is_box_within_reach(const point_source *self, const double *place, int32_t id,
                                       double reach) {
    const double *low = self->tree.bounds + 4 * (int64_t)id, *high = low + 2;
    return is_within_reach(place[0] - clamped(place[0], low[0], high[0]),
                           place[1] - clamped(place[1], low[1], high[1]),
                           reach + self->priced[id].most_reach);
}

/* Mostly few points of a leaf are near enough, and a plain loop finds those sooner than the kernels
 * weigh them all. */
static void read_plane_leaf(const point_source *self, walker *row, int32_t id, double reach) {
    const box leaf = self->tree.boxes[id];
    const int32_t count = leaf.end - leaf.begin;
    const double *xs = self->tree.leaves + 2 * (int64_t)leaf.begin, *ys = xs + count;
    const double *reaches = self->reach + leaf.begin, x = row->place[0], y = row->place[1];
    uint64_t passed = 0;
    for (int32_t k = count; k-- > 0;)
        passed = 2 * passed + is_within_reach(xs[k] - x, ys[k] - y, reach + reaches[k]);
    row->leaves_left--;
    for (; passed; passed &= passed - 1) {
        const int k = lowest_bit(passed);
        const double distance =
            sqrt((xs[k] - x) * (xs[k] - x) + (ys[k] - y) * (ys[k] - y)) * self->where.unit;
        consider(self, row, leaf.begin + k, quantize(&self->scale.rounding, distance), -distance);
    }
}

static void read_leaf(const point_source *self, walker *row, int32_t id) {
    if (self->is_plane && self->screens) {
        const double reach = row_reach(self, row->best.picked->cutoff + charge_in(self, row, id));
        if (reach < INFINITY) {
            read_plane_leaf(self, row, id, reach);
            return;
        }
    }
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
    /* Rows start at different points, so that they settle ties differently. */
    uint64_t skipped = marks[0] & (((uint64_t)1 << row->item % BUCKETS) - 1);
    marks[0] ^= skipped;
    FOR_EACH_BIT(marks, count, k)
        consider(self, row, leaf.begin + k, reduced[k] + price[k], self->sign * distances[k]);
    FOR_EACH_BIT(&skipped, BUCKETS, k)
        consider(self, row, leaf.begin + k, reduced[k] + price[k], self->sign * distances[k]);
}

static void read_passed(const point_source *self, walker *row, const screening *test, int32_t begin,
                        const uint64_t *passed) {
    const norm kind = self->where.kind;
    row->leaves_left--;
    FOR_EACH_BIT(passed, test->count, k) {
        double sum = 0;
        for (int64_t d = 0; d < test->dimensions && k < test->count; d++)
            sum = add_gap(kind, sum, test->others[d * test->count + k] - row->place[d]);
        const double merit = self->sign * distance_of(&self->where, finish_norm(kind, sum));
        if (k < test->count)
            consider(self, row, begin + k, weight_of(&self->base.grid, merit), merit);
    }
}

/* As read_leaf for each active row. One that even the worst weight may satisfy is not screened. */
static void screen_leaf(const point_source *self, walker *rows, uint64_t active, int32_t id) {
    const score_grid *grid = &self->base.grid;
    const box leaf = self->tree.boxes[id];
    const int32_t dimensions = self->where.dimensions;
    screening test = {.others = self->tree.leaves + (int64_t)leaf.begin * dimensions,
                      .other_squares = self->squares + leaf.begin,
                      .other_reach = self->reach + leaf.begin,
                      .count = leaf.end - leaf.begin,
                      .dimensions = dimensions,
                      .sign = self->sign,
                      .rooted = self->where.kind == ROOT_OF_SQUARES};
    walker *group[SCREENED];
    int count = 0;
    for (; active; active &= active - 1) {
        walker *row = group[count] = rows + lowest_bit(active);
        const weight threshold = row->best.picked->cutoff + charge_in(self, row, id);
        if (threshold + self->priced[id].least_price <= -2 * grid->deepest) {
            read_leaf(self, row, id);
            continue;
        }
        test.points[count] = row->place;
        test.squares[count] = self->squares[row->item];
        test.reach[count++] = reach_of(self, threshold + 2 * grid->pair.steps);
    }
    for (test.rows = count; test.rows % 4; test.rows++) test.points[test.rows] = test.points[0];
    uint64_t passed[SCREENED * LEAF_WORDS];
    self->scale.kernels->screen(&test, passed);
    for (int r = 0; r < count; r++)
        read_passed(self, group[r], &test, leaf.begin, passed + r * words_for(test.count));
}

static inline bool is_worth_entering(const walker *row, weight promise) {
    return promise >= row->best.picked->cutoff && row->leaves_left > 0;
}

static void walk_down(const point_source *self, walker *row, int32_t id) {
    for (int32_t second; (second = self->tree.boxes[id].second) != NONE;) {
        const weight promise[2] = {promise_of(self, row, id + 1), promise_of(self, row, second)};
        const int32_t child[2] = {id + 1, second};
        const int better = promise[1] == promise[0] ? (int)(random_word(&row->random) >> 63)
                                                    : promise[1] > promise[0];
        if (!is_worth_entering(row, promise[better])) return;
        if (promise[!better] < row->best.picked->cutoff) {
            id = child[better];
            continue;
        }
        walk_down(self, row, child[better]);
        if (!is_worth_entering(row, promise[!better])) return;
        id = child[!better];
    }
    read_leaf(self, row, id);
}

/* Near partners are mostly in the row's own leaf. Going up from there tests half as many boxes. But
 * if the leaf is full of equally good ones, it is one of many, and they must not each keep to
 * themselves. */
static void walk_up(const point_source *self, walker *row) {
    int32_t id = self->tree.leaf_of[row->item];
    const weight threshold = row->best.picked->cutoff;
    read_leaf(self, row, id);
    picks *picked = row->best.picked;
    if (picked->count > 1 && picked->cutoff > picked->highest) {
        start_shortlist(&row->best, picked, row->best.wanted, threshold);
        walk_down(self, row, 0);
        return;
    }
    const bool screens = self->is_plane && self->screens;
    const double reach = screens ? row_reach(self, picked->cutoff) : 0;
    for (; id > 0; id = self->tree.boxes[id].parent) {
        const int32_t parent = self->tree.boxes[id].parent;
        const int32_t sibling = id == parent + 1 ? self->tree.boxes[parent].second : parent + 1;
        if (screens && !is_box_within_reach(self, row->place, sibling, reach)) continue;
        if (is_worth_entering(row, promise_of(self, row, sibling))) walk_down(self, row, sibling);
    }
}

/* Bit k of `active`: rows[k] may find something in the box. The first of them picks the order. */
static void walk_together(const point_source *self, walker *rows, uint64_t active, int32_t id) {
    const int32_t second = self->tree.boxes[id].second, child[2] = {id + 1, second};
    if (second == NONE) {
        const bool screened = self->screens;
        if (screened) screen_leaf(self, rows, active, id);
        for (; active && !screened; active &= active - 1)
            read_leaf(self, rows + lowest_bit(active), id);
        return;
    }
    weight promise[2][ROWS_AT_ONCE];
    for (uint64_t left = active; left; left &= left - 1) {
        const int k = lowest_bit(left);
        promise[0][k] = promise_of(self, rows + k, child[0]);
        promise[1][k] = promise_of(self, rows + k, child[1]);
    }
    const int first = promise[1][lowest_bit(active)] > promise[0][lowest_bit(active)];
    for (int turn = 0; turn < 2; turn++) {
        uint64_t entering = 0;
        for (uint64_t left = active; left; left &= left - 1) {
            const int k = lowest_bit(left);
            entering |= (uint64_t)is_worth_entering(rows + k, promise[first ^ turn][k]) << k;
        }
        if (entering) walk_together(self, rows, entering, child[first ^ turn]);
    }
}

static void start_walker(const point_source *self, walker *row, int32_t v, double *place) {
    const pass *reading = self->base.current;
    row->random = reading->seed + (uint64_t)v;
    row->vertex = v;
    row->item = item_at(&reading->at, v);
    row->home = reading->blossoms ? reading->blossoms->home[v] : NONE;
    row->leaves_left = self->most_leaves;
    row->place = place;
    row->found = NULL;
    copy_place(&self->tree, row->item, place);
}

static void walk_rows(const point_source *self, walker *rows, uint64_t active) {
    if (active && self->where.dimensions >= MANY_DIMENSIONS) {
        walk_together(self, rows, active, 0);
        return;
    }
    for (; active; active &= active - 1)
        if (self->sign < 0)
            walk_up(self, rows + lowest_bit(active));
        else
            walk_down(self, rows + lowest_bit(active), 0);
}

/* Looking only above a row's worth prunes far more, so only rows with something there get their
 * full picks. */
void pairing_points_pick(source *base, int worker, const int32_t *vertices, int count,
                         picks *picked) {
    const point_source *self = (point_source *)base;
    const pass *reading = base->current;
    const int64_t dimensions = self->where.dimensions;
    const bool testing = reading->worth && dimensions < MANY_DIMENSIONS;
    walker rows[ROWS_AT_ONCE];
    uint64_t again = 0;
    for (int k = 0; k < count; k++) {
        start_walker(self, rows + k, vertices[k],
                     self->places + (worker * ROWS_AT_ONCE + k) * dimensions);
        start_shortlist(&rows[k].best, picked + k, testing ? 1 : reading->wanted,
                        testing ? reading->worth[vertices[k]] + 1 : LEAST_REAL);
    }
    walk_rows(self, rows, ((uint64_t)1 << count) - 1);
    for (int k = 0; k < count && reading->worth; k++) {
        if (picked[k].count == 0 || picked[k].highest <= reading->worth[vertices[k]]) {
            picked[k].count = 0;
        } else if (testing) {
            start_shortlist(&rows[k].best, picked + k, reading->wanted, LEAST_REAL);
            again |= (uint64_t)1 << k;
        }
    }
    walk_rows(self, rows, again);
}

void pairing_points_list(source *base, int32_t v, weight threshold, listing *found) {
    const point_source *self = (point_source *)base;
    walker row;
    picks limit;
    start_walker(self, &row, v, self->places);
    start_shortlist(&row.best, &limit, 0, threshold);
    row.found = found;
    found->count = 0;
    walk_down(self, &row, 0);
}
