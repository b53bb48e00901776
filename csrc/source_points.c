/* Points, any two of which score their distance. A row is read by walking a k-d tree whose boxes
 * carry their least price and the blossom around them, so that most can be passed over (Cook and
 * Rohe 1999). In many dimensions few can, and several rows then share each leaf that is fetched. */
#include "check.h"
#include "metric.h"
#include "point_tree.h"
#include "reduce.h"
#include "rounding.h"
#include "shortlist.h"
#include "solve.h"

enum {
    MANY_DIMENSIONS = 7,
    WALK_COST = 3000,   /* of a row in few dimensions, in cells of a matrix */
    SURVEYED_LEAVES = 8 /* per point: enough to find about its best partner */
};

/* What a pass knows of a box. */
typedef struct {
    weight least_price;
    int32_t first_home, last_home; /* the least and the greatest of its vertices' blossoms */
} box_prices;

typedef struct {
    source base;
    space where;
    point_tree tree;
    const ban_set *bans;
    double sign;
    weigher scale;
    weight *price; /* by item */
    box_prices *priced;
    double *places; /* room for those of ROWS_AT_ONCE points a worker */
    int32_t most_leaves;
} point_source;

/* One row on its way through the tree. */
typedef struct {
    int32_t vertex, item, home, leaves_left;
    const double *place;
    shortlist best;
    listing *found; /* if not null, takes every column that reaches best.picked->cutoff */
} walker;

static double point_merit(source *base, int32_t i, int32_t j) {
    const point_source *self = (point_source *)base;
    const int32_t dimensions = self->where.dimensions;
    double *a = self->places, *b = a + dimensions, sum = 0;
    copy_place(&self->tree, i, a);
    copy_place(&self->tree, j, b);
    for (int32_t d = 0; d < dimensions; d++) sum = add_gap(self->where.kind, sum, b[d] - a[d]);
    const double distance = distance_of(&self->where, finish_norm(self->where.kind, sum));
    return merit_if_allowed(self->bans, base->original[i], base->original[j],
                            self->sign * distance);
}

static bool begin_point_pass(source *base, pairing_workspace *work) {
    point_source *self = (point_source *)base;
    const pass *reading = base->current;
    self->scale = make_weigher(work->kernels, &base->grid, self->sign);
    for (int32_t id = self->tree.count; id-- > 0;) {
        const box run = self->tree.boxes[id];
        box_prices sum = {BLOCKED, INT32_MAX, NONE};
        for (int32_t i = run.begin; i < run.end && run.second == NONE; i++) {
            const int32_t v = vertex_at(&reading->at, i);
            self->price[i] = v == NONE ? BLOCKED : reading->price[v];
            if (self->price[i] == BLOCKED) continue;
            const int32_t home = reading->blossoms ? reading->blossoms->home[v] : NONE;
            sum.least_price = lesser_of(sum.least_price, self->price[i]);
            sum.first_home = home < sum.first_home ? home : sum.first_home;
            sum.last_home = home > sum.last_home ? home : sum.last_home;
        }
        if (run.second != NONE) {
            const box_prices a = self->priced[id + 1], b = self->priced[run.second];
            sum = (box_prices){lesser_of(a.least_price, b.least_price),
                               (int32_t)lesser_of(a.first_home, b.first_home),
                               (int32_t)greater_of(a.last_home, b.last_home)};
        }
        self->priced[id] = sum;
    }
    return !reading->blossoms || pairing_index_nest(&work->scratch, reading->blossoms);
}

/* At least the merit of the place with any in the box. Rounding is monotone, so this needs no
 * margin but for the arc sine. */
static inline double best_merit_in(const point_source *self, const double *place, int32_t id) {
    const int32_t dimensions = self->where.dimensions;
    const double *low = self->tree.bounds + 2 * (int64_t)id * dimensions, *high = low + dimensions;
    const norm kind = self->where.kind;
    double sum = 0;
    for (int32_t d = 0; d < dimensions; d++) {
        const double below = low[d] - place[d], above = place[d] - high[d];
        const double outside = below > above ? below : above,
                     across = below < above ? below : above;
        sum = add_gap(kind, sum, self->sign > 0 ? across : outside > 0 ? outside : 0);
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

static void read_leaf(const point_source *self, walker *row, int32_t id) {
    const source *base = &self->base;
    const pass *reading = base->current;
    const picks *picked = row->best.picked;
    const box leaf = self->tree.boxes[id];
    const int32_t count = leaf.end - leaf.begin, dimensions = self->where.dimensions;
    const weight *price = self->price + leaf.begin;
    double distances[LARGEST_LEAF];
    weight reduced[LARGEST_LEAF], peaks[BUCKETS];
    uint64_t marks[LARGEST_LEAF / 64];
    row->leaves_left--;
    self->scale.kernels->measure(row->place, self->tree.leaves + (int64_t)leaf.begin * dimensions,
                                 count, dimensions, self->where.kind, distances);
    pairing_distances_of(&self->where, distances, count);
    const weight threshold = picked->cutoff + charge_in(self, row, id);
    if (reduce_scores(&self->scale, distances, count, price, reduced, peaks, distances) < threshold)
        return;
    self->scale.kernels->mark_at_least(reduced, count, threshold, marks);
    const bool banning = has_any_bans(self->bans);
    FOR_EACH_BIT(marks, count, k) {
        const int32_t item = leaf.begin + k, column = vertex_at(&reading->at, item);
        const double merit = self->sign * distances[k];
        weight net = reduced[k];
        if (net < picked->cutoff || item == row->item) continue;
        if (row->home != NONE) net -= shared_charge(reading->blossoms, row->vertex, column);
        if (net < picked->cutoff ||
            (banning && merit_if_allowed(self->bans, base->original[row->item],
                                         base->original[item], merit) == -INFINITY))
            continue;
        if (!row->found) {
            admit_column(&row->best, column, reduced[k] + price[k], net);
            continue;
        }
        if (row->found->merits) row->found->merits[row->found->count] = merit;
        row->found->weights[row->found->count] = reduced[k] + price[k];
        row->found->columns[row->found->count++] = column;
    }
}

/* Bit k of `active`: rows[k] may find something in the box. The first of them picks the order. */
static void walk(const point_source *self, walker *rows, unsigned active, int32_t id) {
    const int32_t second = self->tree.boxes[id].second, child[2] = {id + 1, second};
    if (second == NONE) {
        for (; active; active &= active - 1) read_leaf(self, rows + lowest_bit(active), id);
        return;
    }
    weight promise[2][ROWS_AT_ONCE];
    for (unsigned left = active; left; left &= left - 1) {
        const int k = lowest_bit(left);
        promise[0][k] = promise_of(self, rows + k, child[0]);
        promise[1][k] = promise_of(self, rows + k, child[1]);
    }
    const int leader = lowest_bit(active);
    const weight lead = promise[1][leader] - promise[0][leader];
    const int first = lead ? lead > 0 : rows[leader].item >= self->tree.boxes[second].begin;
    for (int turn = 0; turn < 2; turn++) {
        unsigned entering = 0;
        for (unsigned left = active; left; left &= left - 1) {
            const int k = lowest_bit(left);
            if (promise[first ^ turn][k] >= rows[k].best.picked->cutoff && rows[k].leaves_left > 0)
                entering |= 1u << k;
        }
        if (entering) walk(self, rows, entering, child[first ^ turn]);
    }
}

static void start_walker(const point_source *self, walker *row, int32_t v, double *place) {
    const pass *reading = self->base.current;
    row->vertex = v;
    row->item = item_at(&reading->at, v);
    row->home = reading->blossoms ? reading->blossoms->home[v] : NONE;
    row->leaves_left = self->most_leaves;
    row->place = place;
    row->found = NULL;
    copy_place(&self->tree, row->item, place);
}

static void walk_rows(const point_source *self, walker *rows, unsigned active) {
    if (active && self->where.dimensions >= MANY_DIMENSIONS)
        walk(self, rows, active, 0);
    else
        for (; active; active &= active - 1) walk(self, rows + lowest_bit(active), 1, 0);
}

/* Looking for violations alone prunes far more, so only rows that have one get their full picks. */
static void pick_points(source *base, int worker, const int32_t *vertices, int count,
                        picks *picked) {
    const point_source *self = (point_source *)base;
    const pass *reading = base->current;
    const int64_t dimensions = self->where.dimensions;
    const bool testing = reading->violations && dimensions < MANY_DIMENSIONS;
    walker rows[ROWS_AT_ONCE];
    unsigned again = 0;
    for (int k = 0; k < count; k++) {
        start_walker(self, rows + k, vertices[k],
                     self->places + (worker * ROWS_AT_ONCE + k) * dimensions);
        start_shortlist(&rows[k].best, picked + k, testing ? 1 : reading->wanted,
                        testing ? reading->price[vertices[k]] + 1 : LEAST_REAL);
    }
    walk_rows(self, rows, (1u << count) - 1);
    for (int k = 0; k < count && reading->violations; k++) {
        if (picked[k].count == 0 || picked[k].highest <= reading->price[vertices[k]]) {
            picked[k].count = 0;
        } else if (testing) {
            start_shortlist(&rows[k].best, picked + k, reading->wanted, LEAST_REAL);
            again |= 1u << k;
        }
    }
    walk_rows(self, rows, again);
}

static void list_points(source *base, int32_t v, weight threshold, listing *found) {
    const point_source *self = (point_source *)base;
    walker row;
    picks limit;
    start_walker(self, &row, v, self->places);
    start_shortlist(&row.best, &limit, 0, threshold);
    row.found = found;
    found->count = 0;
    walk(self, &row, 1, 0);
}

static const source_methods POINTS = {point_merit, weigh_merit, begin_point_pass,
                                      pick_points, list_points, NULL};

static bool take_best_partner(void *context, int32_t v, const picks *picked) {
    source *base = context;
    if (picked->count) base->found.row_best[v] = point_merit(base, v, picked->columns[0]);
    return true;
}

/* No distance is below 0, or above the diagonal of the box around all points. */
static pairing_status survey_points(pairing_workspace *work, point_source *self) {
    source *base = &self->base;
    const int32_t dimensions = self->where.dimensions;
    const double *low = self->tree.bounds, *high = low + dimensions;
    double sum = 0;
    for (int32_t d = 0; d < dimensions; d++) sum = add_gap(self->where.kind, sum, high[d] - low[d]);
    double longest = distance_of(&self->where, finish_norm(self->where.kind, sum));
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
    self->most_leaves = SURVEYED_LEAVES;
    const bool done = pairing_scan(work, base, &reading, rows, base->n, take_best_partner, base);
    self->most_leaves = INT32_MAX;
    work->scratch.mark = unused;
    return done ? PAIRING_OK : PAIRING_CANCELLED;
}

static pairing_status open_points(pairing_workspace *work, const void *points, const ban_set *bans,
                                  source *base) {
    point_source *self = (point_source *)base;
    arena *memory = &work->scratch;
    const int32_t n = base->n;
    double *places;
    pairing_status status = pairing_embed(work, points, &self->where, &places);
    const int64_t dimensions = self->where.dimensions;
    if (status == PAIRING_OK)
        status = pairing_plant_tree(work, places, n, (int32_t)dimensions, bans, &self->tree);
    if (status != PAIRING_OK) return status;
    self->bans = bans;
    self->sign = work->sign;
    self->price = TAKE(memory, n + BUCKETS, weight);
    self->priced = TAKE(memory, self->tree.count, box_prices);
    self->places = TAKE(memory, work->crew.count * ROWS_AT_ONCE * dimensions, double);
    if (!pairing_start_survey(work, &base->found, n)) return PAIRING_OUT_OF_MEMORY;
    for (int k = 0; k < BUCKETS; k++) self->price[n + k] = 0;
    base->methods = &POINTS;
    base->original = self->tree.original;
    base->degree = n;
    base->row_cost =
        dimensions < MANY_DIMENSIONS ? lesser_of(WALK_COST, 4 * n) : n * dimensions / 4;
    base->complete = base->rough_rows = true;
    return n > 0 ? survey_points(work, self) : PAIRING_OK;
}

pairing_status pairing_solve_points(pairing_workspace *work, const pairing_points *points,
                                    const pairing_rules *rules, const pairing_options *options) {
    const bool valid = points && pairing_is_metric(points->metric, points->dimensions) &&
                       (points->coordinates || points->n == 0);
    pairing_status status = pairing_begin(work, valid, valid ? points->n : 0, options);
    if (status != PAIRING_OK) return status;
    point_source cloud = {.base.n = (int32_t)points->n};
    return pairing_solve_source(work, open_points, points, &cloud.base, rules, false);
}
