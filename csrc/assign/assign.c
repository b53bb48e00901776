/* pairing_assign: from the caller's arguments to a method, and from its answer to the result. */
#include "parts.h"

#include <float.h>

#include "../base/bits.h"
#include "../base/clock.h"
#include "../solve/solve.h"
#include "../sources/check.h"

/* The sides of the first version that had any; no caller has fewer. */
#define SMALLEST_SIDES (offsetof(pairing_sides, at_least) + sizeof(int64_t *))

enum {
    MANY_PLACES = 16, /* for each item of a side */
    PENALTY_BITS = 24 /* by which a cost stands out, if it may have flattened the others */
};

/* The number of items, or NONE if the struct makes no sense. */
static int64_t count_items(const pairing_sides *given) {
    const pairing_bipartite *cells = given->rectangle;
    const pairing_edges *edges = given->edges;
    const pairing_points *points = given->points;
    if (!!cells + !!edges + !!points != 1) return NONE;
    if (cells)
        return pairing_is_array(cells->scores, cells->rows, cells->columns, cells->row_stride,
                                cells->type)
                   ? cells->rows + cells->columns
                   : NONE;
    const int64_t n = edges ? edges->n : points->n;
    const bool valid =
        edges
            ? edges->count >= 0 && edges->count <= INT32_MAX && (edges->pairs || !edges->count)
            : pairing_is_metric(points->metric, points->dimensions) && (points->coordinates || !n);
    return valid && (given->is_column || !n) ? n : NONE;
}

PRIVATE pairing_status read_sides(two_sides *sides, const pairing_rules *rules) {
    pairing_workspace *work = sides->work;
    const pairing_sides *given = &sides->given;
    const int32_t n = sides->n = (int32_t)count_items(given);
    int32_t columns = given->rectangle ? (int32_t)given->rectangle->columns : 0;
    for (int32_t item = 0; !given->rectangle && item < n; item++) columns += side_of(sides, item);
    sides->side_size[0] = n - columns, sides->side_size[1] = columns;
    sides->n_pairs = rules->n_pairs;
    int64_t places[2] = {0, 0};
    for (int32_t item = 0; item < n; item++) {
        const int64_t least = given->at_least ? given->at_least[item] : 0;
        if (least < 0 || least > (given->capacity ? given->capacity[item] : 1))
            return fail_at(work, PAIRING_BAD_ROW, item, -1);
        const int64_t most = most_of(sides, item), side = side_of(sides, item);
        places[0] += most * !side, places[1] += most * side;
    }
    sides->side_places[0] = places[0], sides->side_places[1] = places[1];
    pairing_rules kept = *rules;
    if (!columns || columns == n) kept.mask = NULL;
    const pairing_status status =
        pairing_read_bans(work, &kept, n, given->rectangle ? n - columns : 0, &sides->bans);
    if (status != PAIRING_OK || !given->points) return status;
    return pairing_embed(work, given->points, &sides->where, &sides->places);
}

/* A search is short if it has free places to end at, so the side with fewer places searches. But
 * many partners cost a column less time than they cost a row. */
static int searching_side(const two_sides *sides) {
    const int64_t *places = sides->side_places;
    const int32_t *size = sides->side_size;
    const int side = places[0] != places[1] ? places[1] < places[0] : size[1] > size[0];
    const bool crowded = places[side] >= (int64_t)MANY_PLACES * size[side] &&
                         size[!side] >= 4 * size[side] && 8 * places[side] >= places[!side];
    return side ^ crowded;
}

/* ---- Penalties ------------------------------------------------------------------------------- */

/* If some values dwarf the rest of the answer, a cost that outweighs all of the rest. Else inf. */
static double ceiling_for(const assignment *answer) {
    enum { LOWEST = DBL_MIN_EXP - DBL_MANT_DIG, EXPONENTS = DBL_MAX_EXP - LOWEST + 1 };
    double least = INFINITY;
    for (int64_t k = 0; k < answer->count; k++)
        if (answer->pairs[k].cost != 0 && fabs(answer->pairs[k].cost) < least)
            least = fabs(answer->pairs[k].cost);
    if (!(least < ldexp(answer->largest, -PENALTY_BITS))) return INFINITY;
    bool occurs[EXPONENTS] = {false};
    for (int64_t k = 0; k < answer->count; k++)
        if (answer->pairs[k].cost != 0) occurs[ilogb(answer->pairs[k].cost) - LOWEST] = true;
    int above = ilogb(fmin(answer->largest, DBL_MAX));
    const int bits = highest_bit((uint64_t)answer->count) + 4;
    for (int exponent = above; exponent >= LOWEST; exponent--) {
        if (!occurs[exponent - LOWEST]) continue;
        if (above - exponent >= greater_of(PENALTY_BITS, bits + 4))
            return ldexp(1, exponent + bits);
        above = exponent;
    }
    return INFINITY;
}

/* The total of the costs above the ceiling, or of those below. It is scaled so that it fits. */
static running_sum total_beside(const assignment *answer, double ceiling, bool above) {
    running_sum total = {0, 0};
    for (int64_t k = 0; k < answer->count; k++)
        if ((answer->pairs[k].cost >= ceiling) == above)
            accumulate(&total, answer->pairs[k].cost * (above ? 0x1p-64 : 1));
    return total;
}

/* Sums with a huge penalty lose the ordinary costs. So the problem is solved again with every
 * penalty cut down, and the better pairs are kept. The new proof holds only if they pay no penalty.
 */
static pairing_status look_past_penalties(const two_sides *sides, market_plan plan,
                                          assignment *answer) {
    if (!answer->optimal || (plan.ceiling = ceiling_for(answer)) == INFINITY) return PAIRING_OK;
    assignment again;
    if (plan.ceiling < 0x1p900) plan.scale = 1;
    const pairing_status status = solve_market(sides, &plan, &again);
    if (status == PAIRING_OVERFLOW || (status == PAIRING_OK && !again.optimal)) return PAIRING_OK;
    if (status != PAIRING_OK) return status;
    const running_sum paid = total_beside(answer, plan.ceiling, true);
    const running_sum pays = total_beside(&again, plan.ceiling, true);
    const double more = (pays.sum - paid.sum) + (pays.dropped - paid.dropped);
    const double rest = total_beside(&again, plan.ceiling, false).sum -
                        total_beside(answer, plan.ceiling, false).sum;
    if (pays.sum == 0)
        *answer = again;
    else if (more * 0x1p64 + rest < 0)
        answer->pairs = again.pairs;
    return PAIRING_OK;
}

/* ---- The result ------------------------------------------------------------------------------ */

/* Stable, by the item on one side. */
static chosen_pair *pairs_in_order(const two_sides *sides, const chosen_pair *pairs, int64_t count,
                                   int side) {
    arena *memory = &sides->work->scratch;
    int64_t *begin = TAKE(memory, sides->n + 1, int64_t);
    chosen_pair *sorted = TAKE(memory, count, chosen_pair);
    if (memory->failed) return NULL;
    memset(begin, 0, ((size_t)sides->n + 1) * sizeof *begin);
    for (int64_t k = 0; k < count; k++) begin[pairs[k].item[side] + 1]++;
    for (int32_t item = 0; item < sides->n; item++) begin[item + 1] += begin[item];
    for (int64_t k = 0; k < count; k++) sorted[begin[pairs[k].item[side]]++] = pairs[k];
    return sorted;
}

static double bound_in_costs(const two_sides *sides, const assignment *answer) {
    running_sum bound = answer->excess;
    accumulate(&bound, (double)answer->count * answer->pair_dual);
    for (int32_t item = 0; item < sides->n; item++) {
        const double dual = answer->duals[item];
        accumulate(&bound, dual * (dual < 0 ? most_of(sides, item) : least_of(sides, item)));
    }
    return bound.sum + bound.dropped;
}

static pairing_status publish_cut(const two_sides *sides, const assignment *answer) {
    pairing_workspace *work = sides->work;
    work->result.n = sides->n;
    if (!answer->cut) return PAIRING_OK;
    int64_t *cut = TAKE(&work->output, sides->n, int64_t);
    if (!cut) return PAIRING_OUT_OF_MEMORY;
    work->result.tutte_group = memcpy(cut, answer->cut, (size_t)sides->n * sizeof *cut);
    return PAIRING_OK;
}

static pairing_status publish_assignment(const two_sides *sides, const assignment *answer) {
    pairing_workspace *work = sides->work;
    const int64_t count = answer->count;
    const chosen_pair *sorted = answer->pairs;
    for (int side = sides->given.capacity ? 1 : 0; side >= 0 && sorted; side--)
        sorted = pairs_in_order(sides, sorted, count, side);
    int64_t *pairs = TAKE(&work->output, 2 * count, int64_t);
    double *scores = TAKE(&work->output, count, double);
    double *duals = TAKE(&work->output, sides->n, double);
    if (work->scratch.failed || work->output.failed || publish_cut(sides, answer) != PAIRING_OK)
        return PAIRING_OUT_OF_MEMORY;
    const double to_score = -work->sign;
    running_sum total = {0, 0};
    for (int64_t k = 0; k < count; k++) {
        pairs[2 * k] = sorted[k].item[0], pairs[2 * k + 1] = sorted[k].item[1];
        scores[k] = to_score * sorted[k].cost;
        accumulate(&total, sorted[k].cost);
    }
    const double cost = total.sum + total.dropped, bound = bound_in_costs(sides, answer);
    if (!isfinite(cost) || !isfinite(bound)) return PAIRING_OVERFLOW;
    for (int32_t item = 0; item < sides->n; item++)
        duals[item] = to_score * answer->duals[item] + 0.0;
    pairing_result *result = &work->result;
    work->pair_count = count;
    result->pairs = pairs, result->pair_scores = scores;
    result->total = to_score * cost + 0.0, result->bound = to_score * fmin(bound, cost) + 0.0;
    result->optimal = answer->optimal;
    result->dual_count = sides->n, result->item_duals = duals;
    result->pair_dual = to_score * answer->pair_dual + 0.0;
    return PAIRING_OK;
}

/* Columns that stay short are best explained by their own search for partners. */
static pairing_status publish_shortage(const two_sides *sides, market_plan plan,
                                       assignment *answer) {
    if (!answer->cut && answer->can_get == NONE) {
        plan.side = !plan.side, plan.only_least = true;
        const pairing_status status = solve_market(sides, &plan, answer);
        if (status != PAIRING_OK && status != PAIRING_INFEASIBLE) return status;
    }
    if (publish_cut(sides, answer) != PAIRING_OK) return PAIRING_OUT_OF_MEMORY;
    return fail_at(sides->work, PAIRING_INFEASIBLE, -1, answer->can_get);
}

static pairing_status assign_sides(const two_sides *sides, double deadline) {
    pairing_workspace *work = sides->work;
    const arena_mark unused = work->scratch.mark;
    assignment answer;
    if (solve_line(sides, &answer)) return publish_assignment(sides, &answer);
    market_plan plan = {.side = searching_side(sides), .ceiling = INFINITY, .deadline = deadline};
    pairing_status status = PAIRING_OVERFLOW;
    for (int attempt = 0; attempt < 2 && status == PAIRING_OVERFLOW; attempt++) {
        work->scratch.mark = unused;
        plan.scale = attempt ? 0x1p-128 : 1;
        status = solve_market(sides, &plan, &answer);
    }
    if (status == PAIRING_INFEASIBLE) {
        plan.scale = 0x1p-128; /* only which pairs are allowed still matters */
        return publish_shortage(sides, plan, &answer);
    }
    if (status == PAIRING_OK) status = look_past_penalties(sides, plan, &answer);
    return status == PAIRING_OK ? publish_assignment(sides, &answer) : status;
}

pairing_status pairing_assign(pairing_workspace *work, const pairing_sides *given,
                              const pairing_rules *given_rules, const pairing_options *options) {
    two_sides sides = {.work = work};
    pairing_rules rules;
    if (given && given->size >= SMALLEST_SIDES) memcpy(&sides.given, given, sizeof sides.given);
    const bool valid = pairing_take_rules(given_rules, INT64_MAX, &rules);
    pairing_status status =
        pairing_begin(work, valid && !rules.solo && !rules.bye, count_items(&sides.given), options);
    if (status != PAIRING_OK) return status;
    const double limit = work->options.time_limit;
    const double deadline = limit + (isinf(limit) ? 0 : pairing_clock());
    pairing_clear_result(work);
    status = read_sides(&sides, &rules);
    return status == PAIRING_OK ? assign_sides(&sides, deadline) : status;
}
