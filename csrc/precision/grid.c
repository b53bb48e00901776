/* Making a grid, and turning its duals into merits. They are rounded up, so they stay feasible. */
#include "grid.h"

#include "../base/rounding.h"

/* From 2^59 steps up, subtracting the top from any merit within the depth is exact. */
static origin origin_above(step_factors per_step, double top) {
    double steps = in_steps(per_step, top);
    if (!(fabs(steps) < 0x1p59)) return (origin){top, 0};
    return (origin){0, (int64_t)ceil(steps)};
}

score_grid pairing_make_grid(int step_log2, int64_t deepest, double half_top, double top_alone) {
    score_grid grid = {.step_log2 = step_log2, .per_step = factors_for(step_log2)};
    const origin half = origin_above(grid.per_step, half_top);
    grid.deepest = deepest;
    grid.pair = (origin){2 * half.shift, 2 * half.steps};
    grid.half_shift = half.shift;
    grid.alone = origin_above(grid.per_step, top_alone);
    grid.scalar = grid.per_step.second != 1 || half.shift != 0 ||
                  size_of(grid.pair.steps) > (int64_t)3 << 52 || deepest >= (int64_t)1 << 52;
    return grid;
}

static double half_steps_up(const score_grid *grid, weight count) {
    double rounded = (double)count;
    rounded = nudged_up(rounded, (weight)rounded < count);
    if (grid->per_step.second == 1) return rounded * (0.5 * grid->per_step.step);
    double merit = ldexp(rounded, grid->step_log2 - 1);
    return nudged_up(merit, ldexp(merit, 1 - grid->step_log2) < rounded);
}

double pairing_item_dual(const score_grid *grid, weight dual) {
    return add_up(half_steps_up(grid, dual + grid->pair.steps), grid->half_shift);
}

double pairing_hub_dual(const score_grid *grid, weight dual) {
    return add_up(half_steps_up(grid, dual + 2 * grid->alone.steps - grid->pair.steps),
                  add_up(grid->alone.shift, -grid->half_shift));
}

double pairing_blossom_dual(const score_grid *grid, weight dual) {
    return half_steps_up(grid, dual);
}

weight pairing_dual_near(const score_grid *grid, double merit) {
    double dual = 2 * in_steps(grid->per_step, merit - grid->half_shift) - (double)grid->pair.steps;
    return fabs(dual) < 0x1p56 ? (weight)dual : 0;
}
