/* A quick start for a level that has no blossoms yet: single vertices outbid each other for their
 * best partners, as in the augmenting row reduction of Jonker and Volgenant (1987). The duals stay
 * feasible and the pairs tight. A bid costs a fraction of an event of the search. */
#include "parts.h"

/* Between two looks at the progress, which in a large level slows once one in FEW_SHARE is left. */
enum { TURNS = 4, LATE_TURNS = 32, FEW_SHARE = 100 };

typedef struct {
    bidder *all;
    weight lowest, highest; /* that a bid may take a dual to */
} auction;

/* Of the partners that give this gain, the least contested, which becomes more so than the next. */
static inline int32_t settle_tie(const engine *e, const auction *sale, int32_t v, weight gain) {
    int32_t chosen = NONE, least = INT32_MAX, next = INT32_MAX;
    FOR_EACH_ARC(e, v, arc) {
        const int32_t to = e->edges.target[arc];
        const bidder other = sale->all[to];
        const int32_t contest =
            e->edges.value[arc] - other.dual == gain ? other.contest : INT32_MAX;
        next = (int32_t)lesser_of(next, greater_of(least, contest));
        chosen = contest < least ? to : chosen;
        least = (int32_t)lesser_of(least, contest);
    }
    if (least > 0) sale->all[chosen].contest = 1 + (next < INT32_MAX ? next : least);
    return chosen;
}

/* A single vertex takes its best partner. If that has a mate, the partner's dual first rises by its
 * lead over the second best. Returns the mate that is left single, or NONE. */
static inline int32_t place_bid(const engine *e, const auction *sale, int32_t v) {
    bidder *all = sale->all;
    weight second = dual_floor(e, v), best = second - 1; /* a partner wins a tie with the hub */
    int32_t wanted = NONE;
    FOR_EACH_ARC(e, v, arc) {
        const int32_t to = e->edges.target[arc];
        const weight gain = e->edges.value[arc] - all[to].dual;
        second = greater_of(second, lesser_of(gain, best));
        wanted = gain > best ? to : wanted;
        best = greater_of(best, gain);
    }
    best = greater_of(best, second);
    if (best > LEAST_REAL) all[v].dual = best;
    if (wanted == NONE) return NONE;
    if (second == best && all[wanted].mate != NONE) wanted = settle_tie(e, sale, v, best);
    const int32_t loser = all[wanted].mate;
    if (loser != NONE) {
        const weight room = lesser_of(best - sale->lowest, sale->highest - all[wanted].dual);
        if (room <= 0 && second < best) return NONE;
        const weight lead = second < best ? lesser_of(best - second, room) : 0;
        all[v].dual -= lead;
        all[wanted].dual += lead;
        all[loser].mate = NONE;
        all[loser].contest = 0;
    }
    all[all[v].mate = wanted].mate = v;
    all[v].contest = 1;
    all[wanted].contest += all[wanted].contest == 0;
    return loser;
}

/* Each listed vertex bids once. Lists those that have to bid again, and returns their number. */
static int32_t run_bids(const engine *e, const auction *sale, int32_t *waiting, int32_t count) {
    int32_t kept = 0;
    for (int32_t k = 0; k < count; k++) {
        if (e->count > CACHED && k + 12 < count) {
            prefetch_near(e->edges.begin + waiting[k + 12]);
            prefetch_arcs(e, waiting[k + 6]);
            prefetch_near(e->edges.value + e->edges.begin[waiting[k + 6] + 1]);
        }
        if (e->count > FAR_BEYOND_CACHE && k + 6 < count) {
            prefetch_near(sale->all + waiting[k + 6]);
            FOR_EACH_ARC(e, waiting[k + 2], arc) prefetch_near(sale->all + e->edges.target[arc]);
        }
        const int32_t v = waiting[k];
        if (must_stop_at(e, v)) return 0;
        waiting[kept] = sale->all[v].mate == NONE ? place_bid(e, sale, v) : NONE;
        kept += waiting[kept] != NONE;
    }
    return kept;
}

PRIVATE void match_by_bidding(engine *e) {
    auction sale = {e->bidders, NEVER, -NEVER};
    int32_t *waiting = e->scratch, count = 0;
    for (int32_t v = 0; v < e->count; v++) {
        const int32_t mate = e->nodes[v].match.outer;
        sale.all[v] = (bidder){e->vertices[v].dual, mate, mate != NONE};
        sale.lowest = lesser_of(sale.lowest, sale.all[v].dual);
        sale.highest = greater_of(sale.highest, sale.all[v].dual);
        waiting[count] = v;
        count += mate == NONE;
    }
    const weight spread = sale.highest - sale.lowest;
    sale.lowest = greater_of(sale.lowest - spread, -DUAL_LIMIT / 4);
    sale.highest = lesser_of(sale.highest + spread, DUAL_LIMIT / 4);
    /* Odd cycles bid for ever, so we stop when few more get matched. The larger the level, the more
     * each vertex that is left costs the search. */
    const int32_t patience = 3 + (int32_t)sqrt(e->count) / 4;
    for (int32_t before = INT32_MAX; count > 0 && count < before - before / patience;) {
        before = count;
        const int turns = e->count > CACHED && count < e->count / FEW_SHARE ? LATE_TURNS : TURNS;
        for (int turn = 0; turn < turns; turn++) count = run_bids(e, &sale, waiting, count);
    }
    for (int32_t v = 0; v < e->count; v++) {
        e->vertices[v].dual = sale.all[v].dual;
        e->nodes[v].match.outer = sale.all[v].mate;
    }
    leave_alone_at_floor(e);
}
