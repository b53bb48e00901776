/* A warm start is only a hint: whatever it holds, the answer is the proven best. */
#include "oracles.h"

static void swap_some_scores(problem *input, uint64_t *random) {
    int64_t n = input->n;
    for (int64_t change = 0; change < n; change++) {
        int64_t i = random_index(random, n), j = random_index(random, n);
        int64_t k = random_index(random, n);
        double a = input->cells[i * n + j], b = input->cells[i * n + k];
        if (!isfinite(a) || !isfinite(b)) continue;
        set_score(input, i, j, b);
        set_score(input, i, k, a);
    }
}

static void start_from_results(pairing_workspace *work, problem *input, uint64_t *random) {
    /* At first the last result is that of another problem, often of another size. */
    input->options.warm_start = pairing_last_result(work);
    CHECK(solves_with_proof(work, input));
    CHECK(solves_with_proof(work, input));
    swap_some_scores(input, random);
    CHECK(solves_with_proof(work, input));

    pairing_workspace *other = pairing_workspace_create(NULL);
    input->options.warm_start = pairing_last_result(other);
    CHECK(solves_with_proof(work, input));
    for (int s = 0; s < COUNT(SOLVERS); s++) {
        SOLVERS[s](other, &input->matrix, NULL);
        CHECK(solves_with_proof(work, input));
    }
    pairing_workspace_destroy(other);
}

static void start_from_garbage(pairing_workspace *work, problem *input, uint64_t *random) {
    const double extremes[] = {1, 1e-310, 1e18, 1.7e308, INFINITY, NAN};
    int64_t n = input->n, size = n + n % 2;
    int64_t *indices = allocate(size, sizeof *indices);
    double *values = allocate(size, sizeof *values);
    for (int k = 0; k < COUNT(extremes); k++) {
        for (int64_t i = 0; i < size; i++) {
            indices[i] = k == 2 ? INT64_MAX - i : random_index(random, n + 6) - 3;
            values[i] = (2 * random_unit(random) - 1) * (i % 3 ? 1 : extremes[k]);
        }
        pairing_result garbage = {.n = n,
                                  .mate = indices,
                                  .pairs = indices,
                                  .pair_scores = values,
                                  .total = values[0],
                                  .optimal = 1,
                                  .bound = values[0],
                                  .dual_count = size,
                                  .item_duals = values,
                                  .item_blossom = indices,
                                  .blossom_count = k % 2 * n / 2,
                                  .blossom_duals = values,
                                  .blossom_parent = indices};
        input->options.warm_start = &garbage;
        CHECK(solves_with_proof(work, input));
    }
    input->options.warm_start = NULL;
    free(indices);
    free(values);
}

void test_warm_start(void) {
    const int64_t sizes[] = {2, 7, 8, 8, 40, 121};
    pairing_workspace *work = pairing_workspace_create(NULL);
    uint64_t random = 0;
    for (family kind = UNIFORM; kind < FAMILY_COUNT; kind++)
        for (int k = 0; k < COUNT(sizes); k++) {
            problem input = make_problem(kind, sizes[k], (uint64_t)kind + (uint64_t)k);
            start_from_garbage(work, &input, &random);
            start_from_results(work, &input, &random);
            free_problem(&input);
        }
    pairing_workspace_destroy(work);
}
