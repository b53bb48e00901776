/* Edmonds' primal-dual search on the candidate edges. A tree grows from every unmatched node at
 * once, and an augmentation ends only the trees that it joins (Mehlhorn and Schaefer 2002).
 *
 * The hub is free at first: it takes whoever reaches it, and gives up whoever is reached. If too
 * many then stay alone, they become the roots of a second search in which the hub is odd. If too
 * few do, the hub is even, and is itself the root.
 *
 * Weights are even and all roots start with duals of one parity. Tight edges pass the parity on, so
 * the slack between two even vertices is even, and every event falls on a whole time. */
#include "parts.h"

/* ---- Taking events in order of time, and acting on those that still hold --------------------- */

static inline bool is_still_due(const engine *e, int32_t v) {
    const vertex *own = e->vertices + v;
    if (own->source == ALONE) return hub_time(e, v) == own->due;
    const vertex *other = e->vertices + own->source;
    return other->label == EVEN && other->group != own->group &&
           tight_time(other, own, e->edges.value[own->arc]) == own->due;
}

static inline void handle_vertex(engine *e, int32_t v, weight due) {
    const vertex *own = e->vertices + v;
    if (own->label == ODD) return;
    if (own->due != due) {
        if (own->due < NEVER) schedule(e, v, own->due, false);
    } else if (!is_still_due(e, v)) {
        listen_around(e, v);
    } else {
        e->now = due;
        follow_tight_edge(e, (edge){v, own->source});
    }
}

static void handle_blossom(engine *e, int32_t id, weight due) {
    if (e->nodes[id].label != ODD) return;
    if (e->nodes[id].half_dual == due) {
        e->now = due;
        expand(e, id);
    } else {
        schedule(e, id, e->nodes[id].half_dual, false);
    }
}

/* The node that many places on in the ring, or NONE. */
static inline int32_t waiting_at(const event_queue *queue, uint32_t place) {
    if (queue->ring_tail - queue->ring_head <= place) return NONE;
    return queue->ring[(queue->ring_head + place) & queue->ring_mask];
}

/* Most events of a large search are due at once, as a felled tree grows back. Each waits on a chain
 * of loads, so we fetch a link of the chain at each of several distances ahead. */
static inline void look_ahead(const engine *e) {
    const int32_t last = waiting_at(&e->events, 6), middle = waiting_at(&e->events, 3);
    const int32_t next = waiting_at(&e->events, 1);
    if (last != NONE) prefetch_node(e, last);
    if (middle != NONE && e->nodes[middle].match.outer >= 0) {
        const int32_t mate = e->nodes[middle].match.outer;
        prefetch_node(e, mate);
        prefetch_near(e->edges.begin + mate);
        prefetch_near(e->node_of_group + mate);
        prefetch_near(e->events.tier[0] + mate);
    }
    if (next != NONE && e->nodes[next].match.outer >= 0)
        prefetch_arcs(e, e->nodes[next].match.outer);
}

/* False if the time grew too large. */
static bool run_events(engine *e) {
    event next;
    int64_t events = 0;
    check_invariants(e);
    while (e->missing > e->spared && !e->work->stopped && take_event(e, &next)) {
        if (next.due > DUAL_LIMIT) return false;
        if (e->count > CACHED) {
            prefetch_near(e->nodes + next.id);
            look_ahead(e);
        }
        if (is_blossom(e, next.id))
            handle_blossom(e, next.id, next.due);
        else
            handle_vertex(e, next.id, next.due);
        check_invariants(e);
        must_stop(e->work, e->effort + 8);
        e->work->stats.edges_scanned += e->effort;
        e->effort = 0;
        events++;
    }
    e->work->stats.events += events;
    return true;
}

/* ---- A whole search -------------------------------------------------------------------------- */

static bool duals_fit(const engine *e) {
    bool fit = size_of(e->hub_dual) < DUAL_LIMIT;
    for (int32_t v = 0; v < e->count; v++) fit &= size_of(e->vertices[v].dual) < DUAL_LIMIT;
    return fit;
}

PRIVATE int32_t surplus_alone(const engine *e) {
    if (!e->alone || e->alone_count == ANY_NUMBER) return 0;
    int32_t surplus = -e->alone_count;
    for (int32_t v = 0; v < e->count; v++)
        surplus += leads_group(e, v) && e->nodes[outermost(e, v)].match.outer == ALONE;
    return surplus;
}

/* Raising the duals of an unmatched node loosens no edge that matters. */
static void make_duals_even(engine *e, int32_t member) {
    int32_t root = outermost(e, member);
    if (e->vertices[member].dual % 2 == 0) return;
    while (is_blossom(e, root) && e->nodes[root].half_dual == 0)
        root = unwrap(e, root, (edge){member, NONE});
    if (is_blossom(e, root)) e->nodes[root].half_dual--;
    FOR_EACH_LEAF(e, root, v) e->vertices[v].dual++;
}

/* Begins a search. Lists the roots in `scratch`, each by the inner end of its match, and returns
 * their number. */
static int32_t list_roots(engine *e, int32_t hub_label) {
    const int32_t root_mate = hub_label == ODD ? ALONE : NONE;
    int32_t roots = 0;
    e->now = 0;
    e->hub_label = hub_label;
    clear_events(e);
    for (int32_t v = 0; v < e->count; v++) {
        vertex *leaf = e->vertices + v;
        leaf->label = FREE;
        e->outlooks[v].even_dual = NEVER;
        set_due(e, v, NEVER);
        if (!leads_group(e, v)) continue;
        edge *match = &e->nodes[outermost(e, v)].match;
        if (match->outer == NONE) match->inner = v;
        if (match->outer == root_mate) e->scratch[roots++] = match->inner;
    }
    return roots;
}

/* A listed vertex that has been matched may since have become part of another root. */
static inline bool is_still_root(const engine *e, int32_t v) {
    const edge match = e->nodes[outermost(e, v)].match;
    return match.outer == NONE && match.inner == v;
}

static void plant_trees(engine *e, const int32_t *roots, int32_t count) {
    for (int32_t k = 0; k < count; k++) {
        if (e->hub_label == FREE) make_duals_even(e, roots[k]);
        const int32_t root = outermost(e, roots[k]);
        e->nodes[root].match.outer = NONE;
        start_tree(e, root, roots[k], EVEN);
    }
    for (int32_t k = 0; k < count && !must_stop_at(e, roots[k]); k++)
        announce_node(e, outermost(e, roots[k]));
}

/* Stops the clock and opens parked cycles. Vertices keep their labels, for pricing to read. */
static void settle(engine *e) {
    e->hub_dual -= e->hub_label * e->now;
    for (int32_t v = 0; v < e->count; v++) {
        vertex *leaf = e->vertices + v;
        leaf->dual -= leaf->label * e->now;
        if (!leads_group(e, v)) continue;
        const int32_t id = outermost(e, v);
        edge *match = &e->nodes[id].match;
        label_node(e, id, FREE);
        if (match->outer == NONE && e->hub_label == ODD) match->outer = ALONE;
    }
    for (int32_t v = 0; v < e->count && e->fractional; v++)
        if (leads_group(e, v) && e->nodes[outermost(e, v)].match.outer == PARKED)
            unwrap(e, outermost(e, v), (edge){v, NONE});
}

/* The trees in a batch, and those of them that are left for later. */
#ifdef PAIRING_SMALL_LIMITS
enum { BATCH = 4, SPARED = 1, NEARBY_SHARE = 1 };
#else
enum { BATCH = 128, SPARED = 16, NEARBY_SHARE = 16 };
#endif

/* Do nearly all edges join vertices that are close in memory? */
static bool is_local(const engine *e) {
    int64_t balance = 0;
    for (int32_t v = 0; v < e->count; v += 1 + e->count / 256)
        FOR_EACH_ARC(e, v, arc)
            balance += size_of(e->edges.target[arc] - v) < e->count / NEARBY_SHARE ? 1 : -8;
    return e->count > CACHED && balance > 0;
}

/* Trees all over a large graph take turns at random, and every event misses the cache. So we first
 * grow a batch of neighbours at a time, until most are matched. False if the time grew too large.
 */
static bool match_in_batches(engine *e, int32_t count) {
    /* A dual may move in every batch, so their times count together. */
    weight elapsed = 0;
    for (int32_t next = 0; next < count && elapsed < DUAL_LIMIT / 4 && !e->work->stopped;) {
        int32_t batch[BATCH], trees = 0;
        for (; next < count && trees < BATCH; next++)
            if (is_still_root(e, e->scratch[next])) batch[trees++] = e->scratch[next];
        e->missing = trees;
        e->spared = SPARED;
        plant_trees(e, batch, trees);
        if (!run_events(e)) return false;
        for (int32_t k = 0; k < trees; k++)
            if (e->vertices[batch[k]].label != FREE) fell_tree(e, outermost(e, batch[k]), 0);
        drain_events(e);
        elapsed += e->now;
        e->now = e->spared = 0;
    }
    return true;
}

static int32_t keep_unmatched(const engine *e, int32_t *roots, int32_t count) {
    int32_t kept = 0;
    for (int32_t k = 0; k < count; k++)
        if (is_still_root(e, roots[k])) roots[kept++] = roots[k];
    return kept;
}

PRIVATE engine_outcome search(engine *e) {
    if (!duals_fit(e)) return TOO_NARROW;
    int32_t roots = list_roots(e, FREE);
    for (int32_t before = INT32_MAX; roots > 2 * BATCH && roots < before / 2 && is_local(e);) {
        before = roots;
        if (!match_in_batches(e, roots) || !duals_fit(e)) return TOO_NARROW;
        roots = keep_unmatched(e, e->scratch, roots);
    }
    plant_trees(e, e->scratch, e->missing = roots);
    if (!run_events(e)) return TOO_NARROW;
    const int32_t surplus = e->missing > 0 ? 0 : surplus_alone(e);
    if (surplus != 0) {
        if (!duals_fit(e)) return TOO_NARROW;
        plant_trees(e, e->scratch, list_roots(e, surplus > 0 ? ODD : EVEN));
        for (int32_t v = 0; v < e->count && surplus < 0; v++) watch_hub(e, v);
        e->missing = surplus > 0 ? surplus : -surplus;
        if (!run_events(e)) return TOO_NARROW;
    }
    settle(e);
    if (!duals_fit(e)) return TOO_NARROW;
    return e->work->stopped ? INTERRUPTED : e->missing > 0 ? NO_PAIRING : SOLVED;
}
