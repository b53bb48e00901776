/* The state of one solver call, and the steps that all solvers share. */
#ifndef PAIRING_BASE_WORKSPACE_H
#define PAIRING_BASE_WORKSPACE_H

#include "../kernels/kernels.h"
#include "arena.h"

typedef enum { RUNNING, CANCELLED, OUT_OF_TIME, BROKEN } interruption;

enum { MOST_ITEMS = 1 << 24, MOST_WORKERS = 64 };

typedef struct {
    int count;
    pairing_task_runner run;
    void *context;
    void *room; /* for the picks of a batch of rows */
} worker_crew;

struct pairing_workspace {
    pairing_allocator allocator;
    arena scratch;
    arena output; /* reset only once the arguments, which may point into it, have been copied */
    pairing_result result;
    pairing_stats stats;
    int64_t pair_count;
    worker_crew crew;

    pairing_options options;
    const kernel_table *kernels;
    double sign; /* merit = sign * score */

    double deadline;
    int64_t work_until_poll;
    interruption stopped;
};

/* Takes in the options, for an input of n items that is `valid` as far as its caller can tell. The
 * last result is still intact afterwards, unless this fails. */
pairing_status pairing_begin(pairing_workspace *work, bool valid, int64_t n,
                             const pairing_options *options);

void pairing_clear_result(pairing_workspace *work);

/* Takes the memory for the workers' picks. False if there is none. */
bool pairing_equip_crew(pairing_workspace *work);

static inline void run_tasks(pairing_workspace *work, pairing_task task, void *argument,
                             int count) {
    if (count > 1)
        work->crew.run(work->crew.context, task, argument, count);
    else
        task(argument, 0);
}

static inline pairing_status fail_at(pairing_workspace *work, pairing_status status, int64_t row,
                                     int64_t column) {
    work->result.error_row = row;
    work->result.error_column = column;
    return status;
}

void pairing_poll(pairing_workspace *work);

/* Accounts for work, in cells read or the like. True once the call has to stop. */
static inline bool must_stop(pairing_workspace *work, int64_t done) {
    if ((work->work_until_poll -= done) < 0) pairing_poll(work);
    return work->stopped != RUNNING;
}

#endif
