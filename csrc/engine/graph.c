/* The sparse graph of candidate edges. Each is an arc at both its ends, and none is removed while
 * the level lasts. */
#include "parts.h"

enum { MERGED_PER_POLL = 1 << 13 };

PRIVATE void clear_graph(engine *e) {
    memset(e->edges.begin, 0, ((size_t)e->count + 1) * sizeof *e->edges.begin);
    for (int32_t v = 0; v < e->count; v++) e->seen_from[v] = NONE;
    e->fresh.count = 0;
}

PRIVATE bool reserve_candidates(engine *e, int64_t more) {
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

PRIVATE bool reserve_arcs(engine *e, int64_t count) {
    graph *edges = &e->edges;
    if (count <= edges->capacity) return true;
    e->work->scratch.failed |= count > INT32_MAX;
    edges->capacity = lesser_of(count + count / 2, INT32_MAX);
    edges->target = TAKE(&e->work->scratch, edges->capacity, int32_t);
    edges->value = TAKE(&e->work->scratch, edges->capacity, weight);
    return !e->work->scratch.failed;
}

static inline void move_arcs(graph from, graph to, int32_t begin, int32_t end, int32_t shift) {
    if (begin == end || (shift == 0 && to.target == from.target)) return;
    const size_t count = (size_t)(end - begin);
    memmove(to.target + begin + shift, from.target + begin, count * sizeof *to.target);
    memmove(to.value + begin + shift, from.value + begin, count * sizeof *to.value);
}

PRIVATE bool merge_candidates(engine *e) {
    const graph old = e->edges;
    const candidate *fresh = e->fresh.items;
    int32_t old_end = old.begin[e->count];
    if (!reserve_arcs(e, old_end + 2 * e->fresh.count)) return false;
    const graph merged = e->edges;
    int32_t *cursor = e->scratch, shift = 2 * (int32_t)e->fresh.count, next_begin = old_end;
    memset(cursor, 0, (size_t)e->count * sizeof *cursor);
    for (int64_t k = 0; k < e->fresh.count; k++) cursor[fresh[k].from]++, cursor[fresh[k].to]++;
    merged.begin[e->count] = old_end + shift;
    /* The arcs between two vertices that gain some all move by the same shift. */
    for (int32_t v = e->count; v-- > 0;) {
        if (cursor[v] > 0) {
            move_arcs(old, merged, next_begin, old_end, shift);
            shift -= cursor[v];
            cursor[v] = (old_end = next_begin) + shift;
        }
        next_begin = old.begin[v];
        merged.begin[v] = next_begin + shift;
    }
    move_arcs(old, merged, 0, old_end, shift);
    for (int64_t k = 0; k < e->fresh.count; k++) {
        if (k % MERGED_PER_POLL == 0 &&
            must_stop(e->work, 8 * lesser_of(MERGED_PER_POLL, e->fresh.count - k)))
            return false;
        int32_t out = cursor[fresh[k].from]++, back = cursor[fresh[k].to]++;
        merged.target[out] = fresh[k].to;
        merged.target[back] = fresh[k].from;
        merged.value[out] = merged.value[back] = fresh[k].value;
    }
    e->work->stats.candidates += e->fresh.count;
    return true;
}
