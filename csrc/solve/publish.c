/* From the engine's answer to the caller's result: in scores, and by the caller's numbers. Duals
 * and the bound are rounded away from the total, so the proof holds in doubles too. */
#include "outcome.h"

#include "../base/rounding.h"

/* A sum whose parts may overflow is taken again with its terms scaled by this. */
static const double SCALE_DOWN = 0x1p-64;

bool pairing_publish_tutte_set(pairing_workspace *work, const problem *task) {
    const int32_t n = task->scores->n;
    int32_t *number = TAKE(&work->scratch, n, int32_t), groups = 0;
    int64_t *published = TAKE(&work->output, n, int64_t);
    if (!number || !published) return false;
    for (int32_t i = 0; i < n; i++) {
        number[i] = NONE;
        published[original_of(task->scores, i)] = task->job.tutte_group[i];
    }
    for (int32_t i = 0; i < n; i++) {
        if (published[i] < 0) continue;
        if (number[published[i]] == NONE) number[published[i]] = groups++;
        published[i] = number[published[i]];
    }
    work->result.n = n;
    work->result.tutte_group = published;
    return true;
}

static double total_of(const double *terms, int32_t count, double scale) {
    running_sum total = {0, 0};
    for (int32_t k = 0; k < count; k++) accumulate(&total, terms[k] * scale);
    return (total.sum + total.dropped) / scale;
}

static pairing_status publish_pairs(pairing_workspace *work, const problem *task) {
    const int32_t n = task->scores->n, *found = task->job.found.mate;
    int64_t *mate = TAKE(&work->output, n, int64_t), *pairs = TAKE(&work->output, n, int64_t);
    double *scores = TAKE(&work->output, n / 2, double), *terms = TAKE(&work->scratch, n, double);
    if (work->output.failed || work->scratch.failed) return PAIRING_OUT_OF_MEMORY;
    for (int32_t i = 0; i < n; i++) {
        const int32_t item = original_of(task->scores, i);
        mate[item] = found[i] == ALONE ? -1 : original_of(task->scores, found[i]);
        terms[item] = mate[item] < 0 || mate[item] > item ? work->sign * task->earned[i] : 0;
    }
    int64_t count = 0;
    for (int32_t i = 0; i < n; i++) {
        if (mate[i] < i) continue;
        pairs[2 * count] = i;
        pairs[2 * count + 1] = mate[i];
        scores[count++] = terms[i];
    }
    double total = total_of(terms, n, 1);
    if (!isfinite(total)) total = total_of(terms, n, SCALE_DOWN);
    if (!isfinite(total)) return PAIRING_OVERFLOW;
    work->pair_count = count;
    work->result.n = n;
    work->result.mate = mate;
    work->result.pairs = pairs;
    work->result.pair_scores = scores;
    work->result.total = total;
    return PAIRING_OK;
}

/* The objective of duals in merits, rounded up. Those of the blossoms follow `size` of items. */
static double bound_of(const double *duals, int32_t size, const nest *around, double scale) {
    running_sum bound = {0, 0};
    for (int32_t i = 0; i < size; i++) accumulate(&bound, duals[i] * scale);
    for (int32_t b = 0; b < around->count; b++) {
        const double pairs = around->blossoms[b].size / 2, dual = duals[size + b] * scale;
        accumulate(&bound, dual * pairs);
        accumulate(&bound, fma(dual, pairs, -(dual * pairs)));
    }
    return add_up(bound.sum, bound.dropped) / scale;
}

pairing_status pairing_publish_solution(pairing_workspace *work, const problem *task,
                                        bool optimal) {
    pairing_status status = publish_pairs(work, task);
    if (status != PAIRING_OK) return status;
    const score_grid *grid = &task->scores->grid;
    const solution *found = &task->job.found;
    const nest *around = &found->blossoms;
    const bool any_number = task->job.alone_count == ANY_NUMBER;
    const int32_t n = task->scores->n, size = n + (any_number ? n % 2 : task->job.alone_count);
    double *duals = TAKE(&work->output, size + around->count, double);
    int64_t *home = TAKE(&work->output, size + around->count, int64_t);
    if (work->output.failed) return PAIRING_OUT_OF_MEMORY;
    for (int32_t i = 0; i < n; i++) {
        duals[original_of(task->scores, i)] = pairing_item_dual(grid, found->duals[i]);
        home[original_of(task->scores, i)] = around->home[i];
    }
    const double hub_dual = any_number ? 0 : pairing_hub_dual(grid, found->hub_dual);
    for (int32_t i = n; i < size; i++) duals[i] = hub_dual, home[i] = NONE;
    for (int32_t b = 0; b < around->count; b++) {
        duals[size + b] = pairing_blossom_dual(grid, around->blossoms[b].dual);
        home[size + b] = around->blossoms[b].parent;
    }
    double bound = bound_of(duals, size, around, 1);
    if (!isfinite(bound)) bound = bound_of(duals, size, around, SCALE_DOWN);
    if (!isfinite(bound)) return PAIRING_OVERFLOW;
    for (int32_t k = 0; k < size + around->count; k++) duals[k] = work->sign * duals[k] + 0.0;

    pairing_result *result = &work->result;
    result->optimal = optimal;
    result->bound = work->sign * fmax(bound, work->sign * result->total) + 0.0;
    result->dual_count = size;
    result->item_duals = duals;
    result->item_blossom = home;
    result->blossom_count = around->count;
    result->blossom_duals = duals + size;
    result->blossom_parent = home + size;
    return PAIRING_OK;
}
