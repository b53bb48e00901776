/* The duals that the first candidates are picked by, which decide the speed and nothing else.
 *
 * An earlier result's will do if they still fit, or else half of each row's best weight, unless
 * many items have the same favourites. Then we solve a small sample of the items, extend its duals
 * to a larger one, and so on up to all. */
#include "parts.h"

/* Candidates per vertex. An edge costs the search about as much as some tens of cells cost a pass,
 * so dearer rows can afford more. Times change little around these values. */
enum {
    USUAL_PICKS = 7,
    MOST_USUAL_PICKS = 15,
    CELLS_PER_FURTHER_PICK = 1000,
    TIED_PICKS = 4, /* where all are tight, so few random ones mostly hold a pairing */
    WARM_PICKS = 11,
    FIRST_SAMPLE_PICKS = 9,
    PICKS_PER_ITERATION = 4
};

static void choose_vertices(engine *e, const int32_t *items, int32_t count) {
    e->at = (level){count, items, items ? e->vertex_of : NULL};
    e->count = count;
    if (!items) return;
    for (int32_t i = 0; i < e->job->scores->n; i++) e->vertex_of[i] = NONE;
    for (int32_t v = 0; v < count; v++) e->vertex_of[items[v]] = v;
}

/* A sample leaves as large a share of its items alone as the whole does, and has a pair. */
static void place_hub(engine *e) {
    const engine_job *job = e->job;
    const int64_t n = job->scores->n;
    e->alone = job->alone;
    e->alone_count = job->alone_count;
    if (e->count < n && job->alone_count > 0) {
        e->alone_count = (int32_t)lesser_of(job->alone_count * (int64_t)e->count / n, e->count - 2);
        if (e->alone_count == 0 && !job->count_is_implied) e->alone = NULL;
    }
    if (!e->alone) return;
    if (e->at.items) {
        for (int32_t v = 0; v < e->count; v++) e->alone_by_vertex[v] = job->alone[e->at.items[v]];
        e->alone = e->alone_by_vertex;
    }
    if (e->alone_count != ANY_NUMBER && !e->hub_is_placed)
        e->hub_dual = pairing_place_hub(e->price, e->alone, e->count, e->alone_count, e->safe_dual);
    if (job->count_is_implied) e->alone_count = ANY_NUMBER;
    for (int32_t v = 0; v < e->count; v++) e->price[v] = greater_of(e->price[v], dual_floor(e, v));
}

static void enter_level(engine *e, const int32_t *items, int32_t count) {
    choose_vertices(e, items, count);
    for (int32_t v = 0; v < count; v++) e->price[v] = e->estimate[item_at(&e->at, v)];
    place_hub(e);
}

/* These are feasible. An item without partners is likely to stay alone, so it comes lowest. */
static void estimate_from_row_maxima(engine *e) {
    const weight *best = e->job->row_best;
    const int32_t n = e->job->scores->n;
    weight lowest = 0;
    for (int32_t i = 0; i < n; i++)
        if (best[i] != ABSENT) lowest = lesser_of(lowest, best[i]);
    for (int32_t i = 0; i < n; i++) e->estimate[i] = halved(greater_of(best[i], lowest));
}

/* What some rows show of the prices. */
typedef struct {
    engine *e;
    const int32_t *mate;
    int32_t rows, distinct, repeats, missed, tied;
    double expected; /* repeats, if favourites fell by chance */
} probe;

static bool take_probe(void *context, int32_t v, const picks *picked) {
    probe *seen = context;
    engine *e = seen->e;
    source *scores = e->job->scores;
    if (picked->count == 0 || (e->price[v] == dual_floor(e, v) && picked->highest < e->price[v]))
        return true;
    seen->rows++;
    seen->tied += picked->cutoff > e->price[v];
    seen->expected += (double)picked->count * seen->distinct / e->count;
    for (int k = 0; k < picked->count; k++)
        e->scratch[picked->columns[k]]++ ? seen->repeats++ : seen->distinct++;
    const int32_t mate = seen->mate ? seen->mate[v] : NONE;
    if (mate >= 0)
        seen->missed +=
            scores->methods->weigh(scores, v, mate) - e->price[mate] + 1 < picked->cutoff;
    return true;
}

static probe probe_prices(engine *e, const int32_t *mate) {
    enum { PICKS = 4 };
    const int32_t rows = 8 + (int32_t)lesser_of(e->count / 32, 8 * (int32_t)sqrt(e->count));
    const pass reading = new_pass(e, PICKS);
    probe seen = {.e = e, .mate = mate};
    memset(e->scratch, 0, (size_t)e->count * sizeof *e->scratch);
    for (int64_t k = 0; k < rows; k++) e->stack[k] = (int32_t)(k * e->count / rows);
    pairing_scan(e->work, e->job->scores, &reading, e->stack, rows, take_probe, &seen);
    return seen;
}

/* Are the best partners spread about as widely as by chance, with most earlier ones among them? */
static bool prices_fit(const probe *seen) {
    return seen->repeats <= 1.5 * seen->expected + 3 * sqrt(seen->expected) &&
           3 * seen->missed <= seen->rows;
}

/* Moves on to a larger level, where each new vertex gets the least dual that is feasible against
 * the level just solved. */
static bool extend_duals(engine *e, const int32_t *items, int32_t count) {
    const level solved = e->at;
    weight *least = e->safe_dual;
    e->hub_is_placed = e->alone != NULL;
    choose_vertices(e, items, count);
    for (int32_t v = 0; v < count; v++) e->price[v] = BLOCKED;
    for (int32_t v = 0; v < count + BUCKETS; v++) least[v] = LEAST_REAL;
    for (int32_t k = 0; k < solved.count; k++)
        e->price[e->stack[k] = vertex_at(&e->at, solved.items[k])] = e->vertices[k].dual;
    const pass reading = new_pass(e, 1);
    if (!pairing_extend(e->work, e->job->scores, &reading, e->stack, solved.count, least))
        return false;
    for (int32_t v = 0; v < count; v++) {
        const weight dual = e->price[v] == BLOCKED ? least[v] : e->price[v];
        if (size_of(dual) < DUAL_LIMIT) e->estimate[item_at(&e->at, v)] = dual;
    }
    return true;
}

/* A level that took many iterations had too few candidates, so the next gets more. */
PRIVATE engine_outcome estimate_from_samples(engine *e, first_guess *guess) {
    *guess = (first_guess){.wanted = FIRST_SAMPLE_PICKS, .delicate = true};
    sample_ladder ladder;
    if (!draw_samples(e->work, e->job->scores, e->job->start_mate, &ladder))
        return failure_of(e->work);
    for (int rung = ladder.levels - 1; rung > 0; rung--) {
        enter_level(e, ladder.items[rung], ladder.count[rung]);
        engine_outcome outcome = start_level(e, guess, NULL);
        if (outcome == UNFINISHED) outcome = solve_fractional(e);
        if (outcome != SOLVED && outcome != NO_PAIRING) return outcome;
        int growth = ladder.count[rung - 1] / ladder.count[rung];
        guess->wanted =
            at_most_wanted(guess->wanted + 2 * (growth - 1) + PICKS_PER_ITERATION * e->iterations);
        if (!extend_duals(e, ladder.items[rung - 1], ladder.count[rung - 1]))
            return failure_of(e->work);
    }
    enter_level(e, e->job->order, e->job->scores->n);
    return UNFINISHED;
}

PRIVATE engine_outcome estimate_duals(engine *e, first_guess *guess) {
    const engine_job *job = e->job;
    const source *scores = job->scores;
    const int32_t n = scores->n, *mate = job->order ? NULL : job->start_mate;
    const bool worth_probing = n >= SMALLEST_PROBED && !job->flat;
    if (job->start_duals && worth_probing) {
        memcpy(e->estimate, job->start_duals, (size_t)n * sizeof *e->estimate);
        enter_level(e, NULL, n);
        const probe seen = probe_prices(e, job->start_mate);
        if (prices_fit(&seen)) {
            *guess = (first_guess){.wanted = WARM_PICKS, .mate = mate};
            enter_level(e, job->order, n);
            return UNFINISHED;
        }
    }
    estimate_from_row_maxima(e);
    enter_level(e, NULL, n);
    const int64_t usual = USUAL_PICKS + scores->row_cost / CELLS_PER_FURTHER_PICK;
    *guess = (first_guess){.wanted = (int)lesser_of(usual, MOST_USUAL_PICKS),
                           .tied = job->flat,
                           .plain = true,
                           .mate = worth_probing ? NULL : mate};
    if (worth_probing && scores->degree >= SMALLEST_PROBED / 2) {
        const probe seen = probe_prices(e, NULL);
        const bool tied = 2 * seen.tied > seen.rows;
        /* Copies that are each other's best partners share favourites, but need no other prices. */
        const bool mostly_copies = tied && scores->next_copy && scores->best == 0;
        guess->tied = tied && !scores->rough_rows;
        if (n <= MOST_TAKEN_WHOLE && seen.repeats > 1.35 * seen.expected) {
            guess->wanted = n;
        } else if (!prices_fit(&seen) && !mostly_copies) {
            return estimate_from_samples(e, guess);
        } else if (guess->tied && scores->complete) {
            guess->wanted = TIED_PICKS;
        }
    }
    if (job->order) enter_level(e, job->order, n);
    return UNFINISHED;
}
