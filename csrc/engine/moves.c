/* What happens when an edge turns tight, or the dual of an odd blossom runs out. Each move leaves
 * the trees alternating, with every edge of a tree or of the matching tight. */
#include "parts.h"

/* Gives an even node a new match, and flips the path from it to its root. */
static void flip_to_root(engine *e, int32_t id, edge match) {
    for (;;) {
        edge old = e->nodes[id].match;
        e->nodes[id].match = match;
        if (old.outer == NONE) return;
        node *odd = e->nodes + outermost(e, old.outer);
        odd->match = odd->entry;
        if (odd->entry.outer == ALONE) return;
        match = reversed(odd->entry);
        id = outermost(e, match.inner);
    }
}

PRIVATE int32_t fell_tree(engine *e, int32_t member, int32_t stacked) {
    int32_t id = member;
    do {
        const int32_t next = e->nodes[id].tree_next;
        prefetch_node(e, next);
        label_node(e, id, FREE);
        label_leaves(e, id, FREE);
        e->stack[stacked++] = id;
        id = next;
    } while (id != member);
    e->missing--;
    return stacked;
}

static void listen_to_stack(engine *e, int32_t stacked) {
    if (e->missing <= e->spared) return;
    for (int32_t k = 0; k < stacked; k++) {
        if (k + 2 < stacked && !is_blossom(e, e->stack[k + 2])) prefetch_arcs(e, e->stack[k + 2]);
        FOR_EACH_LEAF(e, e->stack[k], v) listen_around(e, v);
    }
}

static void end_tree(engine *e, int32_t even, edge match) {
    flip_to_root(e, even, match);
    listen_to_stack(e, fell_tree(e, even, 0));
}

static void augment(engine *e, edge tight) {
    int32_t a = outermost(e, tight.inner), b = outermost(e, tight.outer);
    flip_to_root(e, a, tight);
    flip_to_root(e, b, reversed(tight));
    listen_to_stack(e, fell_tree(e, b, fell_tree(e, a, 0)));
}

/* A free node that is parked, alone or waiting for its tree takes a partner, which is even or the
 * hub. */
static void claim(engine *e, edge tight) {
    int32_t id = outermost(e, tight.inner);
    if (e->nodes[id].match.outer == PARKED)
        unwrap(e, id, tight);
    else
        e->nodes[id].match = tight;
    if (tight.outer == ALONE)
        e->missing--;
    else
        end_tree(e, outermost(e, tight.outer), reversed(tight));
    listen_around(e, tight.inner);
}

/* An even hub counts as a root of its own for each node that it reaches. */
static void grow(engine *e, edge tight) {
    const int32_t odd = outermost(e, tight.inner);
    const edge match = e->nodes[odd].match;
    if (match.outer >= 0) prefetch_node(e, match.outer);
    e->nodes[odd].entry = tight = match.outer == ALONE ? match : tight;
    if (tight.outer == ALONE) {
        start_tree(e, odd, tight.inner, ODD);
        if (match.outer == ALONE) return;
    } else {
        join_tree(e, odd, outermost(e, tight.outer), ODD);
        label_leaves(e, odd, ODD);
    }
    const int32_t even = outermost(e, match.outer);
    join_tree(e, even, odd, EVEN);
    label_leaves(e, even, EVEN);
    announce_node(e, even);
}

static inline int32_t even_parent(const engine *e, int32_t even) {
    const int32_t mate = e->nodes[even].match.outer;
    const int32_t above = mate == NONE ? NONE : e->nodes[outermost(e, mate)].entry.outer;
    return above < 0 ? NONE : outermost(e, above);
}

static int32_t common_ancestor(engine *e, int32_t a, int32_t b) {
    int32_t stacked = 0;
    while (a == NONE || !e->nodes[a].marked) {
        int32_t above = NONE;
        if (a != NONE) {
            e->nodes[e->stack[stacked++] = a].marked = true;
            above = even_parent(e, a);
        }
        a = b;
        b = above;
    }
    while (stacked > 0) e->nodes[e->stack[--stacked]].marked = false;
    return a;
}

static void shrink(engine *e, edge tight) {
    int32_t a = outermost(e, tight.inner), b = outermost(e, tight.outer);
    int32_t base = common_ancestor(e, a, b);
    chain(e, a, b, tight);
    for (int32_t id = a, above; id != base; id = above) {
        above = outermost(e, edge_to_root(e, id).outer);
        chain(e, above, id, reversed(edge_to_root(e, id)));
    }
    for (int32_t id = b, above; id != base; id = above) {
        above = outermost(e, edge_to_root(e, id).outer);
        chain(e, id, above, edge_to_root(e, id));
    }
    int32_t blossom = wrap_cycle(e, base), child = base;
    join_tree(e, blossom, base, EVEN);
    do {
        bool was_odd = e->nodes[child].label == ODD;
        leave_tree(e, child);
        if (was_odd) label_leaves(e, child, EVEN);
        if (was_odd && !e->fractional) announce_node(e, child);
        child = e->cycles[child].next;
    } while (child != base);

    if (e->fractional)
        end_tree(e, blossom, (edge){NONE, PARKED});
    else
        listen_around(e, tight.inner);
}

PRIVATE void expand(engine *e, int32_t blossom) {
    edge entry = e->nodes[blossom].entry;
    int32_t base = unwrap(e, blossom, e->nodes[blossom].match);
    for (int32_t odd = outermost(e, entry.inner);; odd = outermost(e, entry.inner)) {
        e->nodes[odd].entry = entry;
        join_tree(e, odd, blossom, ODD);
        if (odd == base) break;
        int32_t even = outermost(e, e->nodes[odd].match.outer);
        join_tree(e, even, odd, EVEN);
        const cycle_place *step = e->cycles + even;
        entry = step->previous == odd ? reversed(step->link) : e->cycles[step->previous].link;
    }
    leave_tree(e, blossom);
    for (int32_t child = e->cycles[base].next; child != base; child = e->cycles[child].next) {
        if (e->nodes[child].label == FREE)
            FOR_EACH_LEAF(e, child, v) release_leaf(e, v);
        if (e->nodes[child].label != EVEN) continue;
        label_leaves(e, child, EVEN);
        announce_node(e, child);
    }
}

PRIVATE_INLINE void follow_tight_edge(engine *e, edge tight) {
    const int32_t id = outermost(e, tight.inner);
    const node *outer = e->nodes + id;
    if (outer->label == FREE) {
        const int32_t mate = outer->match.outer;
        if (mate < 0 && (mate != ALONE || e->hub_label == FREE))
            claim(e, tight);
        else
            grow(e, tight);
    } else if (tight.outer == ALONE) {
        e->missing -= e->hub_label == EVEN;
        end_tree(e, id, tight);
    } else if (outer->tree == e->nodes[outermost(e, tight.outer)].tree) {
        shrink(e, tight);
    } else {
        augment(e, tight);
    }
}
