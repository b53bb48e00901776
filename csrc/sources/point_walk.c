/* A row of points is read by walking a k-d tree whose boxes carry their least price and the blossom
 * around them, so that most can be passed over (Cook and Rohe 1999). In many dimensions few can.
 * Then several rows share each leaf that is fetched, and inner products rule out most of its
 * points. */
#include "points.h"

/* ---- Before a pass: carrying its prices to the boxes ----------------------------------------- */

/* Not if the grid is so coarse that a bound could overflow. */
static bool can_screen(const point_source *self) {
    const double farthest = 2 * need_of(self, NEVER);
    return !self->base.grid.scalar && isnormal(self->need_per_weight) &&
           isfinite(self->where.kind == ROOT_OF_SQUARES ? farthest * farthest : farthest);
}

bool pairing_points_begin_pass(source *base, pairing_workspace *work) {
    point_source *self = (point_source *)base;
    const pass *reading = base->current;
    self->scale = make_weigher(work->kernels, &base->grid, self->sign);
    self->need_per_weight = norm_for(self, base->grid.per_step.step / 2);
    self->flocks = self->open.points && can_screen(self);
    self->leeway = (weight)fmin(2 * ceil(in_steps(base->grid.per_step, self->line.leeway)), 0x1p59);
    self->screens = self->screen.leaves && can_screen(self);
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
    if (self->flocks) begin_flocks(self);
    if (self->screens) begin_screen(work, self);
    if (!sweep(work, self)) return false;
    return !reading->blossoms ||
           pairing_index_nest(&work->scratch, reading->blossoms, work->crew.count);
}

/* ---- Walks ----------------------------------------------------------------------------------- */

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
    for (; id > 0; id = self->tree.boxes[id].parent) {
        const int32_t parent = self->tree.boxes[id].parent;
        const int32_t sibling = id == parent + 1 ? self->tree.boxes[parent].second : parent + 1;
        if (is_worth_entering(row, promise_of(self, row, sibling))) walk_down(self, row, sibling);
    }
}

/* Bit k of `active`: rows[k] may find something in the box. The first row picks the order, active
 * or not. */
static void walk_together(const point_source *self, walker *rows, uint64_t active, int32_t id) {
    const int32_t second = self->tree.boxes[id].second, child[2] = {id + 1, second};
    if (second == NONE) {
        const bool screened = self->screens && self->screen.leaves[id].begin != NONE;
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
    const int first = outlook_of(self, rows, child[1]) > outlook_of(self, rows, child[0]);
    for (int turn = 0; turn < 2; turn++) {
        uint64_t entering = 0;
        for (uint64_t left = active; left; left &= left - 1) {
            const int k = lowest_bit(left);
            entering |= (uint64_t)is_worth_entering(rows + k, promise[first ^ turn][k]) << k;
        }
        if (entering) walk_together(self, rows, entering, child[first ^ turn]);
    }
}

static void start_walker(const point_source *self, walker *row, int32_t v, int worker) {
    const pass *reading = self->base.current;
    row->random = reading->seed + (uint64_t)v;
    row->vertex = v;
    row->item = item_at(&reading->at, v);
    row->home = reading->blossoms ? reading->blossoms->home[v] : NONE;
    row->leaves_left = self->most_leaves;
    row->place = place_of_item(self, row->item);
    row->worker = worker;
    row->found = NULL;
}

static void walk_rows(const point_source *self, walker *rows, uint64_t active) {
    if (active && self->where.dimensions >= MANY_DIMENSIONS) {
        walk_together(self, rows, active, 0);
        return;
    }
    if (active && self->flocks) active = walk_as_flock(self, rows, active);
    for (; active; active &= active - 1)
        if (self->sign < 0)
            walk_up(self, rows + lowest_bit(active));
        else
            walk_down(self, rows + lowest_bit(active), 0);
}

/* Rows that follow each other are neighbours, whose picks end at about the same slack. Learning
 * that from one of them prunes more, and spares most of the sorting. A row that finds too few is
 * read again. */
static void pick_by_pilot(const point_source *self, walker *rows, int count) {
    const pass *reading = self->base.current;
    const int wanted = reading->wanted, pilot = count / 2;
    walk_rows(self, rows, (uint64_t)1 << pilot);
    uint64_t waiting = (((uint64_t)1 << count) - 1) ^ (uint64_t)1 << pilot;
    const picks *seen = rows[pilot].best.picked;
    weight slack = seen->count == wanted ? reading->price[rows[pilot].vertex] - seen->cutoff : 0;
    slack += wanted > 4 ? slack / 2 : slack;
    for (int turn = 0; turn < 3; turn++) {
        const bool guessing = turn < 2 && slack > 0 && slack < DUAL_LIMIT / 8;
        for (uint64_t left = waiting; left; left &= left - 1) {
            walker *row = rows + lowest_bit(left);
            start_shortlist(&row->best, row->best.picked, wanted,
                            guessing ? reading->price[row->vertex] - slack : LEAST_REAL);
        }
        walk_rows(self, rows, waiting);
        if (!guessing) return;
        for (uint64_t left = waiting; left; left &= left - 1)
            if (10 * rows[lowest_bit(left)].best.picked->count >= 7 * wanted)
                waiting ^= left & (0 - left);
        slack *= 4;
    }
}

/* The latest of the rows before this one that the pass cannot tell from it, or else itself. */
static int stand_in_for(const point_source *self, const walker *rows, int k) {
    const pass *reading = self->base.current;
    const int32_t *next_copy = self->base.next_copy, v = rows[k].vertex;
    for (int before = k - 1, item = rows[k].item; next_copy && before >= 0; before--) {
        if (next_copy[rows[before].item] != item) continue;
        const int32_t u = rows[before].vertex;
        if (reading->price[u] == reading->price[v] && reading->worth[u] == reading->worth[v] &&
            rows[before].home == rows[k].home)
            return before;
        item = rows[before].item;
    }
    return k;
}

/* Looking only above a row's worth prunes far more, so only rows with something there get their
 * full picks. One look serves for all copies of a row. */
static void pick_above_worth(const point_source *self, walker *rows, int count) {
    const pass *reading = self->base.current;
    const bool testing = self->where.dimensions < MANY_DIMENSIONS;
    int stand_in[ROWS_AT_ONCE];
    uint64_t looking = 0, again = 0;
    for (int k = 0; k < count; k++) {
        stand_in[k] = stand_in_for(self, rows, k);
        looking |= (uint64_t)(stand_in[k] == k) << k;
        if (testing)
            start_shortlist(&rows[k].best, rows[k].best.picked, 1,
                            reading->worth[rows[k].vertex] + 1);
    }
    walk_rows(self, rows, looking);
    bool has_some[ROWS_AT_ONCE];
    for (int k = 0; k < count; k++) {
        picks *picked = rows[k].best.picked;
        has_some[k] = stand_in[k] < k
                          ? has_some[stand_in[k]]
                          : picked->count > 0 && picked->highest > reading->worth[rows[k].vertex];
        if (!has_some[k]) {
            picked->count = 0;
        } else if (testing || stand_in[k] < k) {
            start_shortlist(&rows[k].best, picked, reading->wanted, LEAST_REAL);
            again |= (uint64_t)1 << k;
        }
    }
    walk_rows(self, rows, again);
}

void pairing_points_pick(source *base, int worker, const int32_t *vertices, int count,
                         picks *picked) {
    const point_source *self = (point_source *)base;
    const pass *reading = base->current;
    const int64_t dimensions = self->where.dimensions;
    walker rows[ROWS_AT_ONCE];
    uint64_t unsettled = 0;
    for (int k = 0; k < count; k++) {
        start_walker(self, rows + k, vertices[k], worker);
        start_shortlist(&rows[k].best, picked + k, reading->wanted, LEAST_REAL);
        unsettled |= (uint64_t)!(self->hopefuls_each && pick_from_sweep(self, rows + k)) << k;
    }
    if (reading->worth)
        pick_above_worth(self, rows, count);
    else if (self->flocks || (reading->wanted > 4 && dimensions <= 2))
        pick_by_pilot(self, rows, count);
    else
        walk_rows(self, rows, unsettled);
}

void pairing_points_list(source *base, int32_t v, weight threshold, listing *found) {
    const point_source *self = (point_source *)base;
    walker row;
    picks limit;
    start_walker(self, &row, v, 0);
    start_shortlist(&row.best, &limit, 0, threshold);
    row.found = found;
    found->count = 0;
    walk_down(self, &row, 0);
}
