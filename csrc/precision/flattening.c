/* A penalty that the answer cannot avoid makes the grid coarse for the ordinary scores. Those lie
 * close to zero or, if they share an offset, close to the best. */
#include <float.h>

#include "parts.h"

/* As powers of two. */
enum {
    LEAST_STEPS = 20, /* in any score that competes with a small one in the answer */
    USUAL_STEPS = 32  /* the same, if most scores in the answer are that small */
};

/* The merits that lie within `width` of `centre`. */
typedef struct {
    double centre, width;
} band;

typedef struct {
    pairing_workspace *work;
    problem *task;
    pass reading;
    listing row;
} inquiry;

static bool is_within(band around, double merit) {
    return fabs(merit - around.centre) < around.width;
}

/* The last digits of the centre are noise. */
static bool is_rounded_within(const score_grid *grid, band around, double merit) {
    return is_within(around, merit) &&
           fabs(merit - around.centre) > 16 * DBL_EPSILON * fabs(around.centre) &&
           remainder_of(grid->per_step, merit) != 0;
}

/* Is so at least half of what the paired items earn, or the others? */
static bool is_mostly_within(const inquiry *ask, band around, bool alone) {
    int32_t balance = 0;
    for (int32_t i = 0; i < ask->task->scores->n; i++)
        if ((ask->task->job.found.mate[i] == ALONE) == alone)
            balance += is_within(around, ask->task->earned[i]) ? 1 : -1;
    return balance >= 0;
}

/* Has the item a later copy whose row will show the same? */
static bool has_stand_in(const inquiry *ask, band around, int32_t i) {
    const solution *found = &ask->task->job.found;
    const int32_t *next_copy = ask->task->scores->next_copy, copy = next_copy ? next_copy[i] : NONE;
    return copy != NONE && is_within(around, ask->task->earned[copy]) &&
           found->duals[copy] == found->duals[i] &&
           found->blossoms.home[copy] == found->blossoms.home[i];
}

/* Has any item that earns a merit in the band another there, which the grid rounds, and which could
 * be in the best pairing? */
static bool has_rounded_pair(inquiry *ask, band around) {
    source *scores = ask->task->scores;
    solution *found = &ask->task->job.found;
    if (scores->found.lowest >= around.centre + around.width ||
        scores->best <= around.centre - around.width)
        return false;
    const weight reach = slack_within_rounding(scores->n);
    const weight heaviest =
        weight_of(&scores->grid, fmin(scores->best, around.centre + around.width));
    weight least_dual = NEVER;
    for (int32_t i = 0; i < scores->n; i++) least_dual = lesser_of(least_dual, found->duals[i]);
    for (int32_t i = 0; i < scores->n; i++) {
        if (!is_within(around, ask->task->earned[i]) ||
            found->duals[i] + least_dual - reach > heaviest || has_stand_in(ask, around, i))
            continue;
        if (!ask->reading.price &&
            !begin_listing(ask->work, scores, found, &ask->reading, &ask->row))
            return true;
        if (must_stop(ask->work, scores->row_cost)) return true;
        scores->methods->list(scores, i, found->duals[i] - reach, &ask->row);
        ask->work->stats.rows_priced++;
        for (int32_t k = 0; k < ask->row.count; k++)
            if (is_rounded_within(&scores->grid, around, ask->row.merits[k])) return true;
    }
    return false;
}

/* Likewise for staying alone. */
static bool has_rounded_stay(const inquiry *ask, band around) {
    const problem *task = ask->task;
    const solution *found = &task->job.found;
    for (int32_t i = 0; task->alone && i < task->scores->n; i++)
        if (is_within(around, ask->task->earned[i]) &&
            is_rounded_within(&task->scores->grid, around, task->alone[i]) &&
            found->duals[i] + found->hub_dual - task->job.alone[i] <=
                slack_within_rounding(task->scores->n))
            return true;
    return false;
}

PRIVATE bool is_flattened(pairing_workspace *work, problem *task) {
    inquiry state = {.work = work, .task = task}, *ask = &state;
    const double step = ldexp(1, task->scores->grid.step_log2), narrow = ldexp(step, LEAST_STEPS);
    band tiny = {0, ldexp(step, USUAL_STEPS)};
    const band top = {task->scores->best, narrow}, top_alone = {task->top_alone, narrow};
    if (!is_mostly_within(ask, tiny, false)) tiny.width = narrow;
    return has_rounded_stay(ask, tiny) || has_rounded_pair(ask, tiny) ||
           (is_mostly_within(ask, top_alone, true) && has_rounded_stay(ask, top_alone)) ||
           (is_mostly_within(ask, top, false) && has_rounded_pair(ask, top));
}
