#include "oracles.h"

bool is_full_pairing(const problem *input, const pairing_result *result) {
    int64_t n = input->n, alone = 0;
    if (result->n != n) return false;
    bool *seen = allocate(n, sizeof *seen), valid = true;
    double total = 0, size = 0;
    for (int64_t k = 0; k < n / 2 && valid; k++) {
        int64_t i = result->pairs[2 * k], j = result->pairs[2 * k + 1];
        valid = i >= 0 && i < n && j >= 0 && j < n && i != j && !seen[i] && !seen[j] &&
                result->mate[i] == j && result->mate[j] == i &&
                result->pair_scores[k] == input->cells[i * n + j];
        if (valid) seen[i] = seen[j] = true;
        total += result->pair_scores[k];
        size += fabs(result->pair_scores[k]);
    }
    free(seen);
    for (int64_t i = 0; i < n; i++) alone += result->mate[i] == -1;
    return valid && alone == n % 2 && size < INFINITY &&
           fabs(total - result->total) <= ROUNDING * size;
}

/* A parent has a lower index than its child, so the higher of two is never the common one. */
static int64_t common_blossom(const pairing_result *result, int64_t i, int64_t j) {
    int64_t a = result->item_blossom[i], b = result->item_blossom[j];
    while (a != b) {
        int64_t *higher = a > b ? &a : &b;
        *higher = result->blossom_parent[*higher];
    }
    return a;
}

bool has_nested_blossoms(const pairing_result *result, double sign) {
    for (int64_t i = 0; i < result->dual_count; i++)
        if (result->item_blossom[i] < -1 || result->item_blossom[i] >= result->blossom_count)
            return false;
    for (int64_t b = 0; b < result->blossom_count; b++)
        if (result->blossom_parent[b] < -1 || result->blossom_parent[b] >= b ||
            !(sign * result->blossom_duals[b] >= 0))
            return false;
    return true;
}

double cover_of(const pairing_result *result, double sign, int64_t i, int64_t j) {
    double cover = result->item_duals[i] + result->item_duals[j];
    double size = fabs(result->item_duals[i]) + fabs(result->item_duals[j]);
    for (int64_t b = common_blossom(result, i, j); b >= 0; b = result->blossom_parent[b]) {
        cover += result->blossom_duals[b];
        size += fabs(result->blossom_duals[b]);
    }
    return sign * cover + ROUNDING * size;
}

double dual_objective(const pairing_result *result, double *size) {
    int64_t *members = allocate(result->blossom_count, sizeof *members);
    double objective = *size = 0;
    for (int64_t i = 0; i < result->dual_count; i++) {
        objective += result->item_duals[i];
        *size += fabs(result->item_duals[i]);
        for (int64_t b = result->item_blossom[i]; b >= 0; b = result->blossom_parent[b])
            members[b]++;
    }
    for (int64_t b = 0; b < result->blossom_count; b++) {
        double term = members[b] % 2 ? result->blossom_duals[b] * (double)(members[b] / 2) : NAN;
        objective += term;
        *size += fabs(term);
    }
    free(members);
    return objective;
}

bool has_valid_bound(const problem *input, const pairing_result *result) {
    if (result->dual_count != input->n + input->n % 2) return false;
    if (!has_nested_blossoms(result, sign_of(input))) return false;
    for (int64_t i = 0; i < result->dual_count; i++)
        for (int64_t j = 0; j < i; j++)
            if (!(cover_of(result, sign_of(input), i, j) >= merit(input, i, j))) return false;
    double size, objective = dual_objective(result, &size);
    return fabs(objective - result->bound) <= ROUNDING * size &&
           sign_of(input) * (result->bound - result->total) >= 0;
}

/* Of one score, as pairing_solve states it. */
static double stated_rounding(const problem *input, const pairing_result *result) {
    double best = -INFINITY, worst = INFINITY;
    for (int64_t i = 0; i < input->n; i++)
        for (int64_t j = 0; j < i; j++) {
            double value = merit(input, i, j);
            if (value > best) best = value;
            if (result->mate[i] == j && value < worst) worst = value;
        }
    return input->n < 2 ? 0 : 0x1p-38 * (best - worst);
}

bool is_proven_best(const problem *input, const pairing_result *result) {
    if (!result->optimal || !is_full_pairing(input, result) || !has_valid_bound(input, result))
        return false;
    double size, gap = fabs(dual_objective(result, &size) - result->total);
    return gap <= 2 * (double)input->n * stated_rounding(input, result) + ROUNDING * size;
}

bool has_closed_groups(const problem *input, const pairing_result *result, int64_t *groups,
                       int64_t *blockers) {
    const int64_t n = input->n, *group = result->tutte_group;
    if (!group || result->n != n) return false;
    *groups = *blockers = 0;
    for (int64_t i = 0; i < n; i++) {
        *blockers += group[i] == PAIRING_BLOCKER;
        if (group[i] < PAIRING_UNINVOLVED) return false;
        if (group[i] < 0) continue;
        int64_t earlier = 0, members = 0;
        for (int64_t j = 0; j < n; j++) {
            bool outside = group[j] != group[i];
            if (outside && group[j] != PAIRING_BLOCKER && merit(input, i, j) > -INFINITY)
                return false;
            members += !outside;
            earlier += !outside && j < i;
        }
        if (members % 2 == 0) return false;
        *groups += earlier == 0;
    }
    return true;
}

bool has_tutte_set(const problem *input, const pairing_result *result) {
    int64_t groups, blockers;
    return has_closed_groups(input, result, &groups, &blockers) && groups > blockers + input->n % 2;
}

/* Penalties are counted apart, or they would swallow the other scores. */
typedef struct {
    int penalties;
    double rest;
} split_total;

static split_total with_pair(split_total total, const problem *input, int64_t i, int64_t j) {
    double value = merit(input, i, j);
    bool penalty = value == -1e18 || value == -1e300;
    return (split_total){total.penalties + penalty, total.rest + (penalty ? 0 : value)};
}

static split_total best_total(const problem *input, unsigned unpaired) {
    if (!unpaired) return (split_total){0, 0};
    split_total best = {1000, -INFINITY};
    int first = 0;
    while (!(unpaired >> first & 1)) first++;
    for (int j = first + 1; unpaired >> j; j++) {
        if (!(unpaired >> j & 1) || merit(input, first, j) == -INFINITY) continue;
        split_total total =
            with_pair(best_total(input, unpaired ^ (1u << first) ^ (1u << j)), input, first, j);
        if (total.penalties == best.penalties ? total.rest > best.rest
                                              : total.penalties < best.penalties)
            best = total;
    }
    return best;
}

static split_total best_of_all(const problem *input) {
    return best_total(input, (1u << (input->n + input->n % 2)) - 1);
}

bool has_any_pairing(const problem *input) { return best_of_all(input).rest > -INFINITY; }

bool matches_brute_force(const problem *input, const pairing_result *result) {
    split_total best = best_of_all(input), found = {0, 0};
    for (int64_t k = 0; k < input->n / 2; k++)
        found = with_pair(found, input, result->pairs[2 * k], result->pairs[2 * k + 1]);
    double allowed = best.penalties ? 0 : (double)input->n * stated_rounding(input, result);
    return found.penalties == best.penalties &&
           fabs(found.rest - best.rest) <= allowed + ROUNDING * fabs(best.rest);
}

bool solves_with_proof(pairing_workspace *work, const problem *input) {
    return pairing_solve(work, &input->matrix, &input->options) == PAIRING_OK &&
           is_proven_best(input, pairing_last_result(work));
}

uint64_t hash_pairs(uint64_t hash, pairing_status status, const pairing_result *result) {
    const uint64_t prime = 0x100000001b3u;
    hash = (hash ^ (uint64_t)(status + 1)) * prime;
    int64_t paired = 0;
    for (int64_t i = 0; status == PAIRING_OK && i < result->n; i++) paired += result->mate[i] >= 0;
    for (int64_t k = 0; k < paired; k++)
        hash = (hash ^ hash >> 32 ^ (uint64_t)result->pairs[k]) * prime;
    return hash;
}

uint64_t answer_of(solver run, pairing_workspace *work, const problem *input) {
    return hash_pairs(0, run(work, &input->matrix, &input->options), pairing_last_result(work));
}
