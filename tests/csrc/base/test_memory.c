#include "oracles.h"
#include "ruled.h"

typedef struct {
    int requests, live;
    int fail_at; /* the request to refuse, from 1 */
} ledger;

static void *counted_allocate(void *context, size_t bytes) {
    ledger *counts = context;
    if (++counts->requests == counts->fail_at) return NULL;
    counts->live++;
    /* Not zero, to expose reads of memory that was never written. */
    return memset(allocate(1, bytes), 0xa5, bytes);
}

static void counted_release(void *context, void *memory) {
    ((ledger *)context)->live--;
    free(memory);
}

/* The allocator goes out of scope here, as the header allows. */
static pairing_workspace *counted_workspace(ledger *counts) {
    pairing_allocator allocator = {counted_allocate, counted_release, counts};
    return pairing_workspace_create(&allocator);
}

static void repeat_one_problem(const problem *input, solver run) {
    ledger counts = {0, 0, 0};
    pairing_workspace *work = counted_workspace(&counts);
    uint64_t answer = answer_of(run, work, input);
    int grown = counts.requests;
    CHECK(grown > 1);
    for (int repeat = 0; repeat < 2; repeat++) CHECK(answer_of(run, work, input) == answer);
    CHECK(counts.requests == grown);
    pairing_workspace_destroy(work);
    CHECK(counts.live == 0);
}

/* Matrices of one size differ in what they need, so a later one may still add a block. */
static void repeat_one_size(void) {
    ledger counts = {0, 0, 0};
    pairing_workspace *work = counted_workspace(&counts);
    int calls_that_allocated = 0;
    for (uint64_t seed = 0; seed < 200; seed++) {
        problem input = make_problem(UNIFORM, 40, seed);
        int before = counts.requests;
        CHECK(solves_with_proof(work, &input));
        calls_that_allocated += seed >= 100 && counts.requests > before;
        free_problem(&input);
    }
    CHECK(calls_that_allocated <= 2);
    pairing_workspace_destroy(work);
    CHECK(counts.live == 0);
}

void test_allocator(void) {
    ledger counts = {0, 0, 1};
    CHECK(!counted_workspace(&counts));
    CHECK(!pairing_workspace_create(&(pairing_allocator){counted_allocate, NULL, &counts}));
    CHECK(!pairing_workspace_create(&(pairing_allocator){NULL, counted_release, &counts}));
    CHECK(counts.live == 0);
    for (family kind = UNIFORM; kind < FAMILY_COUNT; kind++) {
        problem input = make_problem(kind, 150, (uint64_t)kind);
        for (int s = 0; s < COUNT(SOLVERS); s++) repeat_one_problem(&input, SOLVERS[s]);
        free_problem(&input);
    }
    repeat_one_size();
}

/* A solver with its input. */
typedef struct {
    solver run;
    const problem *plain;
    const ruled_problem *ruled; /* instead, if not null */
} call;

static pairing_status make_call(call what, pairing_workspace *work) {
    if (what.ruled) return solve_ruled(work, what.ruled);
    return what.run(work, &what.plain->matrix, &what.plain->options);
}

static void fail_each_allocation_of(call what) {
    pairing_workspace *plain = pairing_workspace_create(NULL);
    pairing_status usual = make_call(what, plain);
    uint64_t answer = hash_pairs(0, usual, pairing_last_result(plain));
    pairing_workspace_destroy(plain);
    /* The first request is for the workspace itself. */
    for (int fail_at = 2, refused = true; refused; fail_at++) {
        ledger counts = {0, 0, fail_at};
        pairing_workspace *work = counted_workspace(&counts);
        pairing_status status = make_call(what, work);
        refused = counts.requests >= fail_at;
        CHECK(status == (refused ? PAIRING_OUT_OF_MEMORY : usual));
        if (refused) CHECK(!pairing_last_result(work)->mate);
        if (refused)
            CHECK(hash_pairs(0, make_call(what, work), pairing_last_result(work)) == answer);
        pairing_workspace_destroy(work);
        CHECK(counts.live == 0);
    }
}

static void fail_each_allocation(const problem *input, solver run) {
    fail_each_allocation_of((call){run, input, NULL});
}

static void fail_with_each_source(void) {
    for (uint64_t seed = 0; seed < 64; seed++) {
        ruled_problem input =
            make_ruled((source_kind)(seed / 2 % SOURCE_COUNT), seed < 56 ? 13 : 40, seed);
        fail_each_allocation_of((call){.ruled = &input});
        free_ruled(&input);
    }
}

static void fail_with_each_option(void) {
    problem input = make_problem(CLUSTERS, 71, 1);
    pairing_workspace *earlier = pairing_workspace_create(NULL);
    CHECK(solves_with_proof(earlier, &input));
    input.options.warm_start = pairing_last_result(earlier);
    fail_each_allocation(&input, pairing_solve);
    input.options.warm_start = NULL;
    pairing_workspace_destroy(earlier);

    input.options.random_ties = 1;
    fail_each_allocation(&input, pairing_solve);
    for (int64_t j = 2; j < input.n; j++) {
        set_score(&input, 0, j, INFINITY);
        set_score(&input, 1, j, INFINITY);
    }
    set_score(&input, 0, 1, INFINITY);
    fail_each_allocation(&input, pairing_solve);
    free_problem(&input);

    for (family kind = UNIFORM; kind <= SPARSE; kind += SPARSE) {
        input = make_problem(kind, 300, 0);
        input.options.time_limit = 0;
        fail_each_allocation(&input, pairing_solve);
        free_problem(&input);
    }
}

void test_failed_allocations(void) {
    const struct {
        family kind;
        int64_t n;
    } cases[] = {
        {UNIFORM, 9}, {DISTANCES, 180}, {SPARSE, 61}, {PENALTY_1E18, 50}, {PENALTY_1E300, 30}};
    for (int k = 0; k < COUNT(cases); k++) {
        problem input = make_problem(cases[k].kind, cases[k].n, 0);
        for (int s = 0; s < COUNT(SOLVERS); s++) fail_each_allocation(&input, SOLVERS[s]);
        fail_each_allocation(&input, pairing_check);
        free_problem(&input);
    }
    fail_with_each_option();
    fail_with_each_source();
}
