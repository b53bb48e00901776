/* Between searches: making the duals feasible on the candidates, at little loss of the matching. */
#include "parts.h"

static const edge NO_EDGE = {NONE, NONE};

static inline bool is_single(const engine *e, int32_t v) {
    return e->nodes[v].parent == NONE && e->nodes[v].match.outer == NONE;
}

/* Lowers the dual of a vertex outside all blossoms until an edge is tight. */
static inline void tighten(engine *e, int32_t v) {
    weight needed = dual_floor(e, v);
    FOR_EACH_ARC(e, v, arc)
        needed = greater_of(needed, e->edges.value[arc] - e->vertices[e->edges.target[arc]].dual);
    if (needed > LEAST_REAL) e->vertices[v].dual = needed;
}

/* Matches v along a tight edge to a single vertex: to `wanted`, or to any if that is NONE. */
static inline bool take_tight_edge(engine *e, int32_t v, int32_t wanted) {
    const weight dual = e->vertices[v].dual;
    FOR_EACH_ARC(e, v, arc) {
        int32_t to = e->edges.target[arc];
        if (dual + e->vertices[to].dual == e->edges.value[arc] && is_single(e, to) &&
            (wanted == NONE || to == wanted)) {
            match_nodes(e, v, to, (edge){v, to});
            return true;
        }
    }
    return false;
}

PRIVATE void leave_alone_at_floor(engine *e) {
    for (int32_t v = 0; v < e->count && e->alone; v++)
        if (is_single(e, v) && e->vertices[v].dual == dual_floor(e, v))
            e->nodes[v].match = (edge){v, ALONE};
}

PRIVATE void match_greedily(engine *e) {
    for (int32_t v = 0; v < e->count; v++) {
        if (!is_single(e, v)) continue;
        if (must_stop_at(e, v)) return;
        tighten(e, v);
        take_tight_edge(e, v, NONE);
    }
    leave_alone_at_floor(e);
}

PRIVATE void match_as_before(engine *e, const int32_t *mate) {
    for (int32_t i = 0; i < e->count; i++) {
        if (mate[i] < i) continue;
        const int32_t v = vertex_at(&e->at, i), partner = vertex_at(&e->at, mate[i]);
        if (must_stop_at(e, v)) return;
        tighten(e, v);
        tighten(e, partner);
        take_tight_edge(e, v, partner);
    }
}

/* Unmatches a vertex and opens the blossoms around it. Half the dual of each goes to its vertices,
 * which changes no slack inside it and adds to the others. */
static void isolate(engine *e, int32_t v) {
    int32_t id = outermost(e, v), mate = e->nodes[id].match.outer;
    if (mate >= 0) e->nodes[outermost(e, mate)].match = NO_EDGE;
    e->nodes[id].match = NO_EDGE;
    weight share = 0;
    while (id != v) {
        share += e->nodes[id].half_dual;
        id = unwrap(e, id, (edge){v, NONE});
        for (int32_t other = e->cycles[id].next; other != id; other = e->cycles[other].next)
            FOR_EACH_LEAF(e, other, u) e->vertices[u].dual += share;
    }
    e->vertices[v].dual += share;
}

/* By how much the vertex duals alone fall short of the edge's weight. */
static inline weight shortfall(const engine *e, const candidate *fresh) {
    return fresh->value - e->vertices[fresh->from].dual - e->vertices[fresh->to].dual;
}

PRIVATE bool admit_candidates(engine *e) {
    nest *around = e->blossoms.count > 0 ? &e->blossoms : NULL;
    if (around && !pairing_index_nest(&e->work->scratch, around, 1)) return false;
    int32_t *meeting = e->scratch;
    memset(meeting, 0, (size_t)e->count * sizeof *meeting);
    candidate *begin = e->fresh.items, *end = begin;
    for (const candidate *fresh = begin; fresh < begin + e->fresh.count; fresh++) {
        if (shortfall(e, fresh) <= shared_charge(view_from(around, 0, fresh->from, 0), fresh->to))
            continue;
        meeting[fresh->from]++, meeting[fresh->to]++;
        *end++ = *fresh;
    }
    for (const candidate *fresh = begin; fresh < end; fresh++) {
        if (shortfall(e, fresh) <= 0) continue;
        weight lead = meeting[fresh->to] - meeting[fresh->from];
        if (lead == 0 && around)
            lead = charge_of(around, around->home[fresh->from]) -
                   charge_of(around, around->home[fresh->to]);
        const int32_t v = lead > 0 ? fresh->to : fresh->from;
        if (must_stop(e->work, 8 + e->nodes[outermost(e, v)].size)) return false;
        isolate(e, v);
        e->vertices[v].dual += greater_of(0, shortfall(e, fresh));
    }
    return true;
}

PRIVATE bool duals_are_overgrown(const engine *e) {
    weight largest = 0;
    for (int32_t v = 0; v < e->count; v++)
        largest = greater_of(largest, size_of(e->vertices[v].dual));
    const weight proportionate = largest / 16;
    for (int32_t arc = 0; arc < e->edges.begin[e->count]; arc++)
        if (size_of(e->edges.value[arc]) >= proportionate) return false;
    for (int32_t v = 0; v < e->count && e->alone; v++)
        if (e->alone[v] != ABSENT && size_of(e->alone[v]) >= proportionate) return false;
    return proportionate > 0;
}

PRIVATE void restart(engine *e) {
    reset_nodes(e);
    e->hub_dual = 0;
    for (int32_t v = 0; v < e->count; v++) {
        weight best = LEAST_REAL;
        FOR_EACH_ARC(e, v, arc) best = greater_of(best, e->edges.value[arc]);
        e->vertices[v].dual = greater_of(best > LEAST_REAL ? halved(best) : 0, dual_floor(e, v));
    }
}
