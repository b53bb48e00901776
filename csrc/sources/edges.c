/* A list of allowed pairs, filed by item. The items of a large graph are numbered afresh, so that
 * neighbours lie close together in memory. */
#include <string.h>

#include "../solve/solve.h"
#include "check.h"
#include "lists.h"

enum { MOST_EDGES = (1 << 30) - 1, EDGES_PER_POLL = 1 << 14 };

/* The partners of item i are partner[begin[i]] up to partner[begin[i + 1]]. */
typedef struct {
    int32_t *begin, *partner;
    double *merit;
} adjacency;

typedef struct {
    list_source lists;
    adjacency arcs;
    weight *weights; /* room for one row a worker */
} edge_source;

static double edge_merit(source *base, int32_t i, int32_t j) {
    const adjacency *arcs = &((edge_source *)base)->arcs;
    const bool fewer = arcs->begin[i + 1] - arcs->begin[i] < arcs->begin[j + 1] - arcs->begin[j];
    const int32_t from = fewer ? i : j, to = fewer ? j : i;
    for (int32_t k = arcs->begin[from]; k < arcs->begin[from + 1]; k++)
        if (arcs->partner[k] == to) return arcs->merit[k];
    return -INFINITY;
}

static partner_list read_edges(list_source *lists, int worker, int32_t item) {
    const edge_source *self = (edge_source *)lists;
    const int32_t begin = self->arcs.begin[item], count = self->arcs.begin[item + 1] - begin;
    const double *merits = self->arcs.merit + begin;
    weight *weights = self->weights + worker * (int64_t)lists->base.longest_row;
    weigh_merits(&lists->base, merits, count, weights);
    return (partner_list){count, self->arcs.partner + begin, weights, merits};
}

static const source_methods EDGES = {
    edge_merit,         weigh_merit,        pairing_lists_begin_pass,
    pairing_lists_pick, pairing_lists_list, pairing_lists_raise};

/* Of a valid edge; -inf if it is a loop or forbidden. */
static inline double merit_of_edge(const pairing_edges *edges, const ban_set *bans, double sign,
                                   int64_t k) {
    const int32_t i = (int32_t)edges->pairs[2 * k], j = (int32_t)edges->pairs[2 * k + 1];
    const double merit = edges->scores ? sign * edges->scores[k] : sign;
    return i == j ? -INFINITY : merit_if_allowed(bans, i, j, merit);
}

/* Checks the edges, and adds those of item i to degree[i]. */
static pairing_status count_partners(pairing_workspace *work, const pairing_edges *edges,
                                     const ban_set *bans, int32_t *degree) {
    for (int64_t k = 0; k < edges->count; k++) {
        if (k % EDGES_PER_POLL == 0 && must_stop(work, 4 * EDGES_PER_POLL))
            return PAIRING_CANCELLED;
        const int64_t i = edges->pairs[2 * k], j = edges->pairs[2 * k + 1];
        if (i < 0 || i >= edges->n) return fail_at(work, PAIRING_BAD_ROW, k, 0);
        if (j < 0 || j >= edges->n) return fail_at(work, PAIRING_BAD_ROW, k, 1);
        const double merit = merit_of_edge(edges, bans, work->sign, k);
        if (isnan(merit)) return fail_at(work, PAIRING_NAN, k, -1);
        if (merit == INFINITY) return fail_at(work, PAIRING_UNBOUNDED, k, -1);
        if (merit > -INFINITY) degree[i]++, degree[j]++;
    }
    return PAIRING_OK;
}

/* With fewer, a search is quick, and finds the other odd groups too. */
#ifdef PAIRING_SMALL_LIMITS
enum { MANY_PARTNERLESS = 2 };
#else
enum { MANY_PARTNERLESS = 1 << 16 };
#endif

/* A few edges may name millions of items, and a search spends time and memory on each. But those
 * without a partner are the groups of a Tutte set, if too many are left or any may not be. */
static pairing_status refuse_partnerless(pairing_workspace *work, const pairing_edges *edges,
                                         const ban_set *bans) {
    const int32_t n = bans->n;
    const arena_mark unused = work->scratch.mark;
    int32_t *degree = TAKE(&work->scratch, n, int32_t), partnerless = 0, stranded = 0;
    if (!degree) return PAIRING_OUT_OF_MEMORY;
    work->scratch.mark = unused; /* nothing else is taken from it here */
    memset(degree, 0, (size_t)n * sizeof *degree);
    const pairing_status status = count_partners(work, edges, bans, degree);
    if (status != PAIRING_OK) return status;
    for (int32_t i = 0; i < n; i++) {
        partnerless += degree[i] == 0;
        stranded += degree[i] == 0 && bans->alone && isinf(bans->alone[i]);
    }
    const bool too_many = partnerless > bans->most_alone;
    if (!too_many && !stranded) return PAIRING_OK;
    int64_t *group = TAKE(&work->output, n, int64_t), groups = 0;
    if (!group) return PAIRING_OUT_OF_MEMORY;
    for (int32_t i = 0; i < n; i++)
        group[i] =
            degree[i] == 0 && (too_many || isinf(bans->alone[i])) ? groups++ : PAIRING_UNINVOLVED;
    work->result.n = n;
    work->result.tutte_group = group;
    return PAIRING_INFEASIBLE;
}

static bool allocate_adjacency(arena *memory, adjacency *arcs, int32_t n, int64_t edges) {
    arcs->begin = TAKE(memory, n + 2, int32_t);
    arcs->partner = TAKE(memory, 2 * edges, int32_t);
    arcs->merit = TAKE(memory, 2 * edges, double);
    return !memory->failed;
}

static pairing_status file_edges(pairing_workspace *work, const pairing_edges *edges,
                                 const ban_set *bans, adjacency *arcs) {
    /* Each entry is the count of the item two before it, then the cursor of the one before it. */
    int32_t *begin = memset(arcs->begin, 0, ((size_t)edges->n + 2) * sizeof *begin);
    pairing_status status = count_partners(work, edges, bans, begin + 2);
    if (status != PAIRING_OK) return status;
    for (int64_t i = 0; i < edges->n; i++) begin[i + 2] += begin[i + 1];
    for (int64_t k = 0; k < edges->count; k++) {
        if (k % EDGES_PER_POLL == 0 && must_stop(work, 4 * EDGES_PER_POLL))
            return PAIRING_CANCELLED;
        const double merit = merit_of_edge(edges, bans, work->sign, k);
        /* The arcs land all over memory, so their places are fetched ahead. */
        for (int end = 0; end < 2 && k + 16 < edges->count; end++) {
            const int32_t later = begin[edges->pairs[2 * (k + 16) + end] + 1];
            prefetch_near(arcs->partner + later);
            prefetch_near(arcs->merit + later);
        }
        for (int end = 0; end < 2 && merit > -INFINITY; end++) {
            const int32_t at = begin[edges->pairs[2 * k + end] + 1]++;
            arcs->partner[at] = (int32_t)edges->pairs[2 * k + 1 - end];
            arcs->merit[at] = merit;
        }
    }
    return PAIRING_OK;
}

/* Returns the best of one item's finite merits. */
static inline double survey_merits(survey *found, const double *merits, int32_t count) {
    double best = -INFINITY, lowest = found->lowest;
    bool whole = found->whole;
    for (int32_t k = 0; k < count; k++) {
        best = merits[k] > best ? merits[k] : best;
        lowest = merits[k] < lowest ? merits[k] : lowest;
        whole = whole && is_whole(merits[k]);
    }
    found->lowest = lowest;
    found->whole = whole;
    return best;
}

enum { PATCH = 2048, WAITING = -2 };

typedef struct {
    int32_t *original, *number; /* each the inverse of the other */
    int32_t count;
} numbering;

static inline void prefetch_arcs(const adjacency *given, const int32_t *items, int32_t count) {
    if (count > 8) prefetch(given->begin + items[8]);
    if (count > 4) prefetch(given->partner + given->begin[items[4]]);
}

/* Numbers up to PATCH items by a breadth-first search from one. Those that it reaches beyond them
 * join `waiting`, whose new length is returned. */
static int32_t number_patch(const adjacency *given, int32_t seed, numbering *order,
                            int32_t *waiting, int32_t waited) {
    int32_t *original = order->original, *number = order->number, count = order->count;
    const int32_t end = count + PATCH;
    original[number[seed] = count++] = seed;
    for (int32_t v = order->count; v < count; v++) {
        prefetch_arcs(given, original + v, count - v);
        for (int32_t k = given->begin[original[v]]; k < given->begin[original[v] + 1]; k++) {
            const int32_t partner = given->partner[k];
            if (number[partner] < 0 && count < end)
                original[number[partner] = count++] = partner;
            else if (number[partner] == NONE)
                number[waiting[waited++] = partner] = WAITING;
        }
    }
    order->count = count;
    return waited;
}

/* Patch by patch. If a patch has far more neighbours than items, no order will do much good. */
static void number_items(pairing_workspace *work, const adjacency *given, int32_t n,
                         numbering *order, int32_t *waiting) {
    int32_t waited = 0, next = 0, unseen = 0;
    for (int32_t i = 0; i < n; i++) order->number[i] = NONE;
    while (order->count < n && n > PATCH) {
        const int32_t before = order->count;
        if (waited - next > 4 * (int64_t)before && before <= 2 * PATCH) break;
        while (next < waited && order->number[waiting[next]] >= 0) next++;
        while (next == waited && order->number[unseen] >= 0) unseen++;
        waited =
            number_patch(given, next < waited ? waiting[next] : unseen, order, waiting, waited);
        if (must_stop(work, 16 * (order->count - before))) break;
    }
    for (int32_t i = 0; i < n && order->count < n; i++) order->original[i] = order->number[i] = i;
}

/* Copies the arcs in the new order, and keeps the better of two with the same ends. */
static pairing_status renumber(pairing_workspace *work, const adjacency *given, int32_t *original,
                               edge_source *self) {
    source *base = &self->lists.base;
    const int32_t n = base->n;
    numbering order = {original, TAKE(&work->scratch, n, int32_t), 0};
    int32_t *last_arc = TAKE(&work->scratch, n, int32_t), written = 0;
    if (work->scratch.failed) return PAIRING_OUT_OF_MEMORY;
    number_items(work, given, n, &order, last_arc);
    /* In the same order they can stay where they are, and the room for a copy is never touched. */
    const adjacency arcs = self->arcs = order.count < n ? *given : self->arcs;
    for (int32_t i = 0; i < n; i++) last_arc[i] = NONE;
    for (int32_t v = 0; v < n; v++) {
        prefetch_arcs(given, original + v, n - v);
        if (v + 4 < n) prefetch(given->merit + given->begin[original[v + 4]]);
        const int32_t from = given->begin[original[v]], end = given->begin[original[v] + 1];
        const int32_t first = arcs.begin[v] = written;
        for (int32_t k = from; k < end; k++) {
            const int32_t u = order.count < n ? given->partner[k] : order.number[given->partner[k]];
            if (last_arc[u] >= first) {
                arcs.merit[last_arc[u]] = fmax(arcs.merit[last_arc[u]], given->merit[k]);
            } else {
                arcs.partner[last_arc[u] = written] = u;
                arcs.merit[written++] = given->merit[k];
            }
        }
        base->found.row_best[v] = survey_merits(&base->found, arcs.merit + first, written - first);
        base->longest_row = (int32_t)greater_of(base->longest_row, written - first);
        if (must_stop(work, 4 * (1 + written - first))) return PAIRING_CANCELLED;
    }
    arcs.begin[n] = written;
    return PAIRING_OK;
}

static pairing_status open_edges(pairing_workspace *work, const void *input, const ban_set *bans,
                                 source *base) {
    const pairing_edges *edges = input;
    edge_source *self = (edge_source *)base;
    arena *memory = &work->scratch;
    const int32_t n = base->n;
    pairing_status status = PAIRING_OK;
    if (n >= 2 * edges->count + MANY_PARTNERLESS) status = refuse_partnerless(work, edges, bans);
    if (status != PAIRING_OK) return status;
    int32_t *original = TAKE(memory, n, int32_t);
    if (!allocate_adjacency(memory, &self->arcs, n, edges->count) ||
        !pairing_start_survey(work, &base->found, n))
        return PAIRING_OUT_OF_MEMORY;
    const arena_mark kept = memory->mark;
    adjacency given;
    if (!allocate_adjacency(memory, &given, n, edges->count)) return PAIRING_OUT_OF_MEMORY;
    status = file_edges(work, edges, bans, &given);
    if (status == PAIRING_OK) status = renumber(work, &given, original, self);
    if (status != PAIRING_OK) return status;
    if (self->arcs.begin != given.begin) memory->mark = kept;

    base->methods = &EDGES;
    base->original = original;
    base->row_cost = base->degree = 1 + self->arcs.begin[n] / (n + !n);
    self->lists.read = read_edges;
    self->weights = TAKE(memory, work->crew.count * (int64_t)base->longest_row, weight);
    return memory->failed ? PAIRING_OUT_OF_MEMORY : PAIRING_OK;
}

pairing_status pairing_solve_edges(pairing_workspace *work, const pairing_edges *edges,
                                   const pairing_rules *rules, const pairing_options *options) {
    const bool valid = edges && edges->count >= 0 && edges->count <= MOST_EDGES &&
                       (edges->pairs || edges->count == 0);
    pairing_status status = pairing_begin(work, valid, valid ? edges->n : 0, options);
    if (status != PAIRING_OK) return status;
    edge_source graph = {.lists.base.n = (int32_t)edges->n};
    return pairing_solve_source(work, open_edges, edges, &graph.lists.base, rules, false);
}

pairing_status pairing_solve_one_side(pairing_workspace *work, int32_t n,
                                      const pairing_rules *rules) {
    edge_source graph = {.lists.base.n = n};
    return pairing_solve_source(work, open_edges, &(pairing_edges){.n = n}, &graph.lists.base,
                                rules, true);
}
