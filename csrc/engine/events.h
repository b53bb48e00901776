/* The event queue: a tournament over the times of all nodes, eight to a match. Making an event
 * earlier takes no branch that is hard to predict, and that is by far the commonest step.
 * Events are not withdrawn reliably; whoever takes one checks that it still holds. */
#ifndef PAIRING_ENGINE_EVENTS_H
#define PAIRING_ENGINE_EVENTS_H

#include "state.h"

/* Entries in all tiers together, for so many nodes. */
static inline int64_t tournament_size(int32_t nodes) { return nodes + nodes / 7 + 16 * MOST_TIERS; }

static void clear_events(engine *e) {
    event_queue *queue = &e->events;
    int32_t width = node_limit(e->count);
    memset(queue->in_ring, 0, (size_t)width * sizeof *queue->in_ring);
    queue->ring_head = queue->ring_tail = 0;
    queue->tiers = 0;
    weight *next = queue->tier[0];
    do {
        width = (width + 7) / 8;
        queue->tier[queue->tiers++] = next;
        for (int32_t k = 0; k < 8 * width; k++) *next++ = NEVER;
    } while (width > 1);
}

/* An urgent event goes before the others that are due now. */
static inline void schedule(engine *e, int32_t id, weight due, bool urgent) {
    event_queue *queue = &e->events;
    if (due == e->now) {
        if (queue->in_ring[id]) return;
        queue->in_ring[id] = true;
        queue->ring[(urgent ? --queue->ring_head : queue->ring_tail++) & queue->ring_mask] = id;
        return;
    }
    queue->tier[0][id] = due;
    for (int tier = 1; tier < queue->tiers; tier++) {
        weight *winner = queue->tier[tier] + (id >>= 3);
        *winner = lesser_of(*winner, due);
    }
}

static inline void withdraw(engine *e, int32_t id) { e->events.tier[0][id] = NEVER; }

static inline weight earliest_of(const weight *times) {
    return lesser_of(lesser_of(lesser_of(times[0], times[1]), lesser_of(times[2], times[3])),
                     lesser_of(lesser_of(times[4], times[5]), lesser_of(times[6], times[7])));
}

static inline int place_of(const weight *times, weight time) {
    uint64_t places = 0;
    for (int k = 0; k < 8; k++) places |= (uint64_t)(times[k] == time) << k;
    return lowest_bit(places);
}

static inline bool take_event(engine *e, event *taken) {
    event_queue *queue = &e->events;
    if (queue->ring_head != queue->ring_tail) {
        *taken = (event){e->now, queue->ring[queue->ring_head++ & queue->ring_mask]};
        queue->in_ring[taken->id] = false;
        return true;
    }
    /* A winner may be too early, if its event has since been put off. Then play its matches again.
     */
    for (;;) {
        int tier = queue->tiers - 1;
        const weight due = earliest_of(queue->tier[tier]);
        if (due >= NEVER) return false;
        int32_t at = place_of(queue->tier[tier], due);
        while (tier > 0 && earliest_of(queue->tier[tier - 1] + 8 * at) == due) {
            tier--;
            at = 8 * at + place_of(queue->tier[tier] + 8 * at, due);
        }
        bool found = tier == 0;
        *taken = (event){due, at};
        if (found) {
            withdraw(e, at);
            tier++, at >>= 3;
        }
        for (; tier < queue->tiers; tier++, at >>= 3)
            queue->tier[tier][at] = earliest_of(queue->tier[tier - 1] + 8 * at);
        if (found) return true;
    }
}

#endif
