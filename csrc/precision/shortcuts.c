/* Two problems that stand in for one whose first grid leaves most pairs tied. Refining would keep
 * all of those in lists, which is several times slower than reading the source again. Either has
 * the same best pairings, and only its pairs are taken over: the duals and the grid stay. */
#include <string.h>

#include "parts.h"

/* Pairs those who stay alone, but for the one that an odd number leaves out. False if the rules do
 * not allow the pairs that come up. */
static bool pair_the_rest(const problem *task, int32_t *mate, int32_t *rest) {
    source *scores = task->scores;
    int32_t count = 0;
    for (int32_t i = 0; i < scores->n; i++)
        if (mate[i] == ALONE) rest[count++] = i;
    for (int32_t k = 0; k < count / 2; k++) {
        const int32_t i = rest[k], j = rest[k + count / 2];
        if (scores->methods->merit(scores, i, j) == -INFINITY) return false;
        mate[mate[i] = j] = i;
    }
    return count % 2 == 0 || task->alone[rest[count - 1]] == 0;
}

static engine_outcome adopt_answer(problem *task, const problem *solved) {
    int32_t *mate = task->job.found.mate;
    memcpy(mate, solved->job.found.mate, (size_t)task->scores->n * sizeof *mate);
    pairing_read_answer(task);
    return SOLVED;
}

/* Most scores of a narrow kernel are exactly 0, and would stay tied through every stage. If none is
 * less, we may as well let items stay alone for 0, which makes those pairs needless, and pair the
 * rest afterwards. UNFINISHED if that does not apply. */
static engine_outcome solve_without_zeros(pairing_workspace *work, problem *task) {
    source *scores = task->scores;
    const int32_t n = scores->n;
    if (scores->found.lowest != 0 || task->job.alone_count != n % 2 ||
        (task->alone && task->top_alone != 0))
        return UNFINISHED;
    problem relaxed = {.scores = scores,
                       .alone = TAKE(&work->scratch, n, double),
                       .job = {.alone_count = ANY_NUMBER, .order = task->job.order}};
    if (!relaxed.alone) return NO_MEMORY;
    for (int32_t i = 0; i < n; i++) relaxed.alone[i] = 0;
    if (!pairing_start_problem(work, &relaxed)) return NO_MEMORY;
    const engine_outcome outcome = pairing_solve_precisely(work, &relaxed);
    if (outcome != SOLVED) return outcome;
    if (work->stats.precision > 0 ||
        !pair_the_rest(task, relaxed.job.found.mate, relaxed.some_mate))
        return UNFINISHED;
    return adopt_answer(task, &relaxed);
}

/* The least merit of a pair, leaving out the source's `lowest`. It may stop at any that is below
 * `too_low`, and returns -inf if the call has to stop. */
static double second_lowest(pairing_workspace *work, problem *task, double too_low) {
    source *scores = task->scores;
    solution unnested = {.duals = task->job.found.duals};
    pass reading;
    listing row;
    if (!begin_listing(work, scores, &unnested, &reading, &row)) return -INFINITY;
    const double lowest = scores->found.lowest;
    double second = scores->best;
    for (int32_t i = 0; i < scores->n && second >= too_low; i++) {
        if (must_stop(work, scores->row_cost)) return -INFINITY;
        scores->methods->list(scores, i, LEAST_REAL, &row);
        work->stats.rows_priced++;
        for (int32_t k = 0; k < row.count; k++)
            if ((row.merits[k] < second) & (row.merits[k] > lowest)) second = row.merits[k];
    }
    return second;
}

/* Beside one huge penalty, all other scores would be tied on the first grid and stay in the next
 * stage. But any penalty that outweighs all of them together gives the same best pairings, so we
 * let a finer grid raise it to that. UNFINISHED if there is no such penalty. */
static engine_outcome solve_with_smaller_penalty(pairing_workspace *work, problem *task,
                                                 int depth) {
    source *scores = task->scores;
    const int margin = highest_bit((uint64_t)scores->n) + 1;
    /* Scores that reach deeper than this are mostly told apart, or too near the penalty. */
    const int tied = (int)lesser_of(scores->grid.step_log2 + margin + 6, depth - margin - 8);
    const bool alone_is_moot = !task->alone || (task->job.alone_count != ANY_NUMBER &&
                                                task->lowest_alone == task->top_alone);
    if (!alone_is_moot || depth < pair_depth(task, scores->found.lowest)) return UNFINISHED;
    const double second = second_lowest(work, task, scores->best - ldexp(1, tied));
    if (work->stopped || work->scratch.failed) return failure_of(work);
    if (second == scores->best || pair_depth(task, second) > tied) return UNFINISHED;

    problem raised = {.scores = scores,
                      .alone = task->alone,
                      .raises_for_good = true,
                      .job = {.alone_count = task->job.alone_count,
                              .count_is_implied = task->job.count_is_implied,
                              .order = task->job.order,
                              .some_mate = task->job.found.mate}};
    if (!pairing_start_problem(work, &raised)) return NO_MEMORY;
    set_reach(&raised, pair_depth(task, second) + margin, VECTOR_DIGITS);
    engine_outcome outcome = pairing_run_engine(work, &raised.job);
    bool rounded;
    if (outcome == SOLVED && !scores->grid.exact) outcome = refine(work, &raised, &rounded);
    return outcome == SOLVED       ? adopt_answer(task, &raised)
           : outcome == TOO_NARROW ? UNFINISHED
                                   : outcome;
}

PRIVATE engine_outcome take_shortcut(pairing_workspace *work, problem *task, int depth) {
    source *scores = task->scores;
    const score_grid grid = scores->grid;
    if (!scores->complete || scores->rough_rows) return UNFINISHED;
    engine_outcome outcome = solve_without_zeros(work, task);
    scores->grid = grid;
    if (outcome == UNFINISHED) outcome = solve_with_smaller_penalty(work, task, depth);
    scores->grid = grid;
    return outcome;
}
