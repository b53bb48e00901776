/* What the engine works on.
 *
 * A search moves all duals together with a time, `now`: the y of a vertex and the p of the hub fall
 * at the rate of their labels, and half the z of an outermost blossom rises at the rate of its
 * label. All are stored as they would have been at time 0, so nothing is touched until a label
 * changes.
 */
#ifndef PAIRING_ENGINE_STATE_H
#define PAIRING_ENGINE_STATE_H

#include <string.h>

#include "../base/select.h"
#include "engine.h"

enum { ODD = -1, FREE = 0, EVEN = 1 };

/* So many vertices fit the cache. */
#ifdef PAIRING_SMALL_LIMITS
enum { CACHED = 8 };
#else
enum { CACHED = 4096 };
#endif
enum { FAR_BEYOND_CACHE = 32 * CACHED };

/* An edge as a node sees it. `outer` may be ALONE, for the edge to the hub. */
typedef struct {
    int32_t inner, outer;
} edge;

/* As `match.outer`: an odd cycle that is half matched throughout, in a fractional search. */
enum { PARKED = -2 };

static inline edge reversed(edge seen) { return (edge){seen.outer, seen.inner}; }

typedef struct {
    weight dual;
    /* An edge from an even vertex in another node, or that to the hub, may turn tight at this time.
     * Every such edge is covered, no later than it does, at its free end or at one of its even
     * ends. An odd vertex is never due. */
    weight due;
    int32_t source, arc; /* the edge that set `due`; it may have gone stale since */
    int32_t group;       /* shared by the vertices of an outermost node; see `outermost` */
    int32_t label;
} vertex;

/* All that the loops over edges need of their far ends, so that those take little cache. */
typedef struct {
    weight even_dual; /* the dual of an even vertex, else NEVER */
    /* An even neighbour's dual, less the edge's weight, undercuts `due` below this. An odd vertex
     * keeps it up only in a blossom; otherwise it is so low that nothing undercuts it. */
    weight limit;
} outlook;

/* Likewise for bidding. */
typedef struct {
    weight dual;
    int32_t mate;
    int32_t contest; /* 0 if single; else about how many bids it takes from here to a single one */
} bidder;

/* A vertex, under its own number, or a blossom, numbered from `count`. */
typedef struct {
    int32_t parent;
    int32_t label; /* FREE unless outermost and in a tree */
    int32_t tree;  /* named after a vertex of its root */
    int32_t group; /* its largest child's, so that shrinking renames only the others' vertices */
    edge match;    /* outer is NONE if unmatched; stale inside a blossom until that is opened */
    edge entry;    /* of an odd node: towards its parent in the tree */
    int32_t tree_next, tree_previous; /* a ring of the tree's outermost nodes */
    int32_t first_leaf, size;
    int32_t largest_child;
    bool marked;
    weight half_dual;
} node;

/* What only the making and opening of blossoms needs of a node. The rest fills a cache line. */
typedef struct {
    int32_t last_leaf;
    int32_t next, previous; /* the parent's odd cycle */
    edge link;              /* to `next` */
} cycle_place;

typedef struct {
    int32_t from, to;
    weight value;
} candidate;

typedef struct {
    candidate *items;
    int64_t count, capacity;
} candidate_list;

/* The candidate edges, in both directions. One may be listed twice. */
typedef struct {
    int32_t *begin; /* the arcs of v are begin[v] to begin[v + 1] */
    int32_t *target;
    weight *value;
    int64_t capacity;
} graph;

typedef struct {
    weight due;
    int32_t id;
} event;

enum { MOST_TIERS = 9 };

/* Vertices and odd blossoms by time. Those due now wait in a ring instead. */
typedef struct {
    weight *tier[MOST_TIERS]; /* tier 0 is by node; above it, no later than any of eight below */
    int tiers;
    int32_t *ring;
    uint32_t ring_mask, ring_head, ring_tail;
    bool *in_ring;
} event_queue;

typedef struct {
    pairing_workspace *work;
    engine_job *job;
    uint64_t passes;

    level at;
    int32_t count; /* at.count */
    int32_t *vertex_of;

    vertex *vertices;
    outlook *outlooks;
    bidder *bidders;
    node *nodes;
    cycle_place *cycles; /* per node */
    int32_t *next_leaf;  /* a node's vertices are a run of this list */
    int32_t *node_of_group;
    int32_t spare_blossom; /* a list through `next` */

    const weight *alone; /* per vertex; null if nobody stays alone at this level */
    weight *alone_by_vertex;
    int32_t alone_count; /* that this level is to have, or ANY_NUMBER */
    weight hub_dual;
    int32_t hub_label;
    bool hub_is_placed; /* by a smaller level */

    graph edges;
    bool has_all_edges;   /* of the level, so that pricing would find nothing */
    candidate_list fresh; /* not yet in `edges` */

    event_queue events;
    weight now;
    int32_t spared;  /* the search pauses when no more than this are missing */
    int32_t missing; /* roots to be matched, or items too many or too few that stay alone */
    int iterations;  /* at this level, that found new candidates */
    bool impatient;  /* give up once the search has been stuck too often */
    bool restarted;  /* the search began from nothing but the present candidates */
    bool fractional; /* park odd cycles instead of growing blossoms */
    int64_t effort;  /* arcs scanned since the last poll */

    weight *estimate; /* of the duals, by item */

    /* No pair outside the candidates weighs more than safe_dual[i] + safe_dual[j]. */
    weight *safe_dual;
    int32_t *seen_from; /* a vertex that this one is known to have an edge with */
    weight *price, *worth;
    nest blossoms;
    int32_t *stack, *scratch; /* room for an entry per node, and per vertex, plus one */
} engine;

/* What is known of the prices that a level starts from. */
typedef struct {
    int wanted;          /* candidates per vertex */
    bool delicate;       /* small errors in them change the favourites */
    bool tied;           /* as in a pass */
    bool plain;          /* they are half the row maxima */
    const int32_t *mate; /* earlier pairs of all items that are likely to be tight, or null */
} first_guess;

enum { MOST_LEVELS = 24 };

/* Nested samples of the items, each in increasing order, and even or with both sides in proportion.
 * Level 0 is all items, and its list is null. */
typedef struct {
    int levels;
    int32_t count[MOST_LEVELS];
    int32_t *items[MOST_LEVELS];
} sample_ladder;

/* So few items are solved faster than they are probed, or on all their pairs than from samples. */
enum { SMALLEST_PROBED = 24, MOST_TAKEN_WHOLE = 40 };

static inline int32_t outermost(const engine *e, int32_t v) {
    return e->node_of_group[e->vertices[v].group];
}

/* The vertex has its label and its dual. */
static inline void set_due(engine *e, int32_t v, weight due) {
    vertex *own = e->vertices + v;
    own->due = due;
    e->outlooks[v].limit = due + (own->label == EVEN && due < NEVER ? due : 0) - own->dual;
}

/* True for one vertex of each outermost node. */
static inline bool leads_group(const engine *e, int32_t v) { return e->vertices[v].group == v; }

static inline bool is_blossom(const engine *e, int32_t id) { return id >= e->count; }

/* Blossoms have at least three children. */
static inline int32_t node_limit(int32_t count) { return count + count / 2; }

static inline void prefetch_node(const engine *e, int32_t id) {
    prefetch_near(e->nodes + id);
    if (is_blossom(e, id)) return;
    prefetch_near(e->vertices + id);
    prefetch_near(e->outlooks + id);
}

static inline void prefetch_arcs(const engine *e, int32_t v) {
    prefetch_near(e->edges.target + e->edges.begin[v]);
    prefetch_near(e->edges.value + e->edges.begin[v]);
}

/* Accounts for reading the arcs of a vertex. */
static inline bool must_stop_at(const engine *e, int32_t v) {
    return must_stop(e->work, 1 + e->edges.begin[v + 1] - e->edges.begin[v]);
}

/* The least dual that the hub allows a vertex between searches; below LEAST_REAL if any will do. */
static inline weight dual_floor(const engine *e, int32_t v) {
    return e->alone ? e->alone[v] - e->hub_dual : ABSENT;
}

#define FOR_EACH_LEAF(e, id, v)                                                                    \
    for (int32_t v = (e)->nodes[id].first_leaf, v##_left = (e)->nodes[id].size; v##_left > 0;      \
         v##_left--, v = (e)->next_leaf[v])

#define FOR_EACH_ARC(e, v, arc)                                                                    \
    for (int32_t arc = (e)->edges.begin[v], arc##_end = (e)->edges.begin[(v) + 1];                 \
         arc < arc##_end; arc++)

#endif
