/* Threads share matrices and options. Run on its own, this also races the detection of the CPU. */
#include "oracles.h"
#include "ruled.h"

enum { THREADS = 4 };

typedef struct {
    pairing_task run;
    void *argument;
    int64_t index;
} task;

static void carry_out(const task *job) { job->run(job->argument, job->index); }

#ifdef _WIN32
#include <windows.h>

typedef HANDLE thread;

static DWORD WINAPI enter(void *job) {
    carry_out(job);
    return 0;
}
static bool start(thread *made, task *job) {
    return (*made = CreateThread(NULL, 0, enter, job, 0, NULL)) != NULL;
}
static bool join(thread running) {
    return WaitForSingleObject(running, INFINITE) == WAIT_OBJECT_0 && CloseHandle(running);
}
#else
#include <pthread.h>

typedef pthread_t thread;

static void *enter(void *job) {
    carry_out(job);
    return NULL;
}
static bool start(thread *made, task *job) { return pthread_create(made, NULL, enter, job) == 0; }
static bool join(thread running) { return pthread_join(running, NULL) == 0; }
#endif

/* Counts its calls in *context. */
static void run_on_threads(void *context, pairing_task run, void *argument, int64_t count) {
    task tasks[THREADS];
    thread threads[THREADS];
    int started = 0;
    ++*(int *)context;
    for (; started < count; started++) {
        tasks[started] = (task){run, argument, started};
        if (!CHECK(start(&threads[started], &tasks[started]))) break;
    }
    for (int t = 0; t < started; t++) CHECK(join(threads[t]));
}

typedef struct {
    problem inputs[FAMILY_COUNT];
    uint64_t digests[THREADS + 1];
} shared_problems;

static void solve_all(void *argument, int64_t index) {
    shared_problems *shared = argument;
    uint64_t *digest = shared->digests + index;
    pairing_workspace *work = pairing_workspace_create(NULL);
    for (int k = 0; k < FAMILY_COUNT; k++)
        for (int s = 0; s < COUNT(SOLVERS); s++)
            *digest = 31 * *digest + answer_of(SOLVERS[s], work, shared->inputs + k);
    pairing_workspace_destroy(work);
}

void test_threads(void) {
    shared_problems shared = {.digests = {0}};
    int calls = 0;
    for (family kind = UNIFORM; kind < FAMILY_COUNT; kind++)
        shared.inputs[kind] = make_problem(kind, 100, (uint64_t)kind);
    run_on_threads(&calls, solve_all, &shared, THREADS);
    solve_all(&shared, THREADS);
    for (int t = 0; t < THREADS; t++) CHECK(shared.digests[t] == shared.digests[THREADS]);
    for (int k = 0; k < FAMILY_COUNT; k++) free_problem(&shared.inputs[k]);
}

void test_workers(void) {
    pairing_workspace *work = pairing_workspace_create(NULL);
    for (source_kind kind = DENSE; kind < SOURCE_COUNT; kind++) {
        int calls = 0;
        for (uint64_t seed = 0; seed < 6; seed++) {
            ruled_problem input = make_ruled(kind, 1100 + (int64_t)seed, seed);
            uint64_t answers[2];
            for (int k = 0; k < 2; k++) {
                const int64_t workers = k ? 2 + (int64_t)seed % (THREADS - 1) : 1;
                CHECK(pairing_set_workers(work, workers, run_on_threads, &calls) == PAIRING_OK);
                answers[k] = hash_pairs(0, solve_ruled(work, &input), pairing_last_result(work));
            }
            CHECK(answers[0] == answers[1]);
            free_ruled(&input);
        }
        CHECK(calls > 0);
    }
    pairing_workspace_destroy(work);
}
