/* Points on a line, whose cost is their distance or its square. Neighbours pair in sorted order,
 * and the time is that of sorting.
 *
 * The proof draws moats around odd runs of points. The moats that
 * cross a gap fit into its cost, and a pair costs at least the gaps that it spans. Each pair fills
 * its own gap with moats that reach back to the nearest gaps with room left, so they nest. A
 * point's dual is the width of all moats around it, and a moat around several is a blossom. */
#include "../base/rounding.h"
#include "../base/sort.h"
#include "../sources/metric.h"
#include "outcome.h"
#include "solve.h"

enum { DIGITS = 50, LEAST_DIGITS = 39 }; /* in the deepest moats, and in the longest pair */

typedef struct {
    int32_t end, inner; /* `inner` is the next smaller moat that begins at the same point */
    int64_t width;
} moat;

/* Between two pairs. A moat that crosses it ends at this point. */
typedef struct {
    int32_t point;
    int64_t room;
} open_gap;

/* The pairs on one side of the point that stays alone, from the outer end inwards. */
typedef struct {
    int32_t first, direction, count;
    open_gap *gaps; /* a stack */
    int32_t open;
} wing;

typedef struct {
    space where;
    int32_t n, single; /* the point that stays alone, or n */
    const keyed_item *sorted;
    problem task;

    step_factors per_step;
    bool rounded;
    moat *moats;
    int32_t *outermost; /* per point: of the moats that begin there */
    int32_t moat_count;
} line_proof;

static inline double place_at(const line_proof *line, int32_t k) {
    return place_of_key(line->sorted[k].key);
}

static inline double cost_of(const line_proof *line, int32_t a, int32_t b) {
    const double gap = fabs(place_at(line, b) - place_at(line, a));
    return distance_of(&line->where, line->where.kind == SUM_OF_SQUARES ? gap * gap : gap);
}

/* ---- The pairs ------------------------------------------------------------------------------- */

static int32_t best_single(const line_proof *line) {
    int32_t best = 0;
    running_sum loss = {0, 0}; /* of leaving k alone, and not the best */
    for (int32_t k = 2; k < line->n; k += 2) {
        accumulate(&loss, cost_of(line, k - 2, k - 1));
        accumulate(&loss, -cost_of(line, k - 1, k));
        if (loss.sum + loss.dropped < 0) best = k, loss = (running_sum){0, 0};
    }
    return best;
}

static inline void join_points(line_proof *line, int32_t a, int32_t b) {
    line->task.job.found.mate[a] = b, line->task.job.found.mate[b] = a;
    line->task.earned[a] = line->task.earned[b] = -cost_of(line, a, b);
}

/* Returns the greatest width of the moats around any of its points. */
static double pair_wing(line_proof *line, const wing *side, double *longest) {
    double depth = 0, deepest = 0;
    for (int32_t t = side->count - 2; t >= 0; t -= 2) {
        const int32_t outer = side->first + t * side->direction, inner = outer + side->direction;
        join_points(line, outer, inner);
        if (depth > 0) depth -= cost_of(line, inner, inner + side->direction);
        const double cost = -line->task.earned[outer];
        depth = (depth > 0 ? depth : 0) + cost;
        deepest = depth > deepest ? depth : deepest;
        *longest = cost > *longest ? cost : *longest;
    }
    return deepest;
}

/* ---- The proof ------------------------------------------------------------------------------- */

/* Rounded down, and cut to more than any moats need. */
static inline int64_t steps_between(line_proof *line, int32_t a, int32_t b) {
    const double steps = in_steps(line->per_step, cost_of(line, a, b));
    if (!(steps < 0x1p53)) return (int64_t)1 << 53;
    const int64_t whole = (int64_t)steps;
    const double dropped =
        dropped_by_sum(place_at(line, a > b ? a : b), -place_at(line, a > b ? b : a));
    const bool too_many = dropped < 0 && (double)whole == steps && whole > 0;
    line->rounded |= (double)whole != steps || dropped != 0;
    return whole - too_many;
}

static inline void dig_moat(line_proof *line, int32_t a, int32_t b, int64_t width) {
    const int32_t begin = a < b ? a : b;
    if (a == b) {
        line->task.job.found.duals[a] -= 2 * width;
        return;
    }
    line->moats[line->moat_count] = (moat){a + b - begin + 1, line->outermost[begin], width};
    line->outermost[begin] = line->moat_count++;
}

/* The nearest gap with room. That beyond the outer end never fills. */
static inline open_gap *nearest_gap(wing *side) {
    while (side->gaps[side->open].room == 0) side->open--;
    return side->gaps + side->open;
}

static void dig_wing(line_proof *line, wing *side) {
    side->gaps[side->open = 0] = (open_gap){side->first, INT64_MAX};
    for (int32_t t = 0; t < side->count; t += 2) {
        const int32_t outer = side->first + t * side->direction, inner = outer + side->direction;
        for (int64_t left = steps_between(line, outer, inner); left > 0;) {
            open_gap *gap = nearest_gap(side);
            const int64_t width = lesser_of(left, gap->room);
            dig_moat(line, gap->point, outer, width);
            gap->room -= width, left -= width;
        }
        const int32_t next = inner + side->direction;
        if (next < line->n)
            side->gaps[++side->open] = (open_gap){next, steps_between(line, inner, next)};
    }
}

/* No point may lie deeper than the one that stays alone. */
static void dig_around_single(line_proof *line, wing *sides, int64_t depth) {
    while (depth > 0) {
        open_gap *before = nearest_gap(sides), *after = nearest_gap(sides + 1);
        const int64_t width = lesser_of(depth, lesser_of(before->room, after->room));
        dig_moat(line, before->point, after->point, width);
        before->room -= width, after->room -= width, depth -= width;
    }
}

static void nest_moats(const line_proof *line, solution *found) {
    nest *around = &found->blossoms;
    int32_t home = NONE;
    for (int32_t k = 0; k < line->n; k++) {
        while (home != NONE && around->blossoms[home].begin + around->blossoms[home].size <= k)
            home = around->blossoms[home].parent;
        for (int32_t m = line->outermost[k]; m != NONE; m = line->moats[m].inner)
            home = add_to_nest(around, home, k, line->moats[m].end - k, 4 * line->moats[m].width);
        found->duals[k] -= charge_of(around, around->home[k] = home) / 2;
        found->hub_dual = greater_of(found->hub_dual, -found->duals[k]);
    }
}

/* False if that needs more precision, or memory. */
static bool pair_near(pairing_workspace *work, line_proof *line) {
    const int32_t n = line->n, single = line->single = n % 2 ? best_single(line) : n;
    open_gap *gaps = TAKE(&work->scratch, n / 2 + 2, open_gap);
    line->moats = TAKE(&work->scratch, n / 2, moat);
    line->outermost = TAKE(&work->scratch, n, int32_t);
    if (work->scratch.failed) return false;
    wing sides[2] = {{0, 1, single, gaps, 0},
                     {n - 1, -1, n % 2 * (n - 1 - single), gaps + single / 2 + 1, 0}};
    double longest = 0;
    const double deepest =
        fmax(pair_wing(line, sides, &longest), pair_wing(line, sides + 1, &longest));
    if (!(deepest > 0x1p-900 && deepest < 0x1p900) && deepest != 0) return false;
    const int step_log2 = deepest > 0 ? ilogb(deepest) + 1 - DIGITS : 0;
    if (line->where.whole && step_log2 > 0) return false;
    line->task.scores->grid = pairing_make_grid(step_log2, 0, 0, 0);
    line->per_step = factors_for(step_log2);
    for (int32_t k = 0; k < n; k++) line->outermost[k] = NONE;
    dig_wing(line, sides);
    dig_wing(line, sides + 1);
    if (n % 2 && deepest > 0)
        dig_around_single(line, sides, (int64_t)in_steps(line->per_step, deepest) + n);
    nest_moats(line, &line->task.job.found);
    /* Only the choice of the single point can have been rounded. */
    if (n % 2 == 0 || !line->rounded || deepest == 0) return true;
    work->stats.precision = line->per_step.step;
    return step_log2 <= ilogb(longest) - LEAST_DIGITS;
}

/* Any pairs across the median are the most distant, and each point's way to it is its dual. */
static bool pair_far(line_proof *line) {
    const int32_t n = line->n, half = n / 2;
    const double longest = cost_of(line, 0, n - 1);
    if (line->where.kind == SUM_OF_SQUARES || !(longest > 0x1p-900 && longest < 0x1p900))
        return false;
    const int step_log2 = ilogb(longest) + 1 - DIGITS;
    if (line->where.whole && step_log2 > 0) return false;
    line->task.scores->grid = pairing_make_grid(step_log2, 0, 0, 0);
    line->per_step = factors_for(step_log2);
    line->single = n % 2 ? half : n;
    for (int32_t k = 0; k < n; k++) {
        line->rounded = false;
        const int64_t steps = steps_between(line, k, half);
        line->task.job.found.duals[k] = 2 * (steps + 2 * line->rounded);
        line->task.job.found.blossoms.home[k] = NONE;
    }
    double shortest = longest;
    for (int32_t k = 0; k < half; k++) {
        join_points(line, k, n - half + k);
        line->task.earned[k] = line->task.earned[n - half + k] *= -1;
        shortest = fmin(shortest, line->task.earned[k]);
    }
    return line->where.whole || longest - shortest >= ldexp(1, step_log2 + LEAST_DIGITS + 2);
}

/* ---- The call -------------------------------------------------------------------------------- */

static bool sort_line(pairing_workspace *work, const pairing_points *points, line_proof *line) {
    const int32_t n = line->n;
    double *places;
    if (pairing_embed(work, points, &line->where, &places) != PAIRING_OK) return false;
    keyed_item *sorted = TAKE(&work->scratch, n, keyed_item);
    int32_t *original = TAKE(&work->scratch, n, int32_t);
    const arena_mark unused = work->scratch.mark;
    keyed_item *spare = TAKE(&work->scratch, n, keyed_item);
    if (work->scratch.failed) return false;
    for (int32_t k = 0; k < n; k++) sorted[k] = (keyed_item){key_of_place(places[k]), k};
    pairing_sort_keyed(work, sorted, spare, n);
    for (int32_t k = 0; k < n; k++) original[k] = sorted[k].item;
    line->sorted = sorted, line->task.scores->original = original, line->task.earned = places;
    work->scratch.mark = unused;
    return !work->stopped;
}

/* The bans are ignored until now. If the best answer without them keeps them, it stands. */
static bool keeps_bans(const ban_set *bans, const problem *task) {
    const int32_t *original = task->scores->original, *mate = task->job.found.mate;
    for (int32_t k = 0; k < task->scores->n && has_any_bans(bans); k++)
        if (mate[k] > k &&
            merit_if_allowed(bans, original[k], original[mate[k]], task->earned[k]) == -INFINITY)
            return false;
    return true;
}

static bool prove_line(pairing_workspace *work, const pairing_points *points,
                       const pairing_rules *rules, line_proof *line) {
    ban_set bans;
    solution *found = &line->task.job.found;
    if (pairing_read_bans(work, rules, line->n, 0, &bans) != PAIRING_OK ||
        !sort_line(work, points, line))
        return false;
    pairing_allocate_solution(&work->scratch, found, line->n);
    if (work->scratch.failed) return false;
    memset(found->duals, 0, (size_t)line->n * sizeof *found->duals);
    work->stats = (pairing_stats){.rounds = 1};
    if (!(work->sign < 0 ? pair_near(work, line) : pair_far(line))) return false;
    if (line->n % 2) found->mate[line->single] = ALONE, line->task.earned[line->single] = 0;
    return keeps_bans(&bans, &line->task);
}

bool pairing_try_neighbours(pairing_workspace *work, const pairing_points *points,
                            const pairing_rules *given, pairing_status *status) {
    const int32_t n = (int32_t)points->n;
    pairing_rules rules;
    if (points->dimensions != 1 || points->metric > PAIRING_MANHATTAN || n < 2 ||
        work->options.random_ties || !pairing_take_rules(given, n / 2, &rules) || rules.solo ||
        rules.bye || (rules.n_pairs >= 0 && rules.n_pairs < n / 2))
        return false;
    const arena_mark unused = work->scratch.mark;
    line_proof line = {.n = n, .task = {.scores = &(source){.n = n}, .job.alone_count = n % 2}};
    const bool proven = prove_line(work, points, &rules, &line);
    if (proven) {
        const pairing_stats stats = work->stats;
        pairing_clear_result(work);
        work->stats = stats;
        *status = pairing_publish_solution(work, &line.task, true);
        if (*status != PAIRING_OK) pairing_clear_result(work);
    }
    work->scratch.mark = unused;
    return proven;
}
