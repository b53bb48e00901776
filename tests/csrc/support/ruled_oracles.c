/* Judges of a result under rules, written from pairing.h alone. */
#include "oracles.h"
#include "ruled.h"

static double doubt_of(const ruled_problem *input) { return input->rounded ? 1e-14 : 0; }

static int64_t count_alone(const pairing_result *result) {
    int64_t alone = 0;
    for (int64_t i = 0; i < result->n; i++) alone += result->mate[i] == -1;
    return alone;
}

/* The merit of the result, and the sum of the sizes of its terms. */
static double earned(const ruled_problem *input, const pairing_result *result, double *size) {
    double total = *size = 0;
    for (int64_t i = 0; i < result->n; i++) {
        if (result->mate[i] > i) continue;
        const double term =
            result->mate[i] < 0 ? input->alone[i] : merit(&input->plain, i, result->mate[i]);
        total += term;
        *size += fabs(term);
    }
    return total;
}

bool follows_rules(const ruled_problem *input, const pairing_workspace *work) {
    const pairing_result *result = pairing_last_result(work);
    const int64_t n = input->plain.n, count = pairing_pair_count(work);
    if (result->n != n || count_alone(result) != n - 2 * count) return false;
    if (input->staying >= 0 && input->staying != n - 2 * count) return false;
    for (int64_t k = 0; k < count; k++) {
        const int64_t i = result->pairs[2 * k], j = result->pairs[2 * k + 1];
        if (i < 0 || i >= j || j >= n || (k > 0 && result->pairs[2 * k - 2] >= i) ||
            result->mate[i] != j || result->mate[j] != i ||
            !(fabs(result->pair_scores[k] - input->plain.cells[i * n + j]) <= doubt_of(input)))
            return false;
    }
    double size, total = sign_of(&input->plain) * earned(input, result, &size);
    return size < INFINITY &&
           fabs(total - result->total) <= ROUNDING * size + doubt_of(input) * (double)n;
}

/* Where all of the smaller side is paired, none of it can stay alone. */
static bool could_stay(const ruled_problem *input, int64_t i, int64_t staying) {
    const int64_t surplus = input->sides.columns - input->sides.rows;
    if (input->kind == TWO_SIDES && staying == (i < input->sides.rows ? surplus : -surplus))
        return false;
    return staying != 0 && input->alone[i] > -INFINITY;
}

static bool covers_everything(const ruled_problem *input, const pairing_result *result,
                              int64_t staying) {
    const int64_t n = input->plain.n;
    const double sign = sign_of(&input->plain);
    const double hub = staying > 0 ? result->item_duals[n] : 0;
    if (result->dual_count != n + (staying == ANY_COUNT ? n % 2 : staying)) return false;
    for (int64_t i = n; i < result->dual_count; i++)
        if (result->item_duals[i] != hub || result->item_blossom[i] != -1) return false;
    for (int64_t i = 0; i < n; i++) {
        const double dual = result->item_duals[i], size = fabs(dual) + fabs(hub);
        if (could_stay(input, i, staying) &&
            sign * (dual + hub) + ROUNDING * size < input->alone[i])
            return false;
        for (int64_t j = 0; j < i; j++)
            if (cover_of(result, sign, i, j) + doubt_of(input) < merit(&input->plain, i, j))
                return false;
    }
    return true;
}

/* From the best merit there is to the worst in the answer, with two items alone as a pair. */
static double spread_of(const ruled_problem *input, const pairing_result *result) {
    double best = input->kind == POINT_SET ? 0 : -INFINITY, worst = INFINITY;
    for (int64_t i = 0; i < input->plain.n; i++) {
        if (input->staying != 0) best = fmax(best, 2 * input->alone[i]);
        for (int64_t j = 0; j < i; j++) best = fmax(best, merit(&input->plain, i, j));
        const int64_t mate = result->mate[i];
        worst = fmin(worst, mate < 0 ? 2 * input->alone[i] : merit(&input->plain, i, mate));
    }
    /* Distant points are measured against the diagonal of the box around all, banned or not. */
    if (input->kind == POINT_SET && input->plain.options.maximize) best += 11 * 200 * 200;
    return input->plain.n ? best - worst : 0;
}

bool is_proven_under_rules(const ruled_problem *input, const pairing_workspace *work) {
    const pairing_result *result = pairing_last_result(work);
    if (!follows_rules(input, work) || !has_nested_blossoms(result, sign_of(&input->plain)))
        return false;
    const int64_t n = input->plain.n, alone = count_alone(result);
    const int64_t least = input->kind == TWO_SIDES ? llabs(n - 2 * input->sides.rows) : n % 2;
    if (input->staying == FEWEST && alone > least && !rules_out(input, result, alone - 2))
        return false;
    if (!covers_everything(input, result, input->staying == ANY_COUNT ? ANY_COUNT : alone))
        return false;
    double size, objective = dual_objective(result, &size);
    const double gap = sign_of(&input->plain) * (result->bound - result->total);
    return fabs(objective - result->bound) <= ROUNDING * size && gap >= 0 &&
           (!result->optimal ||
            gap <= (double)n * (0x1p-37 * spread_of(input, result) + doubt_of(input)) +
                       ROUNDING * size);
}

bool rules_out(const ruled_problem *input, const pairing_result *result, int64_t staying) {
    const int64_t *group = result->tutte_group;
    int64_t groups, blockers;
    if (!has_closed_groups(&input->plain, result, &groups, &blockers)) return false;
    bool none_may_stay = true, only_blockers_may = true;
    for (int64_t i = 0; i < result->n; i++) {
        const bool may = could_stay(input, i, staying);
        none_may_stay &= !may || group[i] < 0;
        only_blockers_may &= !may || group[i] == PAIRING_BLOCKER;
    }
    if (none_may_stay && groups > blockers) return true;
    return staying >= 0 &&
           (groups > blockers + staying || (only_blockers_may && groups + staying > blockers));
}

/* best[k]: the greatest merit with k alone, over the ways to go on from `merit_so_far`. */
static void try_all(const ruled_problem *input, unsigned open, int64_t alone, double merit_so_far,
                    double *best) {
    int64_t i = 0;
    if (merit_so_far == -INFINITY) return;
    if (!open) {
        best[alone] = fmax(best[alone], merit_so_far);
        return;
    }
    while (!(open >> i & 1)) i++;
    open &= open - 1;
    try_all(input, open, alone + 1, merit_so_far + input->alone[i], best);
    for (int64_t j = i + 1; j < input->plain.n; j++)
        if (open >> j & 1)
            try_all(input, open ^ 1u << j, alone, merit_so_far + merit(&input->plain, i, j), best);
}

bool agrees_with_brute_force(const ruled_problem *input, pairing_status status,
                             const pairing_workspace *work) {
    const int64_t n = input->plain.n;
    double best[16], expected = -INFINITY, size;
    for (int64_t k = 0; k <= n; k++) best[k] = -INFINITY;
    try_all(input, (1u << n) - 1, 0, 0, best);
    for (int64_t k = 0; k <= n; k++)
        if (input->staying == ANY_COUNT || input->staying == k ||
            (input->staying == FEWEST && expected == -INFINITY))
            expected = fmax(expected, best[k]);
    if (expected == -INFINITY || status != PAIRING_OK)
        return expected == -INFINITY && status == PAIRING_INFEASIBLE;
    const pairing_result *result = pairing_last_result(work);
    const double found = earned(input, result, &size);
    return expected - found <=
           ROUNDING * size + (double)n * (0x1p-38 * spread_of(input, result) + doubt_of(input));
}
