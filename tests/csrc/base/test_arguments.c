#include <stdio.h>

#include "oracles.h"

static bool all_return(pairing_status status, pairing_workspace *work, const pairing_matrix *matrix,
                       const pairing_options *options) {
    bool all = pairing_check(work, matrix, options) == status;
    for (int s = 0; s < COUNT(SOLVERS); s++) all &= SOLVERS[s](work, matrix, options) == status;
    return all;
}

static void check_strings(void) {
    char version[40];
    snprintf(version, sizeof version, "%d.%d.%d", PAIRING_VERSION_MAJOR, PAIRING_VERSION_MINOR,
             PAIRING_VERSION_PATCH);
    CHECK(strcmp(pairing_version(), version) == 0);
    /* One past the last status stands for the unknown ones. */
    for (int a = 0; a <= PAIRING_UNSUPPORTED_CPU + 1; a++)
        for (int b = 0; b < a; b++)
            CHECK(strcmp(pairing_status_message((pairing_status)a),
                         pairing_status_message((pairing_status)b)) != 0);
}

static void check_matrices(pairing_workspace *work, const problem *input) {
    const pairing_matrix bad[] = {
        {NULL, 4, 4, PAIRING_FLOAT64},
        {input->cells, -1, 4, PAIRING_FLOAT64},
        {input->cells, (1 << 24) + 1, (1 << 24) + 1, PAIRING_FLOAT64},
        {input->cells, ((int64_t)1 << 32) + 4, ((int64_t)1 << 32) + 4, PAIRING_FLOAT64},
        {input->cells, 4, 3, PAIRING_FLOAT64},
        {input->cells, 4, -4, PAIRING_FLOAT64},
        {input->cells, 4, INT64_MAX, PAIRING_FLOAT64},
        {input->cells, 4, 4, (pairing_score_type)7},
    };
    const pairing_result *result = pairing_last_result(work);
    for (int k = 0; k < COUNT(bad); k++) {
        CHECK(all_return(PAIRING_OK, work, &input->matrix, NULL));
        CHECK(all_return(PAIRING_BAD_ARGUMENT, work, &bad[k], NULL));
        CHECK(!result->mate && !result->pairs && result->error_row == -1);
    }
    CHECK(all_return(PAIRING_BAD_ARGUMENT, NULL, &input->matrix, NULL));
    CHECK(all_return(PAIRING_BAD_ARGUMENT, work, NULL, NULL));
    CHECK(all_return(PAIRING_OK, work, &(pairing_matrix){NULL, 0, 0, PAIRING_FLOAT64}, NULL));
    CHECK(pairing_last_result(work) == result && result->n == 0 && result->total == 0);
}

static void check_option_values(pairing_workspace *work, const problem *input) {
    pairing_options usual = default_options(), bad[5];
    CHECK(usual.size == sizeof usual && usual.maximize == 1 && usual.seed == 0);
    CHECK(usual.instruction_set == PAIRING_BEST_AVAILABLE && !usual.cancel && !usual.warm_start);
    CHECK(usual.start == -1 && usual.max_exchanges == -1 && usual.time_limit == INFINITY);
    CHECK(!usual.random_ties);
    for (int k = 0; k < COUNT(bad); k++) bad[k] = usual;
    bad[0].start = input->n;
    bad[1].start = -2;
    bad[2].max_exchanges = -2;
    bad[3].time_limit = -1;
    bad[4].time_limit = NAN;
    for (int k = 0; k < COUNT(bad); k++)
        CHECK(all_return(PAIRING_BAD_ARGUMENT, work, &input->matrix, &bad[k]));
    for (int set = 0; set <= PAIRING_NEON + 1; set++) {
        usual.instruction_set = (pairing_instruction_set)set;
        bool supported = pairing_supports(usual.instruction_set);
        CHECK(all_return(supported ? PAIRING_OK : PAIRING_UNSUPPORTED_CPU, work, &input->matrix,
                         &usual));
    }
    CHECK(pairing_supports(PAIRING_SCALAR) && !pairing_supports(usual.instruction_set));
}

/* Each is allocated at its own size, so that a sanitizer sees any access beyond it. */
static void check_option_sizes(pairing_workspace *work, const problem *input) {
    const size_t first_release = offsetof(pairing_options, random_ties) + sizeof(int64_t);
    const size_t sizes[] = {first_release, sizeof(pairing_options) + 64, first_release - 8};
    for (int k = 0; k < COUNT(sizes); k++) {
        unsigned char *bytes = allocate(1, sizes[k]);
        pairing_options *options = memset(bytes, 0xff, sizes[k]);
        pairing_init_options(options, sizes[k]);
        for (size_t at = sizeof *options; at < sizes[k]; at++) CHECK(bytes[at] == 0);
        pairing_status status = pairing_solve(work, &input->matrix, options);
        if (sizes[k] < first_release)
            CHECK(status == PAIRING_BAD_ARGUMENT);
        else
            CHECK(status == PAIRING_OK && is_proven_best(input, pairing_last_result(work)));
        free(bytes);
    }
    CHECK(all_return(PAIRING_BAD_ARGUMENT, work, &input->matrix, &(pairing_options){0}));
}

static void check_initial_pairs(pairing_workspace *work, const problem *input) {
    const int64_t bad[][6] = {{0, 0, 2, 3, 4, 5},
                              {0, 1, 2, 1, 4, 5},
                              {0, 1, 2, 3, 4, 6},
                              {-1, 1, 2, 3, 4, 5},
                              {0, 1, ((int64_t)1 << 32) + 2, 3, 4, 5}};
    for (int k = 0; k < COUNT(bad); k++) {
        CHECK(pairing_p2opt(work, &input->matrix, bad[k], NULL) == PAIRING_BAD_INITIAL);
        CHECK(pairing_last_result(work)->error_row == k % 3);
    }
}

void test_arguments(void) {
    pairing_workspace *work = pairing_workspace_create(NULL);
    problem input = make_problem(WHOLE, 6, 0);
    check_strings();
    check_matrices(work, &input);
    check_option_values(work, &input);
    check_option_sizes(work, &input);
    check_initial_pairs(work, &input);
    free_problem(&input);
    pairing_workspace_destroy(work);
    pairing_workspace_destroy(NULL);
}
