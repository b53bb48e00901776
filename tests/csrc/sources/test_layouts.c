/* The row stride, the score type and the diagonal must not change an answer. */
#include "oracles.h"

static void compare_with_plain(pairing_workspace *work, const problem *input,
                               pairing_score_type type, int64_t padding) {
    const double junk[] = {NAN, INFINITY, -INFINITY, 1e30, 0};
    /* The last row has no padding, so that a sanitizer sees any read beyond its end. */
    int64_t n = input->n, stride = n + padding, count = n * stride - padding;
    size_t element = type == PAIRING_FLOAT32 ? sizeof(float) : sizeof(double);
    void *cells = allocate(count, element), *before = allocate(count, element);
    for (int64_t at = 0; at < count; at++) {
        int64_t i = at / stride, j = at % stride;
        double score = j < n && i != j ? input->cells[i * n + j] : junk[i % COUNT(junk)];
        if (type == PAIRING_FLOAT32)
            ((float *)cells)[at] = (float)score;
        else
            ((double *)cells)[at] = score;
    }
    memcpy(before, cells, (size_t)count * element);
    problem laid_out = *input;
    laid_out.matrix = (pairing_matrix){cells, n, stride, type};
    CHECK(solves_with_proof(work, &laid_out));
    for (int s = 0; s < COUNT(SOLVERS); s++) {
        uint64_t plain = answer_of(SOLVERS[s], work, input);
        CHECK(answer_of(SOLVERS[s], work, &laid_out) == plain);
    }
    CHECK(memcmp(before, cells, (size_t)count * element) == 0);
    free(cells);
    free(before);
}

void test_layouts(void) {
    const int64_t sizes[] = {1, 2, 3, 8, 17, 64, 131};
    const family kinds[] = {UNIFORM, TIES, DISTANCES, SPARSE, PENALTY_1E18};
    pairing_workspace *work = pairing_workspace_create(NULL);
    for (int f = 0; f < COUNT(kinds); f++)
        for (int k = 0; k < COUNT(sizes); k++) {
            problem input = make_problem(kinds[f], sizes[k], (uint64_t)(f + k));
            for (int64_t at = 0; at < input.n * input.n; at++)
                input.cells[at] = (float)input.cells[at];
            for (int set = PAIRING_SCALAR; set <= PAIRING_NEON; set++) {
                input.options.instruction_set = (pairing_instruction_set)set;
                if (!pairing_supports(input.options.instruction_set)) continue;
                compare_with_plain(work, &input, PAIRING_FLOAT64, 3);
                compare_with_plain(work, &input, PAIRING_FLOAT32, k % 2 * 5);
            }
            free_problem(&input);
        }
    pairing_workspace_destroy(work);
}
