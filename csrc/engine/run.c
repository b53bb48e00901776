/* A whole run of the engine. SOLVED and NO_PAIRING hold for the whole source, and not just for the
 * candidates. All memory that the run takes is given back at its end. */
#include "parts.h"

void pairing_allocate_solution(arena *memory, solution *found, int32_t n) {
    *found = (solution){0};
    found->mate = TAKE(memory, n, int32_t);
    found->duals = TAKE(memory, n, weight);
    pairing_allocate_nest(memory, &found->blossoms, n);
    for (int32_t i = 0; i < n && !memory->failed; i++) found->mate[i] = NONE;
}

weight pairing_place_hub(const weight *duals, const weight *alone, int32_t count, int32_t staying,
                         weight *room) {
    int32_t able = 0;
    for (int32_t v = 0; v < count; v++)
        if (alone[v] != ABSENT) room[able++] = duals[v] - alone[v];
    if (able == 0) return 0;
    return -pairing_select(room, able, (int32_t)greater_of(0, lesser_of(staying, able) - 1));
}

static bool allocate_engine(engine *e, int32_t n) {
    arena *memory = &e->work->scratch;
    int32_t nodes = node_limit(n);
    uint32_t ring_size = 1;
    while (ring_size <= (uint32_t)nodes) ring_size *= 2;
    e->vertices = TAKE(memory, n, vertex);
    e->outlooks = TAKE(memory, n, outlook);
    e->bidders = TAKE(memory, n, bidder);
    e->nodes = TAKE(memory, nodes, node);
    e->cycles = TAKE(memory, nodes, cycle_place);
    e->next_leaf = TAKE(memory, n, int32_t);
    e->node_of_group = TAKE(memory, n, int32_t);
    e->edges.begin = TAKE(memory, n + 1, int32_t);
    e->events.tier[0] = TAKE(memory, tournament_size(nodes), weight);
    e->events.ring = TAKE(memory, ring_size, int32_t);
    e->events.ring_mask = ring_size - 1;
    e->events.in_ring = TAKE(memory, nodes, bool);
    e->estimate = TAKE(memory, n, weight);
    e->safe_dual = TAKE(memory, n + BUCKETS, weight);
    e->price = TAKE(memory, n, weight);
    e->worth = TAKE(memory, n, weight);
    e->alone_by_vertex = TAKE(memory, e->job->alone ? n : 0, weight);
    e->vertex_of = TAKE(memory, n, int32_t);
    e->seen_from = TAKE(memory, n, int32_t);
    e->stack = TAKE(memory, nodes + 1, int32_t);
    e->scratch = TAKE(memory, n + 1, int32_t);
    pairing_allocate_nest(memory, &e->blossoms, n);
    return !memory->failed;
}

/* After a fractional search. */
static bool is_whole_pairing(const engine *e) {
    bool matched = true;
    for (int32_t v = 0; v < e->count; v++) matched &= e->nodes[v].match.outer != NONE;
    return matched && surplus_alone(e) == 0;
}

/* After a fractional search. Odd groups do not hold that up, but shared favourites do, and the
 * probe misses those if only some items have them. */
static bool was_misjudged(const engine *e) {
    const source *scores = e->job->scores;
    return !e->job->flat && e->hub_label == FREE && e->missing > 8 + e->count / 100 &&
           scores->degree >= 4 * SMALLEST_PROBED;
}

static engine_outcome solve_all_items(engine *e, first_guess *guess) {
    engine_job *job = e->job;
    engine_outcome outcome = start_level(e, guess, job->some_mate);
    if (outcome != UNFINISHED) return outcome;
    e->impatient = !job->some_mate && !job->flat;
    if (guess->delicate) {
        outcome = solve_fractional(e);
        if (outcome == SOLVED && is_whole_pairing(e)) return SOLVED;
    } else {
        e->fractional = true;
        outcome = search(e);
        if (outcome == NO_PAIRING && was_misjudged(e)) {
            outcome = estimate_from_samples(e, guess);
            return outcome == UNFINISHED ? solve_all_items(e, guess) : outcome;
        }
    }
    if (outcome == SOLVED || outcome == NO_PAIRING) outcome = solve_integral(e);
    if (outcome == INTERRUPTED) report_solution(e, &job->found);
    return outcome;
}

static engine_outcome run(engine *e) {
    engine_job *job = e->job;
    if (!allocate_engine(e, job->scores->n)) return NO_MEMORY;
    first_guess guess;
    engine_outcome outcome = estimate_duals(e, &guess);
    if (outcome == UNFINISHED) outcome = solve_all_items(e, &guess);
    if (outcome == SOLVED) report_solution(e, &job->found);
    if (outcome != NO_PAIRING) return outcome;
    report_tutte_set(e, job->tutte_group);
    if (e->hub_label != ODD) return NO_PAIRING;
    report_mates(e, job->found.mate);
    return TOO_FEW;
}

engine_outcome pairing_run_engine(pairing_workspace *work, engine_job *job) {
    const arena_mark unused = work->scratch.mark;
    engine state = {.work = work, .job = job};
    job->found.has_duals = false;
    engine_outcome outcome = run(&state);
    work->scratch.mark = unused;
    return outcome;
}
