/* Labels, trees, and the watching of edges. A dual is the same before and after its label changes,
 * and no edge from an even vertex turns tight before one of its ends is due. */
#include "parts.h"

static inline void label_vertex(engine *e, int32_t v, int32_t label, int32_t change) {
    vertex *leaf = e->vertices + v;
    const weight dual = leaf->dual += change * e->now, due = label == ODD ? LEAST_REAL : NEVER;
    leaf->due = due;
    leaf->label = label;
    e->outlooks[v] = (outlook){label == EVEN ? dual : NEVER, due - dual};
    withdraw(e, v);
}

/* In a blossom, a free vertex that turns odd goes on watching its edges to even vertices. A deep
 * nest opens a layer at a time, and would otherwise have all its edges read for each layer. */
static inline void label_leaf(engine *e, int32_t v, int32_t label, int32_t change) {
    const weight limit = e->outlooks[v].limit;
    label_vertex(e, v, label, change);
    if (label == ODD) e->outlooks[v].limit = limit;
}

PRIVATE_INLINE void label_leaves(engine *e, int32_t id, int32_t label) {
    /* For a vertex, not reading its node makes the addresses known sooner. */
    const int32_t first = is_blossom(e, id) ? e->nodes[id].first_leaf : id;
    const int32_t change = label - e->vertices[first].label;
    if (change == 0) return;
    if (is_blossom(e, id))
        FOR_EACH_LEAF(e, id, v) label_leaf(e, v, label, change);
    else
        label_vertex(e, id, label, change);
}

PRIVATE_INLINE void label_node(engine *e, int32_t id, int32_t label) {
    node *outer = e->nodes + id;
    if (is_blossom(e, id)) outer->half_dual += (outer->label - label) * e->now;
    outer->label = label;
}

PRIVATE_INLINE void join_tree(engine *e, int32_t id, int32_t member, int32_t label) {
    node *joining = e->nodes + id, *known = e->nodes + member;
    joining->tree = known->tree;
    joining->tree_previous = member;
    joining->tree_next = known->tree_next;
    e->nodes[known->tree_next].tree_previous = id;
    known->tree_next = id;
    label_node(e, id, label);
    if (label == ODD && is_blossom(e, id)) schedule(e, id, joining->half_dual, false);
}

PRIVATE_INLINE void start_tree(engine *e, int32_t root, int32_t name, int32_t label) {
    e->nodes[root].tree = name;
    e->nodes[root].tree_next = root;
    join_tree(e, root, root, label);
    label_leaves(e, root, label);
}

PRIVATE_INLINE void leave_tree(engine *e, int32_t id) {
    node *leaving = e->nodes + id;
    e->nodes[leaving->tree_previous].tree_next = leaving->tree_next;
    e->nodes[leaving->tree_next].tree_previous = leaving->tree_previous;
    label_node(e, id, FREE);
}

PRIVATE_INLINE edge edge_to_root(const engine *e, int32_t id) {
    return e->nodes[id].label == ODD ? e->nodes[id].entry : e->nodes[id].match;
}

PRIVATE_INLINE weight tight_time(const vertex *even, const vertex *other, weight value) {
    return (even->dual + other->dual - value) >> (other->label == EVEN);
}

PRIVATE_INLINE weight hub_time(const engine *e, int32_t v) {
    const int32_t rate = e->vertices[v].label + e->hub_label;
    if (rate <= 0 || e->alone[v] == ABSENT) return NEVER;
    return (e->vertices[v].dual + e->hub_dual - e->alone[v]) >> (rate - 1);
}

PRIVATE_INLINE void watch_hub(engine *e, int32_t v) {
    vertex *own = e->vertices + v;
    const weight due = hub_time(e, v);
    if (due >= own->due) return;
    set_due(e, v, due);
    own->source = ALONE;
    schedule(e, v, due, own->label == EVEN);
}

/* A vertex has turned even: its neighbours learn when their edges to it turn tight. Only an even
 * blossom has even vertices of its own to pass over. */
static inline void announce(engine *e, int32_t v, bool in_blossom) {
    const vertex own = e->vertices[v];
    const int32_t *target = e->edges.target, end = e->edges.begin[v + 1];
    const weight *value = e->edges.value;
    const outlook *outlooks = e->outlooks;
    vertex *vertices = e->vertices;
    e->effort += end - e->edges.begin[v];
    for (int32_t begin = e->edges.begin[v]; begin < end; begin += 64) {
        /* Marking the few that matter first keeps the branch out of the long loop. */
        uint64_t earlier = 0;
        for (int64_t arc = end - begin < 64 ? end : begin + 64; arc-- > begin;)
            earlier = 2 * earlier + ((own.dual - value[arc] < outlooks[target[arc]].limit) &
                                     (!in_blossom || vertices[target[arc]].group != own.group));
        for (uint64_t rest = earlier; e->count > FAR_BEYOND_CACHE && rest; rest &= rest - 1) {
            const int32_t to = target[begin + lowest_bit(rest)];
            prefetch_near(vertices + to);
            prefetch_near(e->events.tier[0] + to);
        }
        for (; earlier; earlier &= earlier - 1) {
            const int32_t arc = begin + lowest_bit(earlier);
            vertex *other = vertices + target[arc];
            set_due(e, target[arc], tight_time(&own, other, value[arc]));
            other->source = v;
            other->arc = arc;
            if (other->label != ODD) schedule(e, target[arc], other->due, other->label == EVEN);
        }
    }
    if (e->alone) watch_hub(e, v);
}

PRIVATE void announce_node(engine *e, int32_t id) {
    if (is_blossom(e, id) || e->nodes[id].parent != NONE)
        FOR_EACH_LEAF(e, id, v) announce(e, v, true);
    else
        announce(e, id, false);
}

static inline void listen_as(engine *e, int32_t v, bool in_even_blossom) {
    vertex *own = e->vertices + v;
    const int32_t *target = e->edges.target;
    const weight *value = e->edges.value;
    const outlook *outlooks = e->outlooks;
    weight least = NEVER / 2;
    int32_t least_arc = NONE;
    e->effort += e->edges.begin[v + 1] - e->edges.begin[v];
    FOR_EACH_ARC(e, v, arc) {
        weight gap = outlooks[target[arc]].even_dual - value[arc];
        if (in_even_blossom) gap += (e->vertices[target[arc]].group == own->group) * BLOCKED;
        least_arc = gap < least ? arc : least_arc;
        least = lesser_of(least, gap);
    }
    set_due(e, v, least_arc == NONE ? NEVER : (least + own->dual) >> (own->label == EVEN));
    if (least_arc == NONE) return;
    own->source = target[least_arc];
    own->arc = least_arc;
    schedule(e, v, own->due, own->label == EVEN);
}

PRIVATE void listen_around(engine *e, int32_t v) {
    if (e->vertices[v].label == EVEN && e->nodes[v].parent != NONE)
        listen_as(e, v, true);
    else
        listen_as(e, v, false);
    if (e->alone) watch_hub(e, v);
}

PRIVATE_INLINE void release_leaf(engine *e, int32_t v) {
    const weight limit = e->outlooks[v].limit;
    label_vertex(e, v, FREE, FREE - ODD);
    const weight due = limit + e->vertices[v].dual;
    if (due < e->now) {
        listen_around(e, v);
    } else if (limit < NEVER / 2) {
        set_due(e, v, due);
        schedule(e, v, due, false);
    }
}
