/* What holds between any two events of a search. A build with PAIRING_CHECK_INVARIANTS tests all of
 * it each time, and ends the call with PAIRING_BROKEN_INVARIANT and the line of the test in
 * `error_row`. Any other build has none of this code. */
#include "parts.h"

#ifndef PAIRING_CHECK_INVARIANTS
PRIVATE void check_invariants(engine *e) { (void)e; }
#else

#define REQUIRE(condition)                                                                         \
    do {                                                                                           \
        if (!(condition)) return __LINE__;                                                         \
    } while (0)

#define REQUIRE_ALL(call)                                                                          \
    do {                                                                                           \
        int broken_line = (call);                                                                  \
        if (broken_line) return broken_line;                                                       \
    } while (0)

static weight dual_now(const engine *e, int32_t v) {
    return e->vertices[v].dual - e->vertices[v].label * e->now;
}

static weight half_dual_now(const engine *e, int32_t id) {
    return e->nodes[id].half_dual + e->nodes[id].label * e->now;
}

static weight hub_slack(const engine *e, int32_t v) {
    return dual_now(e, v) + e->hub_dual - e->hub_label * e->now - e->alone[v];
}

/* The duals of the blossoms with both vertices, worked out the slow and obvious way. */
static weight duals_around(const engine *e, int32_t u, int32_t v) {
    if (e->vertices[u].group != e->vertices[v].group) return 0;
    while (u != v)
        if (e->nodes[u].size <= e->nodes[v].size)
            u = e->nodes[u].parent;
        else
            v = e->nodes[v].parent;
    weight sum = 0;
    for (; u != NONE; u = e->nodes[u].parent) sum += 2 * half_dual_now(e, u);
    return sum;
}

static bool is_tight(const engine *e, edge seen) {
    if (seen.outer == ALONE) return e->alone && hub_slack(e, seen.inner) == 0;
    const weight cover =
        dual_now(e, seen.inner) + dual_now(e, seen.outer) + duals_around(e, seen.inner, seen.outer);
    FOR_EACH_ARC(e, seen.inner, arc)
        if (e->edges.target[arc] == seen.outer && e->edges.value[arc] == cover) return true;
    return false;
}

static bool holds(const engine *e, int32_t id, int32_t v) {
    while (v != NONE && v != id) v = e->nodes[v].parent;
    return v == id;
}

/* An odd cycle of children, joined by tight edges, whose vertices make up its own. */
static int check_blossom(const engine *e, int32_t id) {
    const node *blossom = e->nodes + id;
    int32_t child = blossom->largest_child, children = 0, size = 0;
    REQUIRE(half_dual_now(e, id) >= 0);
    REQUIRE(blossom->group == e->nodes[child].group);
    do {
        const node *part = e->nodes + child;
        REQUIRE(part->parent == id && part->label == FREE && ++children <= blossom->size);
        REQUIRE(e->cycles[e->cycles[child].next].previous == child);
        REQUIRE(holds(e, child, e->cycles[child].link.inner) &&
                holds(e, e->cycles[child].next, e->cycles[child].link.outer));
        REQUIRE(is_tight(e, e->cycles[child].link));
        size += part->size;
        child = e->cycles[child].next;
    } while (child != blossom->largest_child);
    REQUIRE(children >= 3 && children % 2 == 1 && size == blossom->size);
    return 0;
}

static int check_match(const engine *e, int32_t id) {
    const node *outer = e->nodes + id;
    const edge match = outer->match;
    if (match.outer == NONE) REQUIRE(outer->label == EVEN || e->spared > 0);
    if (match.outer == NONE) REQUIRE(outer->label != ODD && e->hub_label != EVEN);
    if (match.outer == PARKED) REQUIRE(e->fractional && outer->label == FREE);
    if (match.outer == NONE && e->hub_label == ODD) REQUIRE(hub_slack(e, match.inner) == 0);
    if (match.outer == NONE || match.outer == PARKED) return 0;
    REQUIRE(outermost(e, match.inner) == id && is_tight(e, match));
    if (match.outer == ALONE) return 0;
    const node *partner = e->nodes + outermost(e, match.outer);
    REQUIRE(partner != outer && partner->label == -outer->label);
    REQUIRE(partner->match.inner == match.outer && partner->match.outer == match.inner);
    REQUIRE(outer->label == FREE || partner->tree == outer->tree);
    return 0;
}

static int check_tree_member(const engine *e, int32_t id) {
    const node *outer = e->nodes + id, *next = e->nodes + outer->tree_next;
    REQUIRE(next->tree_previous == id && next->tree == outer->tree && next->label != FREE);
    REQUIRE(e->nodes[outermost(e, outer->tree)].tree == outer->tree);
    if (outer->label == EVEN) return 0;
    REQUIRE(outermost(e, outer->entry.inner) == id && is_tight(e, outer->entry));
    if (outer->entry.outer == ALONE) {
        REQUIRE(e->hub_label == EVEN);
    } else {
        const node *parent = e->nodes + outermost(e, outer->entry.outer);
        REQUIRE(parent->label == EVEN && parent->tree == outer->tree);
    }
    return 0;
}

static int check_outermost(const engine *e, int32_t id) {
    const node *outer = e->nodes + id;
    REQUIRE(outer->parent == NONE);
    FOR_EACH_LEAF(e, id, v) {
        REQUIRE(e->vertices[v].group == outer->group && e->vertices[v].label == outer->label);
        REQUIRE(e->outlooks[v].even_dual == (outer->label == EVEN ? e->vertices[v].dual : NEVER));
    }
    REQUIRE_ALL(check_match(e, id));
    return outer->label == FREE ? 0 : check_tree_member(e, id);
}

/* No slack is negative, and every edge that is closing is watched. */
static int check_edges(const engine *e, int32_t v) {
    const vertex *own = e->vertices + v;
    const bool watching = e->missing > e->spared;
    if (e->alone && e->alone[v] != ABSENT) REQUIRE(hub_slack(e, v) >= 0);
    if (e->alone && watching) REQUIRE(own->due <= hub_time(e, v));
    if (watching && own->label != ODD && own->due < NEVER)
        REQUIRE(e->events.in_ring[v] || e->events.tier[0][v] <= entry_for(v, own->due));
    FOR_EACH_ARC(e, v, arc) {
        const int32_t u = e->edges.target[arc];
        const vertex *other = e->vertices + u;
        const weight slack = dual_now(e, v) + dual_now(e, u) - e->edges.value[arc];
        REQUIRE(slack >= 0 || slack + duals_around(e, u, v) >= 0);
        if (!watching || own->label != EVEN || other->group == own->group) continue;
        if (other->label == ODD) {
            REQUIRE(e->outlooks[u].limit <= own->dual - e->edges.value[arc]);
            continue;
        }
        const weight due = other->label == EVEN ? lesser_of(own->due, other->due) : other->due;
        REQUIRE(other->label == FREE || slack % 2 == 0);
        REQUIRE(due <= tight_time(own, other, e->edges.value[arc]));
    }
    return 0;
}

static int first_broken_line(const engine *e) {
    int32_t covered = 0;
    for (int32_t v = 0; v < e->count; v++) {
        REQUIRE_ALL(check_edges(e, v));
        /* Each blossom lies on the way up from the vertex that names its group. */
        for (int32_t id = e->nodes[v].parent; id != NONE && e->nodes[id].group == v;) {
            REQUIRE_ALL(check_blossom(e, id));
            id = e->nodes[id].parent;
        }
        if (!leads_group(e, v)) continue;
        REQUIRE_ALL(check_outermost(e, outermost(e, v)));
        covered += e->nodes[outermost(e, v)].size;
    }
    REQUIRE(covered == e->count);
    return 0;
}

PRIVATE void check_invariants(engine *e) {
    const int line = e->work->stopped ? 0 : first_broken_line(e);
    if (line == 0) return;
    e->work->stopped = BROKEN;
    e->work->result.error_row = line;
}

#endif
