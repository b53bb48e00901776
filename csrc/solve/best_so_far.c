/* What a call returns when its time has run out: a pairing that keeps all rules, and duals that
 * cover every pair. Its bound is never worse than that of the top merits. */
#include "outcome.h"

#include <string.h>

#include "../base/select.h"
#include "../precision/precision.h"

enum { CHOICES = 32, MOST_SWEEPS = 4 };

typedef struct {
    const engine_job *job;
    int32_t *mate, *rows;
    weight *price, *feasible, *room;
    weight margin;  /* on a dual, which covers the rounding */
    int32_t paired; /* in this sweep */
} completion;

/* Shares the blossom duals out among their items, and falls back on the row maxima if there are no
 * duals or they are out of proportion. */
static void guess_prices(const engine_job *job, weight *price) {
    const solution *found = &job->found;
    const int32_t n = job->scores->n;
    bool usable = found->has_duals;
    for (int32_t i = 0; i < n && usable; i++) {
        price[i] = found->duals[i] + charge_of(&found->blossoms, found->blossoms.home[i]) / 2;
        usable =
            size_of(price[i]) < DUAL_LIMIT && size_of(price[i]) / n <= job->scores->grid.deepest;
    }
    for (int32_t i = 0; i < n && !usable; i++)
        price[i] =
            job->row_best[i] == ABSENT ? -job->scores->grid.deepest : halved(job->row_best[i]);
}

/* The mean of a price and the least that the others leave it is feasible, by symmetry. */
static bool take_bound(void *context, int32_t i, const picks *picked) {
    completion *state = context;
    state->feasible[i] = state->margin + (picked->count ? mean_up(picked->highest, state->price[i])
                                                        : state->price[i]);
    return true;
}

static weight cover_staying_alone(const completion *state) {
    const engine_job *job = state->job;
    const int32_t n = job->scores->n;
    if (!job->alone) return 0;
    const weight hub_dual =
        job->alone_count == ANY_NUMBER
            ? 0
            : pairing_place_hub(state->feasible, job->alone, n, job->alone_count, state->room);
    for (int32_t i = 0; i < n; i++)
        state->feasible[i] =
            greater_of(state->feasible[i], job->alone[i] - hub_dual + state->margin);
    return hub_dual;
}

/* What a pair gains over its items staying alone. It is huge if one may not. */
static weight gain_of(const engine_job *job, int32_t i, int32_t j, weight value) {
    return job->alone ? value - job->alone[i] - job->alone[j] : NEVER;
}

static bool take_partner(void *context, int32_t i, const picks *picked) {
    completion *state = context;
    const engine_job *job = state->job;
    int32_t partner = NONE;
    weight best = LEAST_REAL;
    for (int k = 0; k < picked->count && state->mate[i] < 0; k++) {
        const int32_t j = picked->columns[k];
        const weight reduced = picked->weights[k] - state->price[j];
        if (state->mate[j] >= 0 || reduced < best ||
            (job->alone_count == ANY_NUMBER && gain_of(job, i, j, picked->weights[k]) < 0))
            continue;
        best = reduced;
        partner = j;
    }
    if (partner == NONE) return true;
    state->mate[state->mate[i] = partner] = i;
    state->paired++;
    return true;
}

/* Each unpaired item takes the unpaired partner that is best against the prices. Prices are read
 * afresh as often as that is cheap beside the rows. */
static bool pair_greedily(pairing_workspace *work, completion *state) {
    source *scores = state->job->scores;
    const int32_t n = scores->n;
    const int64_t batch = greater_of(CHOICES, 16 * (int64_t)n / scores->row_cost);
    const pass reading = {.at = {.count = n}, .price = state->price, .wanted = CHOICES};
    state->paired = 1;
    for (int sweep = 0; sweep < MOST_SWEEPS && state->paired > 0; sweep++) {
        state->paired = 0;
        for (int32_t next = 0, count; next < n;) {
            for (count = 0; next < n && count < batch; next++)
                if (state->mate[next] < 0) state->rows[count++] = next;
            for (int32_t i = 0; i < n && count > 0; i++)
                if (state->mate[i] >= 0) state->price[i] = BLOCKED;
            if (!pairing_scan(work, scores, &reading, state->rows, count, take_partner, state))
                return false;
        }
    }
    return true;
}

static void drop_surplus_pairs(const completion *state) {
    const engine_job *job = state->job;
    source *scores = job->scores;
    int32_t *mate = state->mate, pairs = 0;
    weight *gain = state->price;
    for (int32_t i = 0; i < scores->n; i++)
        if (mate[i] > i)
            state->room[pairs++] = gain[i] =
                gain_of(job, i, mate[i], scores->methods->weigh(scores, i, mate[i]));
    int32_t surplus = pairs - (scores->n - job->alone_count) / 2;
    if (surplus <= 0) return;
    const weight limit = pairing_select(state->room, pairs, surplus - 1);
    for (int ties = 0; ties < 2; ties++)
        for (int32_t i = 0; i < scores->n && surplus > 0; i++) {
            if (mate[i] < i || gain[i] >= limit + ties) continue;
            mate[mate[i]] = NONE;
            mate[i] = NONE;
            surplus--;
        }
}

/* Leaves the unpaired alone. False if the rules do not allow that. */
static bool leave_the_rest(const engine_job *job, int32_t *mate) {
    int32_t staying = 0;
    for (int32_t i = 0; i < job->scores->n; i++) {
        if (mate[i] >= 0) continue;
        if (!job->alone || job->alone[i] == ABSENT) return false;
        mate[i] = ALONE;
        staying++;
    }
    return job->alone_count == ANY_NUMBER || staying == job->alone_count;
}

static engine_outcome complete_pairing(pairing_workspace *work, problem *task, completion *state) {
    engine_job *job = &task->job;
    if (!pair_greedily(work, state)) return failure_of(work);
    if (job->alone_count > 0) drop_surplus_pairs(state);
    if (leave_the_rest(job, state->mate)) {
        job->offer(job->offer_context, state->mate);
    } else if (task->incumbent_merit == -INFINITY) {
        const score_grid grid = job->scores->grid;
        const engine_outcome outcome = pairing_find_some_pairing(work, task, state->mate);
        if (outcome != SOLVED) return outcome;
        job->scores->grid = grid;
        job->offer(job->offer_context, job->some_mate);
    }
    job->found.mate = task->incumbent;
    pairing_read_answer(task);
    return SOLVED;
}

/* On a grid that a huge penalty has made coarse, the margin alone may dwarf all ordinary scores. */
static bool beats_top_bound(const problem *task) {
    const engine_job *job = &task->job;
    const score_grid *grid = &task->scores->grid;
    const double top_hub = task->top_alone - task->half_top;
    double excess = job->alone_count > 0
                        ? job->alone_count * (pairing_hub_dual(grid, job->found.hub_dual) - top_hub)
                        : 0;
    for (int32_t i = 0; i < task->scores->n; i++)
        excess += pairing_item_dual(grid, job->found.duals[i]) - task->half_top;
    return excess < 0;
}

engine_outcome pairing_best_so_far(pairing_workspace *work, problem *task) {
    arena *memory = &work->scratch;
    engine_job *job = &task->job;
    solution *found = &job->found;
    const int32_t n = task->scores->n;
    completion state = {.job = job, .mate = found->mate};
    state.rows = TAKE(memory, n + 1, int32_t);
    state.price = TAKE(memory, n, weight);
    state.feasible = TAKE(memory, n, weight);
    state.room = TAKE(memory, n, weight);
    if (memory->failed) return NO_MEMORY;
    work->deadline = INFINITY;
    work->stopped = RUNNING;
    if (task->scores->grid.deepest == 0) pairing_set_full_grid(task);
    work->stats.precision = ldexp(1, task->scores->grid.step_log2);

    state.margin = !task->scores->grid.exact;
    guess_prices(job, state.price);
    const pass reading = {.at = {.count = n}, .price = state.price, .wanted = 1};
    for (int32_t i = 0; i < n; i++) state.rows[i] = i;
    if (!pairing_scan(work, task->scores, &reading, state.rows, n, take_bound, &state))
        return failure_of(work);
    const weight hub_dual = cover_staying_alone(&state);
    const engine_outcome outcome = complete_pairing(work, task, &state);
    found->duals = state.feasible;
    found->hub_dual = hub_dual;
    found->blossoms.count = 0;
    for (int32_t i = 0; i < n; i++) found->blossoms.home[i] = NONE;
    if (!beats_top_bound(task)) pairing_bound_by_top(task);
    return outcome;
}
