/* Solving one level: search the candidates, price the source, admit what it finds, and go on.
 * Of any two iterations running, one adds an edge that was not a candidate, so the iterations end.
 */
#include "parts.h"

enum { PATIENCE = 24 }; /* in iterations */

enum { PRICING_PICKS = 6 }; /* per row, and one more with each iteration */

/* Makes sure that each item and its `mate`, if that is a later one, are a candidate. */
static bool add_pairs(engine *e, const int32_t *mate) {
    source *scores = e->job->scores;
    if (!reserve_candidates(e, e->count)) return false;
    for (int32_t i = 0; i < e->count; i++) {
        if (must_stop(e->work, scores->complete ? 16 : scores->row_cost)) return false;
        const weight value = mate[i] < i ? ABSENT : scores->methods->weigh(scores, i, mate[i]);
        if (value != ABSENT)
            e->fresh.items[e->fresh.count++] =
                (candidate){vertex_at(&e->at, i), vertex_at(&e->at, mate[i]), value};
    }
    return true;
}

/* Copies of an item may all pick the same few of them, and none outside. */
static bool add_candidates_of_copies(engine *e, int wanted) {
    const source *scores = e->job->scores;
    if (!scores->next_copy || e->count < scores->n) return true;
    e->fresh.count = 0;
    return pick_among_kinds(e, wanted) && add_pairs(e, scores->next_copy) && merge_candidates(e);
}

/* The first candidates, and duals that are feasible. False if that did not finish. */
static bool find_first_candidates(engine *e, const first_guess *guess, const int32_t *some_mate) {
    const source *scores = e->job->scores;
    const bool plain = guess->plain && e->count == scores->n;
    e->has_all_edges = plain && scores->longest_row > 0 && scores->longest_row <= MOST_PICKS &&
                       scores->degree <= 2 * guess->wanted;
    if (e->has_all_edges) return take_all_edges(e);
    const bool harvested = plain && scores->found.best.pairs && !e->at.items && !e->job->flat;
    return (harvested ? take_harvest(e, guess->wanted)
                      : pick_first_candidates(e, guess->wanted, guess->tied)) &&
           (!guess->mate || add_pairs(e, guess->mate)) && (!some_mate || add_pairs(e, some_mate)) &&
           merge_candidates(e) && add_candidates_of_copies(e, guess->wanted);
}

PRIVATE engine_outcome start_level(engine *e, const first_guess *guess, const int32_t *some_mate) {
    e->iterations = 0;
    e->restarted = guess->plain;
    clear_graph(e);
    reset_nodes(e);
    if (!find_first_candidates(e, guess, some_mate)) return failure_of(e->work);
    if (guess->mate) match_as_before(e, guess->mate);
    match_by_bidding(e);
    return UNFINISHED;
}

/* After a search that ended as `searched`. Returns that if the source has nothing to add. */
static engine_outcome extend_candidates(engine *e, engine_outcome searched) {
    if (searched != SOLVED && searched != NO_PAIRING) return searched;
    if (searched == NO_PAIRING && e->impatient && e->iterations >= PATIENCE) return OFTEN_STUCK;
    int wanted = at_most_wanted(PRICING_PICKS + e->iterations);
    e->fresh.count = 0;
    e->work->stats.rounds++;
    if (!e->has_all_edges &&
        !(searched == SOLVED ? price_violations(e, wanted) : price_escapes(e, wanted)))
        return failure_of(e->work);
    const bool overgrown = duals_are_overgrown(e);
    if (e->fresh.count == 0 && (searched == NO_PAIRING || !overgrown || e->restarted))
        return searched;
    if (!merge_candidates(e)) return failure_of(e->work);
    e->iterations++;
    e->restarted = overgrown;
    if (overgrown)
        restart(e);
    else if (!admit_candidates(e))
        return failure_of(e->work);
    match_greedily(e);
    return UNFINISHED;
}

PRIVATE engine_outcome solve_fractional(engine *e) {
    engine_outcome outcome = UNFINISHED;
    e->fractional = true;
    while (outcome == UNFINISHED) outcome = extend_candidates(e, search(e));
    return outcome;
}

PRIVATE engine_outcome solve_integral(engine *e) {
    engine_job *job = e->job;
    engine_outcome outcome = UNFINISHED;
    e->fractional = false;
    while (outcome == UNFINISHED) {
        outcome = search(e);
        if (outcome == SOLVED && job->offer) {
            report_mates(e, job->found.mate);
            job->offer(job->offer_context, job->found.mate);
        }
        outcome = extend_candidates(e, outcome);
    }
    return outcome;
}
