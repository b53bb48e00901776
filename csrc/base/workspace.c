/* Beginning a call, and stopping one. Whatever a call fails with, the next finds the workspace
 * usable. Once `stopped` is set, no poll clears it or calls `cancel` again. */
#include "platform.h"

#include "workspace.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#ifdef __linux__
#include <sys/mman.h>
#endif

#include "clock.h"

enum { WORK_PER_POLL = 1 << 16 };

/* The options of the first release; no caller has fewer. */
#define SMALLEST_OPTIONS (offsetof(pairing_options, random_ties) + sizeof(int64_t))

/* A large search jumps about in memory, and with small pages it waits on their tables. */
static void ask_for_large_pages(char *memory, size_t bytes) {
#ifdef MADV_HUGEPAGE
    const size_t page = (size_t)1 << 21, skipped = (0 - (uintptr_t)memory) % page;
    if (bytes >= 2 * page)
        madvise(memory + skipped, (bytes - skipped) / page * page, MADV_HUGEPAGE);
#else
    (void)memory, (void)bytes;
#endif
}

static void *default_allocate(void *context, size_t bytes) {
    void *memory = malloc(bytes);
    (void)context;
    if (memory) ask_for_large_pages(memory, bytes);
    return memory;
}

static void default_release(void *context, void *memory) {
    (void)context;
    free(memory);
}

pairing_workspace *pairing_workspace_create(const pairing_allocator *allocator) {
    pairing_allocator hooks = {default_allocate, default_release, NULL};
    if (allocator) hooks = *allocator;
    if (!hooks.allocate || !hooks.release) return NULL;
    pairing_workspace *work = hooks.allocate(hooks.context, sizeof *work);
    if (!work) return NULL;
    *work = (pairing_workspace){.allocator = hooks, .crew = {.count = 1}};
    work->scratch.allocator = work->output.allocator = &work->allocator;
    pairing_clear_result(work);
    return work;
}

void pairing_workspace_destroy(pairing_workspace *work) {
    if (!work) return;
    pairing_arena_release(&work->scratch);
    pairing_arena_release(&work->output);
    work->allocator.release(work->allocator.context, work);
}

const pairing_result *pairing_last_result(const pairing_workspace *work) {
    return work ? &work->result : NULL;
}

const pairing_stats *pairing_last_stats(const pairing_workspace *work) {
    return work ? &work->stats : NULL;
}

int64_t pairing_pair_count(const pairing_workspace *work) { return work ? work->pair_count : 0; }

pairing_status pairing_set_workers(pairing_workspace *work, int64_t workers,
                                   pairing_task_runner run, void *context) {
    if (!work || workers < 1 || (workers > 1 && !run)) return PAIRING_BAD_ARGUMENT;
    work->crew = (worker_crew){(int)lesser_of(workers, MOST_WORKERS), run, context, NULL};
    return PAIRING_OK;
}

void pairing_init_options(pairing_options *options, size_t size) {
    pairing_options defaults = {
        .size = size, .maximize = 1, .start = -1, .max_exchanges = -1, .time_limit = INFINITY};
    if (!options) return;
    memset(options, 0, size);
    memcpy(options, &defaults, size < sizeof defaults ? size : sizeof defaults);
}

void pairing_clear_result(pairing_workspace *work) {
    pairing_arena_reset(&work->output);
    work->result = (pairing_result){.error_row = -1, .error_column = -1};
    work->stats = (pairing_stats){0};
    work->pair_count = 0;
}

static pairing_status take_options(pairing_workspace *work, int64_t n,
                                   const pairing_options *given) {
    pairing_options *options = &work->options;
    pairing_default_options(options);
    if (given) {
        if (given->size < SMALLEST_OPTIONS) return PAIRING_BAD_ARGUMENT;
        memcpy(options, given, given->size < sizeof *options ? given->size : sizeof *options);
    }
    if (!(options->time_limit >= 0) || options->max_exchanges < -1 || options->start < -1 ||
        options->start >= n)
        return PAIRING_BAD_ARGUMENT;
    work->kernels = pairing_kernels(options->instruction_set);
    work->sign = options->maximize ? 1 : -1;
    return work->kernels ? PAIRING_OK : PAIRING_UNSUPPORTED_CPU;
}

pairing_status pairing_begin(pairing_workspace *work, bool valid, int64_t n,
                             const pairing_options *options) {
    if (!work) return PAIRING_BAD_ARGUMENT;
    pairing_arena_reset(&work->scratch);
    work->deadline = INFINITY;
    work->stopped = RUNNING;
    pairing_status status =
        valid && n >= 0 && n <= MOST_ITEMS ? take_options(work, n, options) : PAIRING_BAD_ARGUMENT;
    if (status == PAIRING_OK) pairing_poll(work);
    if (work->stopped) status = PAIRING_CANCELLED;
    if (status != PAIRING_OK) pairing_clear_result(work);
    return status;
}

void pairing_poll(pairing_workspace *work) {
    work->work_until_poll = WORK_PER_POLL;
    if (work->stopped) return;
    if (work->options.cancel && work->options.cancel(work->options.cancel_context))
        work->stopped = CANCELLED;
    else if (work->deadline < INFINITY && pairing_clock() >= work->deadline)
        work->stopped = OUT_OF_TIME;
}
