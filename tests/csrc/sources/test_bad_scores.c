#include <float.h>

#include "oracles.h"

static bool is_refused(pairing_workspace *work, const problem *input, solver run,
                       pairing_status status, int64_t row, int64_t column) {
    const pairing_result *result = pairing_last_result(work);
    return run(work, &input->matrix, &input->options) == status && result->error_row == row &&
           result->error_column == column && !result->mate;
}

/* Every place, since the vector kernels treat tiles, edges and the diagonal differently. */
static void spoil_each_cell(pairing_workspace *work, problem *input) {
    int64_t n = input->n;
    for (int64_t cell = 0; cell < n * n; cell++) {
        int64_t i = cell / n, j = cell % n, low = i < j ? i : j, high = i + j - low;
        if (i == j) continue;
        solver run = cell % 4 < 3 ? SOLVERS[cell % 4] : pairing_check;
        double score = input->cells[cell];
        input->cells[cell] = NAN;
        CHECK(is_refused(work, input, run, PAIRING_NAN, i, j));
        input->cells[cell] = score + 0.001;
        CHECK(is_refused(work, input, run, PAIRING_ASYMMETRIC, low, high));
        input->cells[cell] = -sign_of(input) * INFINITY;
        CHECK(is_refused(work, input, run, PAIRING_ASYMMETRIC, low, high));
        set_score(input, i, j, sign_of(input) * INFINITY);
        CHECK(is_refused(work, input, run, PAIRING_UNBOUNDED, low, high));
        set_score(input, i, j, score);
    }
}

/* A large matrix is checked in blocks, which must leave no gaps. */
static void spoil_corners_of_blocks(pairing_workspace *work, problem *input) {
    const int64_t n = input->n, borders[] = {0, 63, 64, 511, 512, 575, 576, n - 1};
    for (int a = 0; a < COUNT(borders); a++)
        for (int b = a + 1; b < COUNT(borders); b++) {
            const int64_t i = borders[a], j = borders[b];
            const double score = input->cells[i * n + j];
            input->cells[j * n + i] = score + 0.001;
            CHECK(is_refused(work, input, pairing_check, PAIRING_ASYMMETRIC, i, j));
            set_score(input, i, j, score);
        }
}

static void average_rounding_errors(pairing_workspace *work) {
    problem input = make_problem(UNIFORM, 20, 0);
    const pairing_result *result = pairing_last_result(work);
    set_score(&input, 3, 17, 100.5);
    CHECK(solves_with_proof(work, &input) && !result->averaged);
    input.cells[3 * 20 + 17] += 0x1p-44;
    input.cells[17 * 20 + 3] -= 0x1p-44;
    pairing_status status = pairing_solve(work, &input.matrix, NULL);
    set_score(&input, 3, 17, 100.5);
    CHECK(status == PAIRING_OK && result->averaged && is_proven_best(&input, result));
    free_problem(&input);
}

static void report_overflow(pairing_workspace *work) {
    double cells[16];
    for (int k = 0; k < COUNT(cells); k++) cells[k] = DBL_MAX;
    pairing_matrix matrix = {cells, 4, 4, PAIRING_FLOAT64};
    for (int s = 0; s < COUNT(SOLVERS); s++)
        CHECK(SOLVERS[s](work, &matrix, NULL) == PAIRING_OVERFLOW);
}

void test_bad_scores(void) {
    pairing_workspace *work = pairing_workspace_create(NULL);
    for (int set = PAIRING_SCALAR; set <= PAIRING_NEON; set++)
        for (uint64_t seed = 0; seed < 2; seed++) {
            if (!pairing_supports((pairing_instruction_set)set)) continue;
            problem few = make_problem(UNIFORM, 27, seed), many = make_problem(UNIFORM, 595, seed);
            few.options.instruction_set = (pairing_instruction_set)set;
            many.options.instruction_set = (pairing_instruction_set)set;
            spoil_each_cell(work, &few);
            spoil_corners_of_blocks(work, &many);
            free_problem(&few);
            free_problem(&many);
        }
    average_rounding_errors(work);
    report_overflow(work);
    pairing_workspace_destroy(work);
}
