/* A pass over all rows in very many dimensions, where boxes rule out little, screens each pair once
 * for both its rows. A row keeps the columns of the most hope, a few more than it wants, and then
 * measures only those. Unless that settles its picks, without a tie, it walks the tree after all.
 * So the picks do not depend on the rounding, or on the order of the sweep. */
#include "points.h"

enum { SPARE_HOPES = 4, PAIRS_PER_SHARE = 12 };

#ifdef PAIRING_SMALL_LIMITS
enum { SWEPT_DIMENSIONS = MANY_DIMENSIONS, SWEPT_ITEMS = 2 };
#else
enum { SWEPT_DIMENSIONS = 24, SWEPT_ITEMS = 512 };
#endif

/* Pairs of leaves that share none, so that workers share no row. */
typedef struct {
    const point_source *self;
    int32_t leaves[PAIRS_PER_SHARE * MOST_WORKERS][2];
    int count, workers;
} sweep_batch;

static inline hopeful *hopefuls_of(const point_source *self, int32_t item) {
    return self->hopefuls + (int64_t)vertex_at(&self->base.current->at, item) * self->hopefuls_each;
}

/* Of the row in this slot of the leaves. Its hopefuls are in order, the least first. */
static inline void offer_hope(const point_source *self, int64_t slot, int32_t column,
                              weight value) {
    const int32_t item = self->screen.items[slot];
    hopeful *kept = hopefuls_of(self, item);
    const weight hope = value - self->price[column];
    if (hope <= kept->hope) return;
    if (is_banned(self->bans, self->base.original[item], self->base.original[column])) return;
    int at = 0;
    for (; at + 1 < self->hopefuls_each && kept[at + 1].hope < hope; at++) kept[at] = kept[at + 1];
    kept[at] = (hopeful){hope, column};
    self->screen.cutoff[slot] = screened_cutoff(self, kept->hope, 0);
}

/* Can no row of leaf `a` hope for anything in `b`? */
static bool is_out_of_reach(const point_source *self, int32_t a, int32_t b) {
    const int64_t dimensions = self->where.dimensions;
    const double *one = self->tree.bounds + 2 * a * dimensions;
    const double *other = self->tree.bounds + 2 * b * dimensions;
    double sum = 0;
    for (int64_t d = 0; d < dimensions; d++) {
        const double below = other[d] - one[d + dimensions], above = one[d] - other[d + dimensions];
        const double gap = self->sign < 0 ? fmax(fmax(below, above), 0) : fmin(below, above);
        sum += gap * gap;
    }
    const double merit = self->sign * distance_of(&self->where, finish_norm(self->where.kind, sum));
    const weight promise = weight_of(&self->base.grid, merit) - self->priced[b].least_price;
    const packed_leaf leaf = self->screen.leaves[a];
    for (int32_t k = 0; k < leaf.count; k++)
        if (promise > hopefuls_of(self, self->screen.items[leaf.begin + k])->hope) return false;
    return true;
}

static void sweep_pair(const point_source *self, int worker, int32_t a, int32_t b) {
    const screen_store *store = &self->screen;
    const packed_leaf rows = store->leaves[a], columns = store->leaves[b];
    if (a != b && is_out_of_reach(self, a, b) && is_out_of_reach(self, b, a)) return;
    for (int32_t done = 0; done < rows.count; done += SCREENED) {
        const int64_t first = rows.begin + done;
        screening test;
        start_screening(self, worker, b, &test);
        test.other_cutoff = store->cutoff + columns.begin;
        if (a == b) test.count = (int32_t)lesser_of(test.count, done + SCREENED);
        for (int r = 0; r < SCREENED && done + r < rows.count; r++) {
            add_screened_row(self, b, store->items[first + r], store->cutoff[first + r], &test);
            test.price[r] = store->price[first + r];
        }
        self->scale.kernels->screen(&test);
        for (int r = 0; r < test.rows; r++)
            FOR_EACH_BIT(test.passed[r], test.count, k) {
                if (a == b && k >= done + r) continue;
                const weight value = hope_for(self, test.reached[r * WIDEST_SCREEN + k]);
                offer_hope(self, first + r, store->items[columns.begin + k], value);
                offer_hope(self, columns.begin + k, store->items[first + r], value);
            }
    }
}

static void sweep_share(void *argument, int64_t worker) {
    const sweep_batch *job = argument;
    for (int64_t k = worker; k < job->count; k += job->workers)
        sweep_pair(job->self, (int)worker, job->leaves[k][0], job->leaves[k][1]);
}

static void run_batch(pairing_workspace *work, sweep_batch *job) {
    const int64_t cost = (int64_t)LARGEST_LEAF * LARGEST_LEAF * job->self->where.dimensions / 32;
    job->workers = (int)lesser_of(work->crew.count, job->count);
    if (job->count > 0 && !must_stop(work, cost * job->count))
        run_tasks(work, sweep_share, job, job->workers);
    job->count = 0;
}

/* Each leaf with itself comes first, since that raises the cutoffs most. Then, in each turn, the
 * leaves whose numbers have one sum. */
static void sweep_leaves(pairing_workspace *work, const point_source *self, const int32_t *leaves,
                         int32_t count) {
    sweep_batch job = {.self = self};
    for (int32_t turn = -1; turn < count && !work->stopped; turn++) {
        for (int32_t a = 0; a < count; a++) {
            const int32_t b = turn < 0 ? a : (turn + count - a) % count;
            if (turn >= 0 && b <= a) continue;
            job.leaves[job.count][0] = leaves[a], job.leaves[job.count++][1] = leaves[b];
            if (job.count == PAIRS_PER_SHARE * work->crew.count) run_batch(work, &job);
        }
        run_batch(work, &job);
    }
}

static bool suits_sweep(const point_source *self) {
    const pass *reading = self->base.current;
    const bool ties = self->base.next_copy || self->where.coarse;
    return self->screens && reading->every_row && !reading->blossoms && !ties &&
           self->where.dimensions >= SWEPT_DIMENSIONS && reading->at.count >= SWEPT_ITEMS &&
           reading->wanted < MOST_WANTED && !self->bans->within && !self->tree.has_large_teams &&
           self->bans->cutoff == -INFINITY;
}

PRIVATE bool sweep(pairing_workspace *work, point_source *self) {
    const screen_store *store = &self->screen;
    self->hopefuls_each = 0;
    if (!suits_sweep(self)) return true;
    const int each = self->base.current->wanted + SPARE_HOPES;
    self->hopefuls = TAKE(&work->scratch, (int64_t)self->base.current->at.count * each, hopeful);
    int32_t *leaves = TAKE(&work->scratch, self->tree.count, int32_t), count = 0;
    if (work->scratch.failed) return false;
    self->hopefuls_each = each;
    for (int32_t id = 0; id < self->tree.count; id++) {
        const packed_leaf leaf = store->leaves[id];
        if (leaf.count > 0) leaves[count++] = id;
        for (int64_t slot = leaf.begin; slot < leaf.begin + leaf.count; slot++) {
            store->cutoff[slot] = -INFINITY;
            for (int k = 0; k < each; k++)
                hopefuls_of(self, store->items[slot])[k] = (hopeful){LEAST_REAL, NONE};
        }
    }
    sweep_leaves(work, self, leaves, count);
    return !work->stopped;
}

PRIVATE bool pick_from_sweep(const point_source *self, walker *row) {
    const hopeful *kept = hopefuls_of(self, row->item);
    shortlist *best = &row->best;
    picks *picked = best->picked;
    const int wanted = best->wanted;
    start_shortlist(best, picked, wanted + 1, LEAST_REAL); /* one more, to see a tie with it */
    int32_t columns[MOST_WANTED + SPARE_HOPES], count = 0;
    for (int k = self->hopefuls_each; k-- > 0 && kept[k].column != NONE;)
        columns[count++] = kept[k].column;
    measure_columns(self, row, columns, count);
    bool settled = picked->count > wanted && best->reduced[wanted - 1] > kept->hope;
    for (int k = 0; k < wanted && settled; k++) settled = best->reduced[k] > best->reduced[k + 1];
    const weight reached = picked->count < wanted ? LEAST_REAL : best->reduced[wanted - 1];
    start_shortlist(best, picked, wanted, reached + settled);
    if (settled) picked->count = wanted;
    return settled;
}
