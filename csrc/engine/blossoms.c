/* Making and opening blossoms. Each node's vertices stay one run of `next_leaf`, and those of an
 * outermost node share a group. Nothing here knows of trees or time. */
#include "parts.h"

PRIVATE void reset_nodes(engine *e) {
    for (int32_t v = 0; v < e->count; v++) {
        e->nodes[v] =
            (node){.parent = NONE, .group = v, .match = {v, NONE}, .first_leaf = v, .size = 1};
        e->vertices[v].group = e->node_of_group[v] = e->next_leaf[v] = e->cycles[v].last_leaf = v;
        e->vertices[v].label = FREE;
    }
    for (int32_t id = e->count; id < node_limit(e->count); id++) e->cycles[id].next = id + 1;
    e->spare_blossom = e->count;
}

PRIVATE_INLINE void chain(engine *e, int32_t from, int32_t to, edge link) {
    e->cycles[from].next = to;
    e->cycles[from].link = link;
    e->cycles[to].previous = from;
}

PRIVATE_INLINE void match_nodes(engine *e, int32_t a, int32_t b, edge from_a) {
    e->nodes[a].match = from_a;
    e->nodes[b].match = reversed(from_a);
}

PRIVATE int32_t wrap_cycle(engine *e, int32_t base) {
    int32_t id = e->spare_blossom, largest = base, size = 0, child = base;
    e->spare_blossom = e->cycles[id].next;
    do {
        node *part = e->nodes + child;
        part->parent = id;
        size += part->size;
        if (part->size > e->nodes[largest].size) largest = child;
        e->next_leaf[e->cycles[child].last_leaf] = e->nodes[e->cycles[child].next].first_leaf;
        child = e->cycles[child].next;
    } while (child != base);
    int32_t group = e->nodes[largest].group;
    e->nodes[id] = (node){.parent = NONE,
                          .group = group,
                          .match = e->nodes[base].match,
                          .first_leaf = e->nodes[base].first_leaf,
                          .size = size,
                          .largest_child = largest};
    e->cycles[id].last_leaf = e->cycles[e->cycles[base].previous].last_leaf;
    e->node_of_group[group] = id;
    for (child = e->cycles[largest].next; child != largest; child = e->cycles[child].next)
        FOR_EACH_LEAF(e, child, v) e->vertices[v].group = group;
    return id;
}

/* Gives `base` the match of its parent, and matches the rest of the cycle in twos. */
static void match_cycle(engine *e, int32_t base, edge match) {
    e->nodes[base].match = match;
    for (int32_t child = e->cycles[base].next; child != base;) {
        int32_t partner = e->cycles[child].next;
        match_nodes(e, child, partner, e->cycles[child].link);
        child = e->cycles[partner].next;
    }
}

PRIVATE int32_t unwrap(engine *e, int32_t id, edge match) {
    int32_t largest = e->nodes[id].largest_child, child = largest;
    do {
        node *part = e->nodes + child;
        part->parent = NONE;
        e->node_of_group[part->group] = child;
        if (child != largest)
            FOR_EACH_LEAF(e, child, v) e->vertices[v].group = part->group;
        child = e->cycles[child].next;
    } while (child != largest);
    e->cycles[id].next = e->spare_blossom;
    e->spare_blossom = id;
    int32_t base = outermost(e, match.inner);
    match_cycle(e, base, match);
    return base;
}

PRIVATE_INLINE void resolve_mates(engine *e, int32_t *mate) {
    int32_t pending = 0;
    for (int32_t v = 0; v < e->count; v++)
        if (leads_group(e, v)) e->stack[pending++] = outermost(e, v);
    while (pending > 0) {
        int32_t id = e->stack[--pending];
        edge match = e->nodes[id].match;
        if (match.outer == NONE) match = (edge){e->nodes[id].first_leaf, NONE};
        mate[match.inner] = match.outer;
        for (int32_t base = match.inner; base != id; base = e->nodes[base].parent) {
            match_cycle(e, base, match);
            for (int32_t other = e->cycles[base].next; other != base; other = e->cycles[other].next)
                e->stack[pending++] = other;
        }
    }
}
