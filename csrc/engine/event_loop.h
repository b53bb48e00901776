/* Taking events in order of time, and acting on those that still hold. */
#ifndef PAIRING_ENGINE_EVENT_LOOP_H
#define PAIRING_ENGINE_EVENT_LOOP_H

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
    if (own->label == ODD) return;
    if (own->due != due) {
        if (own->due < NEVER) schedule(e, v, own->due, false);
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

#endif
