/* Every source under every rule. */
#include "oracles.h"
#include "ruled.h"

static bool is_answered_with_proof(pairing_status status, const pairing_workspace *work,
                                   const ruled_problem *input) {
    if (status == PAIRING_INFEASIBLE)
        return rules_out(input, pairing_last_result(work), input->staying);
    return status == PAIRING_OK && is_proven_under_rules(input, work);
}

static pairing_status check_case(pairing_workspace *work, source_kind kind, int64_t n,
                                 uint64_t seed) {
    ruled_problem input = make_ruled(kind, n, seed);
    const pairing_status status = solve_ruled(work, &input);
    if (CHECK(is_answered_with_proof(status, work, &input))) {
        CHECK(status != PAIRING_OK || pairing_last_result(work)->optimal);
        if (n <= 9) CHECK(agrees_with_brute_force(&input, status, work));
    }
    free_ruled(&input);
    return status;
}

void soak_sources(uint64_t first_seed, uint64_t seeds, int64_t largest) {
    pairing_workspace *work = pairing_workspace_create(NULL);
    uint64_t solved = 0, refined = 0;
    for (uint64_t seed = first_seed; seed < first_seed + seeds; seed++) {
        uint64_t random = seed * 0x9e3779b97f4a7c15u;
        solved += check_case(work, (source_kind)(seed / 2 % SOURCE_COUNT),
                             random_index(&random, largest + 1), seed) == PAIRING_OK;
        refined += pairing_last_stats(work)->refinements > 0;
    }
    CHECK(solved > seeds / 2 && solved < seeds && refined > 0);
    pairing_workspace_destroy(work);
}

void test_sources(void) {
    soak_sources(0, 6000, 9);
    soak_sources(0, 1000, 48);
    soak_sources(0, 64, 300);
}

void test_sources_in_a_hurry(void) {
    pairing_workspace *work = pairing_workspace_create(NULL);
    int cut_short = 0;
    for (uint64_t seed = 0; seed < 64; seed++) {
        ruled_problem input =
            make_ruled((source_kind)(seed / 2 % SOURCE_COUNT), 300 + (int64_t)seed % 3, seed);
        input.plain.options.time_limit = 0;
        const pairing_status status = solve_ruled(work, &input);
        CHECK(is_answered_with_proof(status, work, &input));
        cut_short += status == PAIRING_OK && !pairing_last_result(work)->optimal;
        free_ruled(&input);
    }
    CHECK(cut_short > 16);
    pairing_workspace_destroy(work);
}

/* A start from another problem of the same size is as safe as one from the same. */
void test_sources_started_warm(void) {
    pairing_workspace *work = pairing_workspace_create(NULL);
    for (uint64_t seed = 0; seed < 200; seed++) {
        ruled_problem input =
            make_ruled((source_kind)(seed / 2 % SOURCE_COUNT), seed % 5 ? 41 : 100, seed / 8);
        input.plain.options.warm_start = pairing_last_result(work);
        CHECK(is_answered_with_proof(solve_ruled(work, &input), work, &input));
        free_ruled(&input);
    }
    pairing_workspace_destroy(work);
}

static bool fails_at(const pairing_workspace *work, pairing_status status, pairing_status expected,
                     int64_t row) {
    return status == expected && pairing_last_result(work)->error_row == row;
}

static void refuse_bad_rules(pairing_workspace *work) {
    const double cells[16] = {0}, alone[] = {0, 0, NAN, 0};
    const int64_t pairs[] = {0, 1, 2, 4};
    const uint8_t mask[16] = {[6] = 1};
    const pairing_matrix matrix = {cells, 4, 4, PAIRING_FLOAT64};
    pairing_rules usual, rules;
    pairing_default_rules(&usual);
    rules = usual, rules.size = 8;
    CHECK(pairing_solve_dense(work, &matrix, &rules, NULL) == PAIRING_BAD_ARGUMENT);
    rules = usual, rules.n_pairs = 3;
    CHECK(pairing_solve_dense(work, &matrix, &rules, NULL) == PAIRING_BAD_ARGUMENT);
    rules = usual, rules.solo = rules.bye = cells;
    CHECK(pairing_solve_dense(work, &matrix, &rules, NULL) == PAIRING_BAD_ARGUMENT);
    rules = usual, rules.forbidden_count = 2;
    CHECK(pairing_solve_dense(work, &matrix, &rules, NULL) == PAIRING_BAD_ARGUMENT);
    rules.forbidden = pairs;
    CHECK(fails_at(work, pairing_solve_dense(work, &matrix, &rules, NULL), PAIRING_BAD_ROW, 1));
    rules = usual, rules.solo = alone;
    CHECK(fails_at(work, pairing_solve_dense(work, &matrix, &rules, NULL), PAIRING_BAD_ALONE, 2));
    rules = usual, rules.mask = mask;
    CHECK(fails_at(work, pairing_solve_dense(work, &matrix, &rules, NULL), PAIRING_ASYMMETRIC, 1));

    const pairing_bipartite one_side = {NULL, 0, 40, 40, PAIRING_FLOAT64};
    rules = usual, rules.mask = mask;
    CHECK(pairing_solve_bipartite(work, &one_side, &rules, NULL) == PAIRING_OK);

    /* The pairs of the last result may be the next call's forbidden ones. */
    CHECK(pairing_solve(work, &matrix, NULL) == PAIRING_OK);
    const int64_t partner = pairing_last_result(work)->mate[0];
    rules = usual, rules.forbidden = pairing_last_result(work)->pairs, rules.forbidden_count = 2;
    CHECK(pairing_solve_dense(work, &matrix, &rules, NULL) == PAIRING_OK &&
          pairing_last_result(work)->mate[0] != partner);
}

void test_bad_sources(void) {
    pairing_workspace *work = pairing_workspace_create(NULL);
    const int64_t pairs[] = {0, 1, 2, 3};
    const double with_nan[] = {1, NAN, 2, 3}, with_infinity[] = {1, INFINITY, 2, 3};
    const double places[] = {10, 20, 200, 30}, with_origin[] = {1, 2, 0, 0},
                 far[] = {1e308, -1e308};
    const struct {
        pairing_edges edges;
        pairing_status status;
        int64_t row;
    } graphs[] = {{{pairs, NULL, 2, 4}, PAIRING_OK, -1},
                  {{pairs, NULL, 2, 3}, PAIRING_BAD_ROW, 1},
                  {{pairs, with_nan, 2, 4}, PAIRING_NAN, 1},
                  {{pairs, with_infinity, 2, 4}, PAIRING_UNBOUNDED, 1},
                  {{NULL, NULL, 2, 4}, PAIRING_BAD_ARGUMENT, -1},
                  {{pairs, NULL, 2, INT64_MAX}, PAIRING_BAD_ARGUMENT, -1}};
    for (int k = 0; k < COUNT(graphs); k++)
        CHECK(fails_at(work, pairing_solve_edges(work, &graphs[k].edges, NULL, NULL),
                       graphs[k].status, graphs[k].row));
    const struct {
        pairing_points points;
        pairing_status status;
        int64_t row;
    } clouds[] = {{{with_nan, 4, 1, PAIRING_EUCLIDEAN}, PAIRING_NAN, 1},
                  {{with_infinity, 2, 2, PAIRING_MANHATTAN}, PAIRING_BAD_ROW, 0},
                  {{places, 2, 2, PAIRING_HAVERSINE}, PAIRING_BAD_ROW, 1},
                  {{with_origin, 2, 2, PAIRING_COSINE}, PAIRING_BAD_ROW, 1},
                  {{far, 2, 1, PAIRING_EUCLIDEAN}, PAIRING_BAD_ROW, 0},
                  {{places, 4, 1, PAIRING_HAVERSINE}, PAIRING_BAD_ARGUMENT, -1},
                  {{places, 4, 0, PAIRING_EUCLIDEAN}, PAIRING_BAD_ARGUMENT, -1},
                  {{NULL, 2, 2, PAIRING_EUCLIDEAN}, PAIRING_BAD_ARGUMENT, -1}};
    for (int k = 0; k < COUNT(clouds); k++)
        CHECK(fails_at(work, pairing_solve_points(work, &clouds[k].points, NULL, NULL),
                       clouds[k].status, clouds[k].row));
    const struct {
        pairing_bipartite sides;
        pairing_status status;
        int64_t row;
    } tables[] = {{{with_nan, 4, 1, 1, PAIRING_FLOAT64}, PAIRING_NAN, 1},
                  {{with_infinity, 2, 2, 2, PAIRING_FLOAT64}, PAIRING_UNBOUNDED, 0},
                  {{places, 2, 2, 1, PAIRING_FLOAT64}, PAIRING_BAD_ARGUMENT, -1}};
    for (int k = 0; k < COUNT(tables); k++)
        CHECK(fails_at(work, pairing_solve_bipartite(work, &tables[k].sides, NULL, NULL),
                       tables[k].status, tables[k].row));
    CHECK(pairing_solve_edges(work, NULL, NULL, NULL) == PAIRING_BAD_ARGUMENT);
    CHECK(pairing_solve_points(work, NULL, NULL, NULL) == PAIRING_BAD_ARGUMENT);
    CHECK(pairing_solve_bipartite(work, NULL, NULL, NULL) == PAIRING_BAD_ARGUMENT);
    CHECK(pairing_set_workers(work, 2, NULL, NULL) == PAIRING_BAD_ARGUMENT);
    refuse_bad_rules(work);
    pairing_workspace_destroy(work);
}

static void *allocate_counted(void *total, size_t bytes) {
    *(size_t *)total += bytes;
    return malloc(bytes);
}

static void release_counted(void *total, void *memory) {
    (void)total;
    free(memory);
}

/* The proof takes 8 bytes an item, and a search some hundreds. */
void test_partnerless(void) {
    enum { N = 200001 };
    size_t bytes = 0;
    pairing_workspace *work =
        pairing_workspace_create(&(pairing_allocator){allocate_counted, release_counted, &bytes});
    const pairing_result *result = pairing_last_result(work);
    const int64_t pairs[] = {1, 2};
    const pairing_edges edges = {pairs, NULL, 1, N};
    double *solo = allocate(N, sizeof *solo);
    pairing_rules rules;
    pairing_default_rules(&rules);
    if (CHECK(pairing_solve_edges(work, &edges, &rules, NULL) == PAIRING_INFEASIBLE))
        CHECK(result->tutte_group[0] == 0 && result->tutte_group[1] == PAIRING_UNINVOLVED &&
              result->tutte_group[N - 1] == N - 3);
    rules.n_pairs = 2;
    CHECK(pairing_solve_edges(work, &edges, &rules, NULL) == PAIRING_INFEASIBLE);
    rules.n_pairs = PAIRING_USUAL_PAIRS;
    rules.solo = solo;
    solo[1] = solo[7] = -INFINITY;
    if (CHECK(pairing_solve_edges(work, &edges, &rules, NULL) == PAIRING_INFEASIBLE))
        CHECK(result->tutte_group[7] == 0 && result->tutte_group[8] == PAIRING_UNINVOLVED);
    CHECK(bytes < 24 * (size_t)N);
    solo[7] = 0;
    rules.n_pairs = 1;
    CHECK(pairing_solve_edges(work, &edges, &rules, NULL) == PAIRING_OK && result->mate[1] == 2);
    free(solo);
    pairing_workspace_destroy(work);
}
