/* The sparse graph of candidate edges. */
#ifndef PAIRING_ENGINE_GRAPH_H
#define PAIRING_ENGINE_GRAPH_H

#include "state.h"

static void clear_graph(engine *e) {
    memset(e->edges.begin, 0, ((size_t)e->count + 1) * sizeof *e->edges.begin);
    for (int32_t v = 0; v < e->count; v++) e->seen_from[v] = NONE;
    e->fresh.count = 0;
}

static bool reserve_candidates(engine *e, int64_t more) {
    candidate_list *list = &e->fresh;
    if (list->count + more <= list->capacity) return true;
    int64_t capacity = 2 * list->count + more;
    candidate *items = TAKE(&e->work->scratch, capacity, candidate);
    if (!items) return false;
    if (list->count) memcpy(items, list->items, (size_t)list->count * sizeof *items);
    list->items = items;
    list->capacity = capacity;
    return true;
}

/* New arrays start out empty. */
static bool reserve_arcs(engine *e, int64_t count) {
    graph *edges = &e->edges;
    if (count <= edges->capacity) return true;
    e->work->scratch.failed |= count > INT32_MAX;
    edges->capacity = lesser_of(count + count / 2, INT32_MAX);
    edges->target = TAKE(&e->work->scratch, edges->capacity, int32_t);
    edges->value = TAKE(&e->work->scratch, edges->capacity, weight);
    return !e->work->scratch.failed;
}

/* Adds the fresh candidates to the graph. Their list stays for the caller to clear. Arcs only move
 * up, so going from the last down needs no second copy. */
static bool merge_candidates(engine *e) {
    const graph old = e->edges;
    const candidate *fresh = e->fresh.items;
    int32_t old_end = old.begin[e->count];
    if (!reserve_arcs(e, old_end + 2 * e->fresh.count)) return false;
    const graph merged = e->edges;
    int32_t *cursor = e->scratch, arc = old_end + 2 * (int32_t)e->fresh.count;
    memset(cursor, 0, (size_t)e->count * sizeof *cursor);
    for (int64_t k = 0; k < e->fresh.count; k++) cursor[fresh[k].from]++, cursor[fresh[k].to]++;
    merged.begin[e->count] = arc;
    for (int32_t v = e->count; v-- > 0;) {
        cursor[v] = arc -= cursor[v];
        for (const int32_t old_begin = old.begin[v]; old_end > old_begin;) {
            merged.target[--arc] = old.target[--old_end];
            merged.value[arc] = old.value[old_end];
        }
        merged.begin[v] = arc;
    }
    for (int64_t k = 0; k < e->fresh.count; k++) {
        int32_t out = cursor[fresh[k].from]++, back = cursor[fresh[k].to]++;
        merged.target[out] = fresh[k].to;
        merged.target[back] = fresh[k].from;
        merged.value[out] = merged.value[back] = fresh[k].value;
    }
    e->work->stats.candidates += e->fresh.count;
    return true;
}

#endif
