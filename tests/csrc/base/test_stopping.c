#include <time.h>

#include "oracles.h"

typedef struct {
    int calls, stop_at;
} countdown;

static int stop_on_time(void *context) {
    countdown *counter = context;
    return ++counter->calls == counter->stop_at;
}

static void cancel_throughout(pairing_workspace *work, problem *input, solver run) {
    countdown counter = {0, 0};
    input->options.cancel = stop_on_time;
    input->options.cancel_context = &counter;
    uint64_t answer = answer_of(run, work, input);
    int calls = counter.calls;
    CHECK(calls > 1);
    for (int stop_at = 1; stop_at <= calls; stop_at += 1 + calls / 8) {
        counter = (countdown){0, stop_at};
        CHECK(run(work, &input->matrix, &input->options) == PAIRING_CANCELLED);
        CHECK(counter.calls == stop_at && !pairing_last_result(work)->mate);
    }
    input->options.cancel = NULL;
    CHECK(answer_of(run, work, input) == answer);
}

void test_cancel(void) {
    const family kinds[] = {DISTANCES, PRODUCT, PENALTY_1E18};
    pairing_workspace *work = pairing_workspace_create(NULL);
    for (int f = 0; f < COUNT(kinds); f++) {
        problem input = make_problem(kinds[f], 320, 0);
        for (int s = 0; s < COUNT(SOLVERS); s++) cancel_throughout(work, &input, SOLVERS[s]);
        free_problem(&input);
    }
    pairing_workspace_destroy(work);
}

/* Uses up the time limit in one chosen call, so that even a fast machine stops part-way. */
static const double LIMIT = 0.01;

static int stall(void *context) {
    if (stop_on_time(context))
        for (clock_t start = clock(); (double)(clock() - start) < 2 * LIMIT * CLOCKS_PER_SEC;) {
        }
    return 0;
}

/* Where the clock stops the solver varies; what it then returns must hold wherever that is. */
void test_time_limit(void) {
    pairing_workspace *work = pairing_workspace_create(NULL);
    const pairing_result *result = pairing_last_result(work);
    int unfinished = 0;
    for (family kind = UNIFORM; kind < FAMILY_COUNT; kind++) {
        problem input = make_problem(kind, 300 + kind / 2 % 2, (uint64_t)kind);
        input.options.time_limit = 1e6;
        CHECK(solves_with_proof(work, &input));
        double best = result->total;
        countdown counter;
        input.options.cancel = stall;
        input.options.cancel_context = &counter;
        for (int stall_at = 0; stall_at < 10; stall_at += 3) {
            counter = (countdown){0, stall_at};
            input.options.time_limit = stall_at ? LIMIT : 0;
            if (!CHECK(pairing_solve(work, &input.matrix, &input.options) == PAIRING_OK)) continue;
            CHECK(is_full_pairing(&input, result) && has_valid_bound(&input, result));
            CHECK(sign_of(&input) * (result->bound - best) >= 0);
            if (result->optimal) CHECK(is_proven_best(&input, result));
            unfinished += !result->optimal;
        }
        free_problem(&input);
    }
    CHECK(unfinished > 0);
    pairing_workspace_destroy(work);
}

/* Each input has its fault at the very end, so only a poll on the way there stops the call. */
void test_cancel_while_opening(void) {
    enum { MANY = 100000 };
    pairing_workspace *work = pairing_workspace_create(NULL);
    int64_t *pairs = allocate(2 * MANY, sizeof *pairs);
    double *places = allocate(MANY, sizeof *places);
    countdown counter = {0, 0};
    pairing_options options = default_options();
    options.cancel = stop_on_time;
    options.cancel_context = &counter;
    pairing_rules rules;
    pairing_default_rules(&rules);
    rules.forbidden = pairs;
    rules.forbidden_count = MANY;
    pairs[2 * MANY - 1] = -1;
    const pairing_edges none = {NULL, NULL, 0, 2};
    CHECK(pairing_solve_edges(work, &none, &rules, &options) == PAIRING_BAD_ROW);
    counter = (countdown){0, 2};
    CHECK(pairing_solve_edges(work, &none, &rules, &options) == PAIRING_CANCELLED);

    /* A point without a direction shows only after the polls that a NaN shows after. */
    const pairing_points points = {places, MANY, 1, PAIRING_COSINE};
    for (int k = 0; k < MANY; k++) places[k] = k + 1 < MANY ? 1 : NAN;
    counter = (countdown){0, 0};
    CHECK(pairing_solve_points(work, &points, NULL, &options) == PAIRING_NAN);
    places[MANY - 1] = 0;
    counter = (countdown){0, counter.calls + 2};
    CHECK(pairing_solve_points(work, &points, NULL, &options) == PAIRING_CANCELLED);
    CHECK(pairing_solve_points(work, &points, NULL, NULL) == PAIRING_BAD_ROW);
    free(places);
    free(pairs);
    pairing_workspace_destroy(work);
}

/* Equal scores allow any grid, and a penalty makes it coarse. Neither may show in the bound. */
void test_bounds_in_a_hurry(void) {
    enum { N = 400 };
    const double usual[] = {0, 1, -0.3, 1e-200}, penalties[] = {0, 1e9, 1e300};
    pairing_workspace *work = pairing_workspace_create(NULL);
    const pairing_result *result = pairing_last_result(work);
    double *cells = allocate(N * N, sizeof *cells);
    int64_t within[N] = {1, 1};
    pairing_options options = default_options();
    options.time_limit = 0;
    pairing_rules rules;
    pairing_default_rules(&rules);
    rules.within = within;
    int cut_short = 0;
    for (int k = 0; k < 2 * COUNT(usual) * COUNT(penalties); k++) {
        const double score = usual[k / 2 % COUNT(usual)];
        const pairing_matrix matrix = {cells, N - k % 2, N, PAIRING_FLOAT64};
        for (int cell = 0; cell < N * N; cell++) cells[cell] = score;
        cells[2 * N + 3] = cells[3 * N + 2] = score - penalties[k / 2 / COUNT(usual)];
        name_case("equal scores", matrix.n, (uint64_t)k);
        if (!CHECK(pairing_solve_dense(work, &matrix, &rules, &options) == PAIRING_OK)) continue;
        const double best = (double)(matrix.n / 2) * score;
        CHECK(fabs(result->bound - best) <= 1e-9 * fabs(best));
        cut_short += !result->optimal;
    }
    CHECK(cut_short > COUNT(usual));
    free(cells);
    pairing_workspace_destroy(work);
}
