/* The passes over the source that find candidate edges. A pricing pass that finds none has shown
 * that the duals cover every pair. Each returns false if it did not finish. */
#include "parts.h"

enum { ROWS_PER_SAMPLE = 16 }; /* of a stuck blossom */

PRIVATE_INLINE int at_most_wanted(int wanted) {
    return wanted < MOST_WANTED ? wanted : MOST_WANTED;
}

PRIVATE pass new_pass(engine *e, int wanted) {
    return (pass){.at = e->at, .price = e->price, .wanted = wanted, .seed = ++e->passes << 32};
}

/* Until the pass ends, safe_dual holds the cutoffs of the rows read so far. */
static bool take_first_picks(void *context, int32_t v, const picks *picked) {
    engine *e = context;
    if (!reserve_candidates(e, MOST_PICKS)) return false;
    const weight own_price = e->price[v];
    weight *cutoff = e->safe_dual;
    candidate *fresh = e->fresh.items + e->fresh.count;
    for (int k = 0; k < picked->count; k++) {
        const candidate found = *fresh = (candidate){v, picked->columns[k], picked->weights[k]};
        fresh += found.value - own_price < cutoff[found.to]; /* else that row has v already */
    }
    e->fresh.count = fresh - e->fresh.items;
    cutoff[v] = picked->cutoff;
    const weight feasible = picked->count ? mean_up(picked->highest, own_price) : own_price;
    e->vertices[v].dual = greater_of(feasible, dual_floor(e, v));
    return true;
}

PRIVATE bool pick_first_candidates(engine *e, int wanted, bool tied) {
    pass reading = new_pass(e, wanted);
    reading.tied = tied;
    reading.every_row = true;
    if (!reserve_candidates(e, e->count * lesser_of(wanted, e->job->scores->degree) + MOST_PICKS))
        return false;
    for (int32_t v = 0; v < e->count; v++) e->safe_dual[e->stack[v] = v] = NEVER;
    if (!pairing_scan(e->work, e->job->scores, &reading, e->stack, e->count, take_first_picks, e))
        return false;
    for (int32_t v = 0; v < e->count; v++)
        e->safe_dual[v] = mean_up(e->safe_dual[v] - 1, e->price[v]);
    return true;
}

/* Makes fresh candidates of the picks that are not in the graph. */
static bool take_new_picks(void *context, int32_t v, const picks *picked) {
    engine *e = context;
    if (picked->count == 0) return true;
    if (!reserve_candidates(e, MOST_PICKS)) return false;
    FOR_EACH_ARC(e, v, arc) e->seen_from[e->edges.target[arc]] = v;
    for (int k = 0; k < picked->count; k++)
        if (e->seen_from[picked->columns[k]] != v)
            e->fresh.items[e->fresh.count++] =
                (candidate){v, picked->columns[k], picked->weights[k]};
    return true;
}

PRIVATE bool pick_among_kinds(engine *e, int wanted) {
    source *scores = e->job->scores;
    int32_t rows = 0;
    for (int32_t v = 0; v < e->count; v++) {
        const bool is_spare = is_spare_copy(scores->next_copy, item_at(&e->at, v));
        e->worth[e->stack[rows] = v] = is_spare ? BLOCKED : e->price[v];
        rows += !is_spare;
    }
    pass reading = new_pass(e, at_most_wanted(2 * wanted));
    reading.price = e->worth;
    return pairing_scan(e->work, scores, &reading, e->stack, rows, take_new_picks, e);
}

PRIVATE bool take_harvest(engine *e, int wanted) {
    enum { FEW = 3 };
    source *scores = e->job->scores;
    const harvest *best = &scores->found.best;
    const weight safe = mean_up(weight_of(&scores->grid, best->threshold), 0);
    if (!reserve_candidates(e, best->count)) return false;
    int32_t *partners = memset(e->scratch, 0, (size_t)e->count * sizeof *partners), rows = 0;
    for (const scored_pair *pair = best->pairs; pair < best->pairs + best->count; pair++) {
        e->fresh.items[e->fresh.count++] =
            (candidate){pair->first, pair->second, weight_of(&scores->grid, pair->merit)};
        partners[pair->first]++, partners[pair->second]++;
    }
    for (int32_t v = 0; v < e->count; v++) {
        e->safe_dual[v] = safe;
        e->vertices[v].dual = e->price[v];
        e->stack[rows] = v;
        rows += partners[v] < FEW;
    }
    const pass reading = new_pass(e, wanted);
    return pairing_scan(e->work, scores, &reading, e->stack, rows, take_new_picks, e);
}

PRIVATE bool take_all_edges(engine *e) {
    source *scores = e->job->scores;
    const pass reading = new_pass(e, 0);
    if (!reserve_arcs(e, scores->degree * e->count) || !begin_pass(e->work, scores, &reading))
        return false;
    int32_t *begin = e->edges.begin;
    for (int32_t v = 0; v < e->count; v++) {
        listing row = {0, e->edges.target + begin[v], e->edges.value + begin[v], NULL};
        scores->methods->list(scores, v, ABSENT, &row);
        begin[v + 1] = begin[v] + row.count;
        e->vertices[v].dual = e->price[v];
        if (must_stop(e->work, 8 + row.count)) return false;
    }
    e->work->stats.rows_priced += e->count;
    e->work->stats.candidates += begin[e->count] / 2;
    return true;
}

PRIVATE bool price_violations(engine *e, int wanted) {
    int32_t unsafe = 0;
    e->blossoms.count = 0;
    for (int32_t v = 0; v < e->count; v++)
        unsafe += (e->price[v] = e->vertices[v].dual) < e->safe_dual[v];
    if (unsafe == 0) return true;
    pass reading = new_pass(e, wanted);
    reading.worth = e->price;
    if (!e->fractional) describe_blossoms(e, &(level){0}, &e->blossoms);
    if (e->blossoms.count > 0) reading.blossoms = &e->blossoms;
    reading.each_pair_once =
        e->job->scores->walks_blossoms && unsafe > e->count / (e->job->scores->split ? 4 : 2) + 32;
    const bool walking = reading.blossoms && e->job->scores->walks_blossoms;
    int32_t rows = 0;
    for (int32_t k = 0; k < e->count; k++) {
        const int32_t v = e->stack[rows] = walking ? e->blossoms.members[k] : k;
        rows += reading.each_pair_once || e->price[v] < e->safe_dual[v];
    }
    return pairing_scan(e->work, e->job->scores, &reading, e->stack, rows, take_new_picks, e);
}

/* Keeps the least slack that the rows of each even blossom show, under its first member. */
static bool take_sampled_escapes(void *context, int32_t v, const picks *picked) {
    engine *e = context;
    const nest *around = &e->blossoms;
    weight *least = e->worth + around->members[around->blossoms[around->home[v]].begin];
    if (picked->count > 0) *least = lesser_of(*least, e->price[v] - picked->highest);
    return take_new_picks(e, v, picked);
}

/* Only the best few escapes of a large blossom can matter. So some of its rows are read first, and
 * the others need pick only what beats those. */
static bool sample_escapes(engine *e, pass *reading) {
    const nest *around = &e->blossoms;
    int32_t rows = 0;
    for (int32_t b = 0; b < around->count; b++) {
        const nested_blossom *even = around->blossoms + b;
        e->worth[around->members[even->begin]] = NEVER;
        for (int32_t k = ROWS_PER_SAMPLE / 2; k < even->size; k += ROWS_PER_SAMPLE)
            e->stack[rows++] = around->members[even->begin + k];
    }
    if (!pairing_scan(e->work, e->job->scores, reading, e->stack, rows, take_sampled_escapes, e))
        return false;
    for (int32_t b = 0; b < around->count; b++) {
        const int32_t *member = around->members + around->blossoms[b].begin;
        const weight least = e->worth[*member];
        for (int32_t k = 0; k < around->blossoms[b].size; k++)
            e->worth[member[k]] = least == NEVER ? LEAST_REAL : e->price[member[k]] - least;
    }
    reading->worth = e->worth;
    return true;
}

PRIVATE bool price_escapes(engine *e, int wanted) {
    nest *around = &e->blossoms;
    int32_t rows = 0;
    around->count = 0;
    for (int32_t v = 0; v < e->count; v++) {
        e->price[v] = e->vertices[v].label == ODD ? BLOCKED : e->vertices[v].dual;
        e->worth[v] = LEAST_REAL;
        around->home[v] = NONE;
    }
    for (int32_t group = 0; group < e->count; group++) {
        if (!leads_group(e, group) || e->vertices[group].label != EVEN) continue;
        const int32_t id = outermost(e, group), size = e->nodes[id].size;
        const int32_t home = size > 1 ? add_to_nest(around, NONE, rows, size, BLOCKED) : NONE;
        FOR_EACH_LEAF(e, id, v) around->home[around->members[rows++] = v] = home;
    }
    pass reading = new_pass(e, wanted);
    reading.blossoms = around->count > 0 ? around : NULL;
    if (!sample_escapes(e, &reading)) return false;
    memcpy(e->stack, around->members, (size_t)rows * sizeof *e->stack);
    const bool done =
        pairing_scan(e->work, e->job->scores, &reading, e->stack, rows, take_new_picks, e);
    around->count = 0;
    return done;
}
