#include "oracles.h"

static bool is_sorted(const pairing_result *result) {
    for (int64_t k = 0; k < result->n / 2; k++) {
        const int64_t *pair = result->pairs + 2 * k;
        if (pair[0] > pair[1] || (k > 0 && pair[-2] > pair[0])) return false;
    }
    return true;
}

void test_brute_force(void) {
    pairing_workspace *work = pairing_workspace_create(NULL);
    const pairing_result *result = pairing_last_result(work);
    for (family kind = UNIFORM; kind < FAMILY_COUNT; kind++)
        for (int64_t n = 0; n <= 12; n++)
            for (uint64_t seed = 0; seed < (n > 10 ? 4u : 24u); seed++) {
                problem input = make_problem(kind, n, seed);
                input.options.random_ties = seed % 4 >= 2;
                if (CHECK(solves_with_proof(work, &input)))
                    CHECK(matches_brute_force(&input, result) && is_sorted(result));
                free_problem(&input);
            }
    pairing_workspace_destroy(work);
}

static void break_ties_by_seed(pairing_workspace *work) {
    const double equal[16] = {0};
    pairing_matrix matrix = {equal, 4, 4, PAIRING_FLOAT64};
    pairing_options options = default_options();
    bool partners[2][4] = {{false}};
    for (options.random_ties = 0; options.random_ties < 2; options.random_ties++)
        for (options.seed = 0; options.seed < 50; options.seed++)
            if (CHECK(pairing_solve(work, &matrix, &options) == PAIRING_OK))
                partners[options.random_ties][pairing_last_result(work)->mate[0]] = true;
    CHECK(partners[0][1] + partners[0][2] + partners[0][3] == 1);
    CHECK(partners[1][1] && partners[1][2] && partners[1][3]);
}

void test_certificates(void) {
    const int64_t sizes[] = {15, 16, 31, 48, 65, 100, 129, 256, 401};
    pairing_workspace *work = pairing_workspace_create(NULL);
    const pairing_result *result = pairing_last_result(work);
    int64_t nested_blossoms = 0;
    for (family kind = UNIFORM; kind < FAMILY_COUNT; kind++)
        for (int k = 0; k < COUNT(sizes); k++)
            for (uint64_t seed = 0; seed < (sizes[k] > 200   ? 1u
                                            : sizes[k] > 100 ? 2u
                                                             : 6u);
                 seed++) {
                problem input = make_problem(kind, sizes[k], seed);
                input.options.random_ties = seed >= 4;
                CHECK(solves_with_proof(work, &input) && is_sorted(result));
                if (kind == WHOLE || kind == TIES) CHECK(result->bound == result->total);
                for (int64_t b = 0; b < result->blossom_count; b++)
                    nested_blossoms += result->blossom_parent[b] >= 0;
                free_problem(&input);
            }
    CHECK(nested_blossoms > 0);
    break_ties_by_seed(work);
    pairing_workspace_destroy(work);
}

static double best_within(pairing_workspace *work, const problem *input, int64_t first, int64_t n) {
    pairing_matrix part = {input->cells + first * input->n + first, n, input->n, PAIRING_FLOAT64};
    CHECK(pairing_solve(work, &part, &input->options) == PAIRING_OK);
    return pairing_last_result(work)->total;
}

/* A proof in doubles cannot see the ordinary scores beside a penalty. But just one pair must join
 * the two odd groups, so the rest is the best pairing of each group, which has no penalty. */
void test_penalties(void) {
    const int64_t sizes[] = {14, 40, 98, 200};
    pairing_workspace *work = pairing_workspace_create(NULL);
    for (family kind = PENALTY_1E18; kind <= PENALTY_1E300; kind++)
        for (int k = 0; k < COUNT(sizes); k++)
            for (uint64_t seed = 0; seed < 4; seed++) {
                int64_t n = sizes[k];
                int64_t group = first_group_size(n), penalties = 0;
                problem input = make_problem(kind, n, seed);
                for (int64_t at = 0; seed >= 2 && at < n * n; at++) input.cells[at] /= 8;
                double expected = best_within(work, &input, 0, group), found = 0;
                expected += best_within(work, &input, group, n - group);
                bool solved = CHECK(solves_with_proof(work, &input));
                for (int64_t pair = 0; solved && pair < n / 2; pair++) {
                    double score = pairing_last_result(work)->pair_scores[pair];
                    penalties += fabs(score) > 1e6;
                    found += fabs(score) > 1e6 ? 0 : score;
                }
                CHECK(penalties == 1 && found == expected);
                free_problem(&input);
            }
    pairing_workspace_destroy(work);
}

void test_infeasible(void) {
    pairing_workspace *work = pairing_workspace_create(NULL);
    const pairing_result *result = pairing_last_result(work);
    int outcomes[2] = {0, 0};
    for (uint64_t seed = 0; seed < 1000; seed++) {
        uint64_t random = seed;
        int64_t n = 2 + (int64_t)(seed / 2 % (seed < 900 ? 9 : 150));
        problem input = make_problem(seed % 3 ? WHOLE : UNIFORM, n, seed);
        int64_t partners = 1 + random_index(&random, 6);
        for (int64_t i = 0; i < n; i++)
            for (int64_t j = 0; j < i; j++)
                if (random_index(&random, n) >= partners)
                    set_score(&input, i, j, -sign_of(&input) * INFINITY);
        pairing_status status = pairing_solve(work, &input.matrix, &input.options);
        if (status == PAIRING_OK)
            CHECK(is_proven_best(&input, result));
        else
            CHECK(status == PAIRING_INFEASIBLE && has_tutte_set(&input, result));
        if (n <= 10) CHECK((status == PAIRING_OK) == has_any_pairing(&input));
        outcomes[status == PAIRING_OK]++;
        for (int s = 1; s < COUNT(SOLVERS) && status != PAIRING_OK; s++)
            CHECK(SOLVERS[s](work, &input.matrix, &input.options) == PAIRING_FORBIDDEN_PAIR &&
                  merit(&input, result->error_row, result->error_column) == -INFINITY);
        free_problem(&input);
    }
    CHECK(outcomes[0] > 100 && outcomes[1] > 100);
    pairing_workspace_destroy(work);
}
