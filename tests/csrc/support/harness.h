/* Each suite is a function that counts its failures through CHECK. */
#ifndef HARNESS_H
#define HARNESS_H

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "pairing.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

/* Yields the condition, so that a test can skip what depends on it. For the main thread only. */
#define CHECK(condition) record_check(condition, #condition, __FILE__, __LINE__)
bool record_check(bool passed, const char *condition, const char *file, int line);

/* Names the input that later failures are reported with. */
void name_case(const char *name, int64_t n, uint64_t seed);

/* Zeroed. Ends the program if there is no memory. */
void *allocate(int64_t count, size_t size);

pairing_options default_options(void);

typedef pairing_status (*solver)(pairing_workspace *, const pairing_matrix *,
                                 const pairing_options *);

/* pairing_solve, pairing_pnn, and pairing_p2opt from PNN. */
extern const solver SOLVERS[3];

void test_arguments(void);
void test_bad_scores(void);
void test_layouts(void);
void test_oracles(void);
void test_invariants(void);
void test_brute_force(void);
void test_certificates(void);
void test_penalties(void);
void test_infeasible(void);
void test_sources(void);
void test_sources_in_a_hurry(void);
void test_sources_started_warm(void);
void test_bad_sources(void);
void test_partnerless(void);
void test_assignments(void);
void test_bad_assignments(void);
void test_failed_assignments(void);
void test_heuristics(void);
void test_instruction_sets(void);
void test_cancel(void);
void test_cancel_while_opening(void);
void test_bounds_in_a_hurry(void);
void test_time_limit(void);
void test_warm_start(void);
void test_allocator(void);
void test_failed_allocations(void);
void test_threads(void);
void test_workers(void);

/* Random problems of every source, with up to `largest` items. */
void soak_sources(uint64_t first_seed, uint64_t seeds, int64_t largest);

/* Likewise for pairing_assign, with up to `largest` items a side. */
void soak_assignments(uint64_t first_seed, uint64_t seeds, int64_t largest);

/* Of the pairs of many fixed problems. Every platform must give the same. */
uint64_t digest_of_pairs(pairing_instruction_set set);

#endif
