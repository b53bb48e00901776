/* The job's weights are always those of the source's present grid, and the incumbent is always a
 * valid pairing. */
#include "problem.h"

#include "../base/rounding.h"

double pairing_merit_of(const problem *task, const int32_t *mate) {
    double merit = 0;
    for (int32_t i = 0; i < task->scores->n; i++)
        if (mate[i] < i) merit += merit_in(task, mate, i) * 0x1p-25;
    return merit;
}

void pairing_read_answer(problem *task) {
    const int32_t *mate = task->job.found.mate;
    for (int32_t i = 0; i < task->scores->n; i++)
        task->earned[i] =
            mate[i] >= 0 && mate[i] < i ? task->earned[mate[i]] : merit_in(task, mate, i);
}

static void keep_if_best(void *context, const int32_t *mate) {
    problem *task = context;
    const double merit = pairing_merit_of(task, mate);
    if (!(merit > task->incumbent_merit)) return;
    task->incumbent_merit = merit;
    memcpy(task->incumbent, mate, (size_t)task->scores->n * sizeof *mate);
}

static void find_tops(problem *task) {
    source *scores = task->scores;
    if (!scores->rough_rows) scores->best = -INFINITY;
    for (int32_t i = 0; i < scores->n; i++)
        if (scores->found.row_best[i] > scores->best) scores->best = scores->found.row_best[i];
    task->whole = scores->found.whole;
    task->top_alone = -INFINITY;
    task->lowest_alone = INFINITY;
    for (int32_t i = 0; task->alone && i < scores->n; i++) {
        const double merit = task->alone[i];
        if (merit > task->top_alone) task->top_alone = merit;
        if (merit < task->lowest_alone && merit > -INFINITY) task->lowest_alone = merit;
        task->whole &= is_whole(merit);
    }
    task->half_top = scores->best > -INFINITY ? half_up(scores->best) : -INFINITY;
    if (task->job.alone_count == ANY_NUMBER)
        task->half_top = task->top_alone = fmax(task->half_top, task->top_alone);
    if (task->half_top == -INFINITY) task->half_top = 0;
    if (task->top_alone == -INFINITY) task->top_alone = 0;
}

bool pairing_start_problem(pairing_workspace *work, problem *task) {
    arena *memory = &work->scratch;
    engine_job *job = &task->job;
    const int32_t n = task->scores->n;
    find_tops(task);
    job->scores = task->scores;
    job->row_best = task->row_best = TAKE(memory, n, weight);
    if (task->alone) job->alone = task->alone_weights = TAKE(memory, n, weight);
    if (task->start_duals) job->start_duals = task->start_weights = TAKE(memory, n, weight);
    task->some_mate = TAKE(memory, n, int32_t);
    task->earned = TAKE(memory, n, double);
    job->tutte_group = TAKE(memory, n, int32_t);
    pairing_allocate_solution(memory, &job->found, n);
    task->incumbent_merit = -INFINITY;
    if (work->options.time_limit < INFINITY) {
        task->incumbent = TAKE(memory, n, int32_t);
        job->offer = keep_if_best;
        job->offer_context = task;
    }
    return !memory->failed;
}

void pairing_set_grid(problem *task, int step_log2, int64_t deepest) {
    source *scores = task->scores;
    const score_grid grid = scores->grid =
        pairing_make_grid(step_log2, deepest, task->half_top, task->top_alone);
    for (int32_t i = 0; i < scores->n; i++) {
        task->row_best[i] = weight_of(&grid, scores->found.row_best[i]);
        if (task->alone) task->alone_weights[i] = weight_alone(&grid, task->alone[i]);
        if (task->start_duals)
            task->start_weights[i] = pairing_dual_near(&grid, task->start_duals[i]);
    }
}

engine_outcome pairing_find_some_pairing(pairing_workspace *work, problem *task,
                                         const int32_t *start) {
    engine_job any = task->job;
    any.flat = true;
    any.order = any.some_mate = NULL;
    any.start_mate = start;
    any.offer = NULL;
    any.found.mate = task->some_mate;
    task->job.found.has_duals = false;
    /* Any step will do, and the kernels take this one for any top. */
    pairing_set_grid(task, 1000, 0);
    const engine_outcome outcome = pairing_run_engine(work, &any);
    if (outcome == SOLVED || outcome == TOO_FEW) task->job.some_mate = task->some_mate;
    return outcome;
}

void pairing_bound_by_top(problem *task) {
    solution *found = &task->job.found;
    task->scores->grid = pairing_make_grid(FINEST_STEP, 0, task->half_top, task->top_alone);
    found->blossoms.count = 0;
    found->hub_dual = 0;
    for (int32_t i = 0; i < task->scores->n; i++) {
        found->duals[i] = 0;
        found->blossoms.home[i] = NONE;
    }
}
