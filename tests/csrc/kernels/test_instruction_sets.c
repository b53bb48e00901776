#include "oracles.h"
#include "ruled.h"

/* Several leaves in many dimensions, which each set screens with its own rounding. The coordinates
 * are scattered, or nearly tied, or tied. */
static uint64_t digest_of_screened_points(pairing_workspace *work, pairing_instruction_set set) {
    enum { N = 601, WIDTH = 25 };
    double *places = allocate(N * WIDTH, sizeof *places);
    pairing_options options;
    pairing_default_options(&options);
    options.instruction_set = set;
    uint64_t digest = 0, random = 1;
    for (int layout = 0; layout < 3; layout++) {
        const double noise[] = {9, 1e-6, 0};
        for (int k = 0; k < N * WIDTH; k++)
            places[k] =
                0.5 * (double)random_index(&random, 2) + noise[layout] * random_unit(&random);
        const pairing_points points = {places, N, WIDTH, PAIRING_EUCLIDEAN};
        const pairing_status status = pairing_solve_points(work, &points, NULL, &options);
        CHECK(status == PAIRING_OK);
        digest = hash_pairs(digest, status, pairing_last_result(work));
    }
    free(places);
    return digest;
}

uint64_t digest_of_pairs(pairing_instruction_set set) {
    const int64_t sizes[] = {6, 13, 32, 47, 90, 133, 260};
    pairing_workspace *work = pairing_workspace_create(NULL);
    const pairing_result *result = pairing_last_result(work);
    uint64_t digest = digest_of_screened_points(work, set);
    for (family kind = UNIFORM; kind < FAMILY_COUNT; kind++)
        for (int k = 0; k < COUNT(sizes); k++) {
            problem input = make_problem(kind, sizes[k], (uint64_t)kind + (uint64_t)k);
            input.options.instruction_set = set;
            input.options.random_ties = k % 3 == 2;
            for (int s = 0; s < COUNT(SOLVERS); s++) {
                pairing_status status = SOLVERS[s](work, &input.matrix, &input.options);
                CHECK(status == PAIRING_OK || (s > 0 && status == PAIRING_FORBIDDEN_PAIR));
                digest = hash_pairs(digest, status, result);
            }
            free_problem(&input);
        }
    for (uint64_t seed = 0; seed < 240; seed++) {
        ruled_problem input =
            make_ruled((source_kind)(seed / 2 % SOURCE_COUNT), sizes[seed % 7] / 2, seed);
        input.plain.options.instruction_set = set;
        digest = hash_pairs(digest, solve_ruled(work, &input), result);
        free_ruled(&input);
    }
    pairing_workspace_destroy(work);
    return digest;
}

void test_instruction_sets(void) {
    uint64_t scalar = digest_of_pairs(PAIRING_SCALAR);
    for (int set = PAIRING_AVX2; set <= PAIRING_NEON; set++) {
        if (!pairing_supports((pairing_instruction_set)set)) continue;
        CHECK(digest_of_pairs((pairing_instruction_set)set) == scalar);
    }
}
