/* The event queue: a tournament over the times of all nodes, eight to a match. Making an event
 * earlier takes no branch that is hard to predict, and that is by far the commonest step.
 * Events are not withdrawn reliably; whoever takes one checks that it still holds. */
#include "parts.h"

PRIVATE_INLINE int64_t tournament_size(int32_t nodes) {
    return nodes + nodes / 7 + 16 * MOST_TIERS;
}

PRIVATE void clear_events(engine *e) {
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

PRIVATE_INLINE weight entry_for(int32_t at, weight due) {
    return lesser_of(due, DUAL_LIMIT + 1) * 8 + (at & 7);
}

PRIVATE_INLINE void schedule(engine *e, int32_t id, weight due, bool urgent) {
    event_queue *queue = &e->events;
    if (due == e->now) {
        if (queue->in_ring[id]) return;
        queue->in_ring[id] = true;
        queue->ring[(urgent ? --queue->ring_head : queue->ring_tail++) & queue->ring_mask] = id;
        return;
    }
    const weight time = entry_for(0, due);
    queue->tier[0][id] = time + (id & 7);
    for (int tier = 1, tiers = queue->tiers; tier < tiers; tier++) {
        weight *winner = queue->tier[tier] + (id >>= 3);
        /* High up it rarely wins, and then the branch is cheaper than going on. */
        if (tier > 2 && *winner <= time + (id & 7)) return;
        *winner = lesser_of(*winner, time + (id & 7));
    }
}

PRIVATE_INLINE void withdraw(engine *e, int32_t id) { e->events.tier[0][id] = NEVER; }

static void drain_tier(engine *e, int tier, int32_t first) {
    for (int32_t at = first; at < first + 8; at++) {
        if (e->events.tier[tier][at] >= NEVER) continue;
        e->events.tier[tier][at] = NEVER;
        if (tier > 0)
            drain_tier(e, tier - 1, 8 * at);
        else if (!is_blossom(e, at))
            set_due(e, at, NEVER);
    }
}

PRIVATE void drain_events(engine *e) {
    event_queue *queue = &e->events;
    drain_tier(e, queue->tiers - 1, 0);
    while (queue->ring_head != queue->ring_tail) {
        const int32_t id = queue->ring[queue->ring_head++ & queue->ring_mask];
        queue->in_ring[id] = false;
        if (!is_blossom(e, id)) set_due(e, id, NEVER);
    }
}

static inline weight earliest_of(const weight *times) {
    return lesser_of(lesser_of(lesser_of(times[0], times[1]), lesser_of(times[2], times[3])),
                     lesser_of(lesser_of(times[4], times[5]), lesser_of(times[6], times[7])));
}

PRIVATE_INLINE bool take_event(engine *e, event *taken) {
    event_queue *queue = &e->events;
    if (queue->ring_head != queue->ring_tail) {
        *taken = (event){e->now, queue->ring[queue->ring_head++ & queue->ring_mask]};
        queue->in_ring[taken->id] = false;
        return true;
    }
    /* A winner may be too early, if its event has since been put off. Then play its matches again.
     */
    for (;;) {
        const int tiers = queue->tiers;
        int tier = tiers - 1;
        const weight first = earliest_of(queue->tier[tier]);
        if (first >= NEVER) return false;
        int32_t at = first & 7;
        for (; tier > 0; tier--) {
            const weight below = earliest_of(queue->tier[tier - 1] + 8 * at);
            if ((below ^ first) > 7) break;
            at = 8 * at + (below & 7);
        }
        const bool found = tier == 0;
        *taken = (event){first >> 3, at};
        if (found) {
            withdraw(e, at);
            tier++, at >>= 3;
        }
        for (; tier < tiers; tier++, at >>= 3)
            queue->tier[tier][at] =
                (earliest_of(queue->tier[tier - 1] + 8 * at) & ~(weight)7) + (at & 7);
        if (found) return true;
    }
}
