/* The invariants must be able to fail. This suite has a copy of the engine to itself, stops it in
 * the middle of a search, and damages one thing at a time. */
#define PAIRING_CHECK_INVARIANTS
#include "../../../csrc/engine/blossoms.c"
#include "../../../csrc/engine/events.c"
#include "../../../csrc/engine/invariants.c"
#include "../../../csrc/engine/moves.c"
#include "../../../csrc/engine/search.c"
#include "../../../csrc/engine/trees.c"

#include "harness.h"

enum { ITEMS = 7, NODES = ITEMS + ITEMS / 2 };

/* A triangle with a tail, and a second root that is too far away to have been reached. */
static const candidate PAIRS[] = {{0, 1, 0}, {1, 2, 0},   {0, 2, 0},   {2, 3, -20},
                                  {3, 4, 0}, {4, 5, -90}, {5, 6, -900}};

typedef struct {
    pairing_workspace work;
    engine e;
    vertex vertices[ITEMS];
    outlook outlooks[ITEMS];
    node nodes[NODES];
    cycle_place cycles[NODES];
    int32_t next_leaf[ITEMS], node_of_group[ITEMS], begin[ITEMS + 1], target[2 * COUNT(PAIRS)];
    int32_t stack[NODES + 1], scratch[ITEMS + 1], ring[16];
    weight value[2 * COUNT(PAIRS)], tiers[200];
    bool in_ring[NODES];
} small_search;

static void start_search(small_search *s) {
    memset(s, 0, sizeof *s);
    s->e = (engine){
        .work = &s->work,
        .count = ITEMS,
        .vertices = s->vertices,
        .outlooks = s->outlooks,
        .nodes = s->nodes,
        .cycles = s->cycles,
        .next_leaf = s->next_leaf,
        .node_of_group = s->node_of_group,
        .edges = {s->begin, s->target, s->value, 0},
        .events = {.tier = {s->tiers}, .ring = s->ring, .ring_mask = 15, .in_ring = s->in_ring},
        .stack = s->stack,
        .scratch = s->scratch};
    s->work.work_until_poll = INT64_MAX;
    int32_t arc = 0;
    for (int32_t v = 0; v < ITEMS; s->begin[++v] = arc)
        for (const candidate *pair = PAIRS; pair < PAIRS + COUNT(PAIRS); pair++) {
            if (pair->from != v && pair->to != v) continue;
            s->target[arc] = pair->from + pair->to - v;
            s->value[arc++] = pair->value;
        }
    engine *e = &s->e;
    reset_nodes(e);
    match_nodes(e, 1, 2, (edge){1, 2});
    match_nodes(e, 3, 4, (edge){3, 4});
    plant_trees(e, e->scratch, e->missing = list_roots(e, FREE));
    for (event next; e->vertices[3].label != ODD && take_event(e, &next);)
        handle_vertex(e, next.id, next.due);
}

static void damage(engine *e, int kind) {
    const int32_t blossom = outermost(e, 0);
    switch (kind) {
    case 0: /* a matched pair that is not tight */
        e->edges.value[e->edges.begin[3] + 1] = e->edges.value[e->edges.begin[4]] = -2;
        break;
    case 1: /* a pair that the duals do not cover */
        e->edges.value[e->edges.begin[6]] = 900;
        break;
    case 2:
        e->nodes[blossom].half_dual -= 1000;
        break;
    case 3:
        e->cycles[1].next = 1;
        break;
    case 4:
        e->nodes[4].match.outer = 5;
        break;
    case 5:
        e->nodes[3].entry.outer = 6;
        break;
    case 6:
        e->nodes[4].tree = e->nodes[6].tree;
        break;
    case 7: /* an edge that nobody watches */
        set_due(e, 4, NEVER), set_due(e, 5, NEVER);
        break;
    default:
        e->vertices[1].label = FREE;
    }
}

void test_invariants(void) {
    small_search s;
    start_search(&s);
    CHECK(is_blossom(&s.e, outermost(&s.e, 0)) && s.e.now == 20 && first_broken_line(&s.e) == 0);
    settle(&s.e);
    CHECK(search(&s.e) == NO_PAIRING);
    for (int kind = 0; kind <= 8; kind++) {
        name_case("damage", ITEMS, (uint64_t)kind);
        start_search(&s);
        damage(&s.e, kind);
        check_invariants(&s.e);
        CHECK(s.work.stopped == BROKEN && s.work.result.error_row > 0);
    }
}
