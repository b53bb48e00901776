/* Solving what is left of a problem, on a finer grid each time, until nothing that matters is
 * rounded. A stage gains some tens of digits, and skips those that no score has. */
#include "refine.h"

#include "residual.h"

enum { ROOM_FOR_DUALS = 5 }; /* digits to give up when they do not fit */

static engine_outcome solve_stage(pairing_workspace *work, stage *next) {
    engine_outcome outcome = pairing_run_engine(work, &next->job);
    while (outcome == TOO_NARROW && pairing_coarsen_stage(work, next, ROOM_FOR_DUALS))
        outcome = pairing_run_engine(work, &next->job);
    return outcome;
}

static int32_t first_item(const stage *solved, int32_t i) {
    for (; solved->parent; solved = solved->parent) i = solved->parent_item[i];
    return i;
}

engine_outcome pairing_refine(pairing_workspace *work, problem *task, bool *rounded) {
    if (task->job.offer) task->job.offer(task->job.offer_context, task->job.found.mate);
    stage *solved = work->stopped ? NULL : pairing_first_stage(work, task);
    if (!solved) return failure_of(work);
    const int workers = work->crew.count;
    engine_outcome outcome = SOLVED;
    work->crew.count = 1; /* the stages share their room for a row */
    while (outcome == SOLVED) {
        const leftover left = pairing_next_stage(work, solved);
        if (!solved->parent) *rounded = left.rounded;
        if (!(solved = left.next)) break;
        work->stats.refinements++;
        outcome = solve_stage(work, solved);
        const int32_t *mate = solved->job.found.mate;
        for (int32_t i = 0; i < solved->lists.base.n && outcome == SOLVED; i++)
            task->job.found.mate[first_item(solved, i)] =
                mate[i] == ALONE ? ALONE : first_item(solved, mate[i]);
    }
    work->crew.count = workers;
    pairing_read_answer(task);
    return work->stopped || work->scratch.failed ? failure_of(work) : outcome;
}
