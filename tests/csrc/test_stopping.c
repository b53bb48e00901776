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
