/* Edmonds' primal-dual search on the candidate edges. A tree grows from every unmatched node at
 * once, and an augmentation ends only the trees that it joins (Mehlhorn and Schaefer 2002).
 *
 * The hub is free at first: it takes whoever reaches it, and gives up whoever is reached. If too
 * many then stay alone, they become the roots of a second search in which the hub is odd. If too
 * few do, the hub is even, and is itself the root.
 *
 * Weights are even and all roots start with duals of one parity. Tight edges pass the parity on, so
 * the slack between two even vertices is even, and every event falls on a whole time. */
#ifndef PAIRING_ENGINE_SEARCH_H
#define PAIRING_ENGINE_SEARCH_H

#include "invariants.h"
#include "moves.h"

static inline bool is_still_due(const engine *e, int32_t v) {
    const vertex *own = e->vertices + v;
    if (own->source == ALONE) return hub_time(e, v) == own->due;
    const vertex *other = e->vertices + own->source;
    return other->label == EVEN && other->group != own->group &&
           tight_time(other, own, e->edges.value[own->arc]) == own->due;
}

static inline void handle_vertex(engine *e, int32_t v, weight due) {
    const vertex *own = e->vertices + v;
    if (own->due != due) {
        if (own->label != ODD && own->due < NEVER) schedule(e, v, own->due, false);
    } else if (!is_still_due(e, v)) {
        listen(e, v);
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

static bool duals_fit(const engine *e) {
    bool fit = size_of(e->hub_dual) < DUAL_LIMIT;
    for (int32_t v = 0; v < e->count; v++) fit &= size_of(e->vertices[v].dual) < DUAL_LIMIT;
    return fit;
}

/* How many more stay alone than should. */
static int32_t surplus_alone(const engine *e) {
    if (!e->alone || e->alone_count == ANY_NUMBER) return 0;
    int32_t surplus = -e->alone_count;
    for (int32_t v = 0; v < e->count; v++)
        surplus += leads_group(e, v) && e->nodes[outermost(e, v)].match.outer == ALONE;
    return surplus;
}

/* Raising the duals of an unmatched node loosens no edge that matters. */
static int32_t make_duals_even(engine *e, int32_t root) {
    int32_t first = e->nodes[root].first_leaf;
    if (e->vertices[first].dual % 2 == 0) return root;
    while (is_blossom(e, root) && e->nodes[root].half_dual == 0)
        root = unwrap(e, root, (edge){first, NONE});
    if (is_blossom(e, root)) e->nodes[root].half_dual--;
    FOR_EACH_LEAF(e, root, v) e->vertices[v].dual++;
    return root;
}

/* Returns their number. */
static int32_t plant_trees(engine *e, int32_t hub_label) {
    const int32_t root_mate = hub_label == ODD ? ALONE : NONE;
    int32_t trees = 0;
    e->now = 0;
    e->hub_label = hub_label;
    clear_events(e);
    for (int32_t v = 0; v < e->count; v++) {
        vertex *leaf = e->vertices + v;
        leaf->label = FREE;
        leaf->due = e->even_dual[v] = NEVER;
        if (leads_group(e, v) && e->nodes[outermost(e, v)].match.outer == root_mate)
            e->scratch[trees++] = outermost(e, v);
    }
    for (int32_t k = 0; k < trees; k++) {
        if (hub_label == FREE) e->scratch[k] = make_duals_even(e, e->scratch[k]);
        node *root = e->nodes + e->scratch[k];
        root->match.outer = NONE;
        start_tree(e, e->scratch[k], root->first_leaf, EVEN);
    }
    for (int32_t k = 0; k < trees; k++) announce_node(e, e->scratch[k]);
    for (int32_t v = 0; v < e->count && hub_label == EVEN; v++) watch_hub(e, v);
    return trees;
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

/* False if the time grew too large. */
static bool run_events(engine *e) {
    event next;
    int64_t events = 0;
    check_invariants(e);
    while (e->missing > 0 && !e->work->stopped && take_event(e, &next)) {
        if (next.due > DUAL_LIMIT) return false;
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

/* NO_PAIRING means that trees are left which no candidate edge can extend. */
static engine_outcome search(engine *e) {
    if (!duals_fit(e)) return TOO_NARROW;
    e->missing = plant_trees(e, FREE);
    if (!run_events(e)) return TOO_NARROW;
    const int32_t surplus = e->missing > 0 ? 0 : surplus_alone(e);
    if (surplus != 0) {
        if (!duals_fit(e)) return TOO_NARROW;
        plant_trees(e, surplus > 0 ? ODD : EVEN);
        e->missing = surplus > 0 ? surplus : -surplus;
        if (!run_events(e)) return TOO_NARROW;
    }
    settle(e);
    if (!duals_fit(e)) return TOO_NARROW;
    return e->work->stopped ? INTERRUPTED : e->missing > 0 ? NO_PAIRING : SOLVED;
}

#endif
