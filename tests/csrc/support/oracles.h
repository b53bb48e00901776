/* Judges of a result, written from pairing.h alone. */
#ifndef ORACLES_H
#define ORACLES_H

#include "problems.h"

/* For the rounding of the judges' own sums, relative to the sum of the sizes of their terms. */
#define ROUNDING 1e-13

/* mate, pairs, pair_scores and total agree, pair everyone, and avoid forbidden pairs. */
bool is_full_pairing(const problem *input, const pairing_result *result);

bool has_nested_blossoms(const pairing_result *result, double sign);

/* The most merit that the duals allow a pair, with room for rounding. */
double cover_of(const pairing_result *result, double sign, int64_t i, int64_t j);

/* NaN if a blossom is even. *size is the sum of the sizes of its terms. */
double dual_objective(const pairing_result *result, double *size);

/* The duals cover every allowed pair, and add up to `bound`. */
bool has_valid_bound(const problem *input, const pairing_result *result);

/* Both of these, and the bound meets the total. */
bool is_proven_best(const problem *input, const pairing_result *result);

/* The groups are odd, and cut off from all but the blockers. Counts both. */
bool has_closed_groups(const problem *input, const pairing_result *result, int64_t *groups,
                       int64_t *blockers);

/* That, and the groups are too many for the blockers. */
bool has_tutte_set(const problem *input, const pairing_result *result);

/* No pairing is better, by trying them all. */
bool matches_brute_force(const problem *input, const pairing_result *result);
bool has_any_pairing(const problem *input);

/* Solves with the problem's own options. */
bool solves_with_proof(pairing_workspace *work, const problem *input);

uint64_t hash_pairs(uint64_t hash, pairing_status status, const pairing_result *result);

/* Runs a solver and hashes its answer. */
uint64_t answer_of(solver run, pairing_workspace *work, const problem *input);

#endif
