/* Handing the engine's state over: to pricing by vertex, and to the caller by item. No dual,
 * blossom or outermost match changes here. */
#include "parts.h"

PRIVATE void report_mates(engine *e, int32_t *mate) {
    resolve_mates(e, e->scratch);
    for (int32_t v = 0; v < e->count; v++)
        mate[item_at(&e->at, v)] =
            e->scratch[v] < 0 ? e->scratch[v] : item_at(&e->at, e->scratch[v]);
}

PRIVATE void describe_blossoms(engine *e, const level *names, nest *around) {
    int32_t pending = 0, listed = 0;
    around->count = 0;
    for (int32_t v = e->count; v-- > 0;) {
        if (!leads_group(e, v)) continue;
        e->stack[pending] = outermost(e, v);
        e->scratch[pending++] = NONE;
    }
    while (pending > 0) {
        int32_t id = e->stack[--pending], home = e->scratch[pending];
        if (!is_blossom(e, id)) {
            around->home[around->members[listed++] = item_at(names, id)] = home;
            continue;
        }
        const node *part = e->nodes + id;
        if (part->half_dual > 0)
            home = add_to_nest(around, home, listed, part->size, 2 * part->half_dual);
        int32_t child = part->largest_child;
        do {
            e->stack[pending] = child;
            e->scratch[pending++] = home;
            child = e->cycles[child].next;
        } while (child != part->largest_child);
    }
}

PRIVATE void report_solution(engine *e, solution *found) {
    report_mates(e, found->mate);
    describe_blossoms(e, &e->at, &found->blossoms);
    for (int32_t v = 0; v < e->count; v++) found->duals[item_at(&e->at, v)] = e->vertices[v].dual;
    found->hub_dual = e->hub_dual;
    found->has_duals = true;
}

PRIVATE void report_tutte_set(const engine *e, int32_t *tutte_group) {
    for (int32_t v = 0; v < e->count; v++) {
        const vertex *leaf = e->vertices + v;
        tutte_group[item_at(&e->at, v)] = leaf->label == EVEN  ? leaf->group
                                          : leaf->label == ODD ? PAIRING_BLOCKER
                                                               : PAIRING_UNINVOLVED;
    }
}
