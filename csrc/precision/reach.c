/* Which scores matter is known only from the answer. So we guess how far below the top they reach,
 * raise the rest to that depth, and solve. Then we reach further if the answer has a raised score,
 * or less far if the grid was needlessly coarse. What is still rounded too much is refined.
 *
 * Depths and steps are powers of two, given by their exponents. */
#include "parts.h"

#include <float.h>
#include <limits.h>
#include <string.h>

#include "../base/select.h"

enum {
    HEADROOM = 11,        /* the reach, over the depth of the scores known to matter */
    PROMISED_DIGITS = 39, /* in the depth of the answer */
    LARGEST_WHOLE = 64    /* whole numbers below this are never rounded */
};

/* The least exponent with distance < 2^exponent. */
static int depth_of(double distance) {
    return distance <= 0 ? FINEST_STEP : isinf(distance) ? DBL_MAX_EXP + 1 : ilogb(distance) + 1;
}

PRIVATE int pair_depth(const problem *task, double merit) {
    if (fabs(task->half_top) < 0x1p1000) return depth_of(2 * task->half_top - merit);
    const int half = depth_of(task->half_top - merit / 2);
    return half + (half > FINEST_STEP);
}

static int alone_depth(const problem *task, double merit) {
    return depth_of(task->top_alone - merit);
}

static int deeper(int a, int b) { return a > b ? a : b; }
static int shallower(int a, int b) { return a < b ? a : b; }

static int full_depth(const problem *task) {
    const double lowest = task->scores->found.lowest;
    return deeper(lowest < INFINITY ? pair_depth(task, lowest) : FINEST_STEP,
                  alone_depth(task, task->lowest_alone));
}

/* A step that divides every double from `lowest` to `highest`; INT_MAX if any does. */
static int common_step(double lowest, double highest) {
    if (lowest > highest || (lowest == 0 && highest == 0)) return INT_MAX;
    const double nearest_zero = lowest > 0 ? lowest : highest < 0 ? -highest : 0;
    return nearest_zero >= DBL_MIN ? ilogb(nearest_zero) + 1 - DBL_MANT_DIG : FINEST_STEP;
}

/* Likewise for all merits that a grid of this reach does not raise. */
static int exact_step(const problem *task, int reach) {
    const source *scores = task->scores;
    const double depth = ldexp(1, reach + 1);
    const int step =
        shallower(common_step(fmax(scores->found.lowest, scores->best - depth), scores->best),
                  common_step(fmax(task->lowest_alone, task->top_alone - depth), task->top_alone));
    return step == INT_MAX ? 0 : task->whole ? deeper(step, 0) : step;
}

PRIVATE void set_reach(problem *task, int reach, int digits) {
    const int exact = exact_step(task, reach);
    const int step_log2 = deeper(reach - digits, exact);
    /* The origin may be two steps above the top. */
    pairing_set_grid(task, step_log2, ((int64_t)1 << deeper(reach - step_log2, 0)) + 4);
    task->scores->grid.exact = step_log2 == exact;
}

void pairing_set_full_grid(problem *task) { set_reach(task, full_depth(task), VECTOR_DIGITS); }

/* Whole numbers give up headroom to stay exact. */
static int reach_for(const problem *task, int depth) {
    int reach = depth + HEADROOM;
    if (task->whole && depth <= MOST_DIGITS)
        reach = shallower(reach, depth < VECTOR_DIGITS ? VECTOR_DIGITS : MOST_DIGITS);
    return shallower(reach, full_depth(task));
}

/* An item does no better in the answer than at its best, and only so many can stay alone. */
static int first_reach(problem *task) {
    const source *scores = task->scores;
    const int32_t staying = task->job.alone_count;
    const int full = full_depth(task);
    if (full - VECTOR_DIGITS <= exact_step(task, full)) return full;
    int depth = FINEST_STEP;
    if (staying == 0) {
        double lowest = scores->best;
        for (int32_t i = 0; i < scores->n; i++) {
            const double merit = scores->found.row_best[i];
            if (merit < lowest && merit > -INFINITY) lowest = merit;
        }
        depth = pair_depth(task, lowest);
    } else if (staying < scores->n) {
        weight *depths = task->row_best;
        for (int32_t i = 0; i < scores->n; i++) {
            depths[i] = pair_depth(task, scores->found.row_best[i]);
            if (staying == ANY_NUMBER)
                depths[i] = lesser_of(depths[i], alone_depth(task, task->alone[i]));
        }
        depth = (int)pairing_select(depths, scores->n, scores->n - 1 - deeper(staying, 0));
    }
    return depth == FINEST_STEP ? full : reach_for(task, depth);
}

typedef struct {
    int depth;
    double largest; /* merit, in size */
} extent;

static extent extent_of_answer(const problem *task) {
    const int32_t *mate = task->job.found.mate;
    double lowest = INFINITY, lowest_alone = INFINITY, largest = 0;
    for (int32_t i = 0; i < task->scores->n; i++) {
        const double merit = task->earned[i];
        double *least = mate[i] == ALONE ? &lowest_alone : &lowest;
        *least = merit < *least ? merit : *least;
        largest = fabs(merit) > largest ? fabs(merit) : largest;
    }
    const int depth = lowest < INFINITY ? pair_depth(task, lowest) : FINEST_STEP;
    return (extent){deeper(depth, alone_depth(task, lowest_alone)), largest};
}

/* What is known of the reach that the answer needs. */
typedef struct {
    int too_short, enough;
} bracket;

/* After a run at `reach` whose answer has this depth: the next to try, or the same if it will do.
 * A coarse answer says little of the depth of a fine one, so from the second try on we bisect. */
static int next_reach(const problem *task, bracket *known, int reach, int depth) {
    const int wanted = reach_for(task, depth);
    const bool first = known->enough == INT_MAX;
    if (depth > reach) {
        known->too_short = reach;
        if (first) return wanted;
        if (known->enough - reach <= 2) return known->enough;
        return shallower(wanted, reach + (known->enough - reach) / 2);
    }
    const bool stays_rounded = !task->whole || wanted - MOST_DIGITS > exact_step(task, wanted);
    if (task->scores->grid.exact || reach - known->too_short <= 2 ||
        (reach <= wanted + stays_rounded))
        return reach;
    known->enough = reach;
    const int end = wanted > known->too_short ? wanted : reach;
    return first && end == wanted ? wanted : end - (end - known->too_short) / 2;
}

static engine_outcome solve_within_reach(pairing_workspace *work, problem *task, extent *answer) {
    bracket known = {FINEST_STEP - 1, INT_MAX};
    int reach = first_reach(task), digits = MOST_DIGITS;
    bool strained = false; /* long paths need a reach far beyond the depth of the answer */
    for (;;) {
        /* More digits than the kernels have are slow, so they are taken only where they count. */
        const bool pays = strained || (task->whole && reach - digits <= exact_step(task, reach));
        set_reach(task, reach, pays ? digits : shallower(digits, VECTOR_DIGITS));
        engine_outcome outcome = pairing_run_engine(work, &task->job);
        if (outcome == OFTEN_STUCK) {
            /* Where each iteration frees only a few items, this finds a way out far sooner. */
            outcome = pairing_find_some_pairing(work, task, NULL);
            if (outcome == SOLVED) continue;
        }
        if (outcome == TOO_NARROW && digits > 4 * ROOM_FOR_DUALS) {
            digits = shallower(digits, reach - task->scores->grid.step_log2) - ROOM_FOR_DUALS;
            continue;
        }
        if (outcome != SOLVED) return outcome;
        pairing_read_answer(task);
        *answer = extent_of_answer(task);
        if (answer->depth == FINEST_STEP) return SOLVED;
        const int next = next_reach(task, &known, reach, answer->depth);
        const score_grid *grid = &task->scores->grid;
        const bool will_do = grid->exact || grid->step_log2 <= answer->depth - PROMISED_DIGITS;
        if (next == reach && (will_do || strained || digits < MOST_DIGITS)) return SOLVED;
        strained |= next == reach;
        reach = next;
    }
}

engine_outcome pairing_solve_precisely(pairing_workspace *work, problem *task) {
    const score_grid *grid = &task->scores->grid;
    extent answer = {0, 0};
    engine_outcome outcome = solve_within_reach(work, task, &answer);
    if (outcome != SOLVED) return outcome;
    if (answer.depth == FINEST_STEP) pairing_bound_by_top(task);
    if (answer.depth == FINEST_STEP || grid->exact) return SOLVED;

    bool rounded = true;
    const bool promised = task->whole && answer.largest < ldexp(1, LARGEST_WHOLE);
    if (promised || grid->step_log2 > answer.depth - PROMISED_DIGITS || is_flattened(work, task)) {
        if (task->job.offer) task->job.offer(task->job.offer_context, task->job.found.mate);
        outcome = promised ? UNFINISHED : take_shortcut(work, task, answer.depth);
        work->stats.precision = 0;
        if (outcome == UNFINISHED) outcome = refine(work, task, &rounded);
    } else {
        work->stats.precision = ldexp(1, grid->step_log2);
    }
    if (work->scratch.failed) return NO_MEMORY;

    /* A weight is out by 1 at most. */
    for (int32_t i = 0; i < task->scores->n && rounded; i++) task->job.found.duals[i]++;
    return outcome;
}
