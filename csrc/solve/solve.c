/* From the caller's arguments to a problem, and from its outcome to a status. A warm start may lie
 * in the last result, so it is copied before that is cleared. */
#include "solve.h"

#include <string.h>

#include "../base/clock.h"
#include "../precision/precision.h"
#include "outcome.h"

/* The rules of the first version that had any; no caller has fewer. */
#define SMALLEST_RULES (offsetof(pairing_rules, cutoff) + sizeof(double))

void pairing_init_rules(pairing_rules *rules, size_t size) {
    const pairing_rules defaults = {.size = size, .n_pairs = PAIRING_USUAL_PAIRS, .cutoff = NAN};
    if (!rules) return;
    memset(rules, 0, size);
    memcpy(rules, &defaults, size < sizeof defaults ? size : sizeof defaults);
}

static int32_t most_pairs(const source *scores, bool two_sided) {
    return two_sided ? (int32_t)lesser_of(scores->split, scores->n - scores->split) : scores->n / 2;
}

bool pairing_take_rules(const pairing_rules *given, int64_t possible, pairing_rules *rules) {
    pairing_default_rules(rules);
    if (!given) return true;
    if (given->size < SMALLEST_RULES) return false;
    memcpy(rules, given, given->size < sizeof *rules ? given->size : sizeof *rules);
    return !(rules->solo && rules->bye) && rules->n_pairs >= PAIRING_MOST_PAIRS &&
           rules->n_pairs <= possible;
}

/* What can be used of an earlier result, by the caller's numbers. */
typedef struct {
    double *duals;
    int32_t *mate;
} head_start;

/* Trusts nothing in the result but the lengths. Each item takes half the duals of its blossoms. */
static head_start copy_warm_start(pairing_workspace *work, const pairing_result *earlier,
                                  int32_t n) {
    const int64_t blossoms = earlier->blossom_count;
    if (earlier->n != n || earlier->dual_count < n || blossoms < 0 || blossoms > n ||
        !earlier->mate || !earlier->item_duals || !earlier->item_blossom ||
        (blossoms > 0 && (!earlier->blossom_duals || !earlier->blossom_parent)))
        return (head_start){NULL, NULL};
    double *duals = TAKE(&work->scratch, n, double),
           *shares = TAKE(&work->scratch, blossoms, double);
    int32_t *mate = TAKE(&work->scratch, n, int32_t);
    if (work->scratch.failed) return (head_start){NULL, NULL};
    for (int64_t b = 0; b < blossoms; b++) {
        int64_t parent = earlier->blossom_parent[b];
        shares[b] =
            earlier->blossom_duals[b] / 2 + (parent >= 0 && parent < b ? shares[parent] : 0);
    }
    for (int64_t i = 0; i < n; i++) {
        int64_t b = earlier->item_blossom[i], j = earlier->mate[i];
        duals[i] = work->sign * (earlier->item_duals[i] + (b >= 0 && b < blossoms ? shares[b] : 0));
        mate[i] = j >= 0 && j < n && j != i && earlier->mate[j] == i ? (int32_t)j : NONE;
    }
    return (head_start){duals, mate};
}

static void take_warm_start(pairing_workspace *work, head_start start, problem *task) {
    const int32_t n = task->scores->n, *original = task->scores->original;
    task->start_duals = start.duals;
    task->job.start_mate = start.mate;
    if (!start.duals || !original) return;
    int32_t *number = TAKE(&work->scratch, n, int32_t), *mate = TAKE(&work->scratch, n, int32_t);
    task->start_duals = TAKE(&work->scratch, n, double);
    task->job.start_mate = mate;
    if (work->scratch.failed) return;
    for (int32_t i = 0; i < n; i++) number[original[i]] = i;
    for (int32_t i = 0; i < n; i++) {
        task->start_duals[i] = start.duals[original[i]];
        mate[i] = start.mate[original[i]] == NONE ? NONE : number[start.mate[original[i]]];
    }
}

/* Ties are settled by position, so shuffling the items of each side settles them at random. */
static const int32_t *shuffled_items(pairing_workspace *work, const source *scores) {
    int32_t *order = TAKE(&work->scratch, scores->n, int32_t);
    uint64_t random = work->options.seed;
    for (int32_t i = 0; order && i < scores->n; i++) {
        const int32_t first = i < scores->split ? 0 : scores->split;
        const int32_t place = first + random_below(&random, i - first + 1);
        order[i] = place < i ? order[place] : i;
        order[place] = i;
    }
    return order;
}

static pairing_status take_alone_scores(pairing_workspace *work, const double *given,
                                        problem *task) {
    const source *scores = task->scores;
    task->alone = TAKE(&work->scratch, scores->n, double);
    if (work->scratch.failed) return PAIRING_OUT_OF_MEMORY;
    for (int32_t i = 0; i < scores->n; i++)
        task->alone[i] = given ? work->sign * given[original_of(scores, i)] : 0;
    return PAIRING_OK;
}

/* If all of the smaller side is paired, barring it from staying alone says as much as the count. */
static void set_count(problem *task, int32_t staying) {
    const int32_t n = task->scores->n, split = task->scores->split;
    task->job.alone_count = staying;
    if (staying == 0) {
        task->alone = NULL;
        task->job.alone = NULL;
    }
    if (staying <= 0 || !split || staying != size_of(n - 2 * split)) return;
    task->job.count_is_implied = true;
    for (int32_t i = 2 * split < n ? 0 : split; i < (2 * split < n ? split : n); i++)
        task->alone[i] = -INFINITY;
}

/* Sets the count to the least that leaves a valid pairing, and publishes the proof of that. */
static engine_outcome count_most_pairs(pairing_workspace *work, problem *task, int32_t least) {
    problem counting = *task;
    counting.job.alone_count = least;
    if (!pairing_start_problem(work, &counting)) return NO_MEMORY;
    const engine_outcome outcome = pairing_find_some_pairing(work, &counting, NULL);
    task->job.tutte_group = counting.job.tutte_group;
    if (outcome != SOLVED && outcome != TOO_FEW) return outcome;
    if (outcome == TOO_FEW && !pairing_publish_tutte_set(work, &counting)) return NO_MEMORY;
    int32_t staying = 0;
    for (int32_t i = 0; i < task->scores->n; i++) staying += counting.some_mate[i] == ALONE;
    task->job.some_mate = counting.some_mate;
    set_count(task, staying);
    return SOLVED;
}

static pairing_status status_of(pairing_workspace *work, const problem *task,
                                engine_outcome outcome, bool optimal) {
    if (work->stopped == BROKEN) return PAIRING_BROKEN_INVARIANT;
    if (outcome == SOLVED) return pairing_publish_solution(work, task, optimal);
    if (outcome == NO_PAIRING || outcome == TOO_FEW)
        return pairing_publish_tutte_set(work, task) ? PAIRING_INFEASIBLE : PAIRING_OUT_OF_MEMORY;
    if (outcome == TOO_NARROW) return PAIRING_OVERFLOW;
    return outcome == INTERRUPTED ? PAIRING_CANCELLED : PAIRING_OUT_OF_MEMORY;
}

static pairing_status solve_problem(pairing_workspace *work, problem *task,
                                    const pairing_rules *rules, int32_t possible, double deadline) {
    const int32_t n = task->scores->n;
    const int32_t pairs = rules->n_pairs >= 0 ? (int32_t)rules->n_pairs : possible;
    const bool any_number = rules->solo && rules->n_pairs == PAIRING_USUAL_PAIRS;
    const double *alone = rules->solo ? rules->solo : rules->bye;
    engine_outcome outcome = SOLVED;
    if (alone || n > 2 * pairs || rules->n_pairs == PAIRING_MOST_PAIRS) {
        pairing_status status = take_alone_scores(work, alone, task);
        if (status != PAIRING_OK) return status;
    }
    if (rules->n_pairs == PAIRING_MOST_PAIRS && n > 0)
        outcome = count_most_pairs(work, task, n - 2 * pairs);
    else
        set_count(task, any_number ? ANY_NUMBER : n - 2 * pairs);
    if (outcome == SOLVED && !pairing_start_problem(work, task)) outcome = NO_MEMORY;
    work->deadline = deadline;
    if (outcome == SOLVED && n > 0) outcome = pairing_solve_precisely(work, task);
    const bool optimal = outcome == SOLVED;
    if (outcome == INTERRUPTED && work->stopped == OUT_OF_TIME)
        outcome = pairing_best_so_far(work, task);
    const pairing_status status = status_of(work, task, outcome, optimal);
    if (status != PAIRING_OK && status != PAIRING_INFEASIBLE && status != PAIRING_BROKEN_INVARIANT)
        pairing_clear_result(work);
    return status;
}

static pairing_status read_alone_rules(pairing_workspace *work, const pairing_rules *rules,
                                       int32_t possible, ban_set *bans) {
    const int64_t pairs = rules->n_pairs >= 0 ? rules->n_pairs : possible;
    const bool count_is_open = rules->n_pairs == PAIRING_MOST_PAIRS ||
                               (rules->solo && rules->n_pairs == PAIRING_USUAL_PAIRS);
    bans->alone = rules->solo ? rules->solo : rules->bye;
    bans->most_alone = count_is_open ? bans->n : (int32_t)(bans->n - 2 * pairs);
    for (int32_t i = 0; bans->alone && i < bans->n; i++)
        if (!(work->sign * bans->alone[i] < INFINITY))
            return fail_at(work, PAIRING_BAD_ALONE, i, -1);
    return PAIRING_OK;
}

pairing_status pairing_solve_source(pairing_workspace *work, source_opener *open, const void *input,
                                    source *scores, const pairing_rules *given, bool two_sided) {
    const double limit = work->options.time_limit;
    const double deadline = limit + (isinf(limit) ? 0 : pairing_clock());
    const int32_t possible = most_pairs(scores, two_sided);
    head_start start = {NULL, NULL};
    if (work->options.warm_start)
        start = copy_warm_start(work, work->options.warm_start, scores->n);

    pairing_rules rules;
    ban_set bans;
    const bool valid = pairing_take_rules(given, possible, &rules);
    pairing_clear_result(work);
    if (!valid) return PAIRING_BAD_ARGUMENT;
    if (two_sided && !scores->split) rules.mask = NULL; /* it has no cells */
    if (!pairing_equip_crew(work)) return PAIRING_OUT_OF_MEMORY;
    pairing_status status = pairing_read_bans(work, &rules, scores->n, scores->split, &bans);
    if (status == PAIRING_OK) status = read_alone_rules(work, &rules, possible, &bans);
    if (status == PAIRING_OK) status = open(work, input, &bans, scores);
    if (status != PAIRING_OK) return status;
    work->stats = (pairing_stats){0};

    problem task = {.scores = scores};
    take_warm_start(work, start, &task);
    if (work->options.random_ties) task.job.order = shuffled_items(work, scores);
    if (work->scratch.failed) return PAIRING_OUT_OF_MEMORY;
    return solve_problem(work, &task, &rules, possible, deadline);
}
