/* From merits to weights and back. A merit is rounded to the nearest multiple of the grid's step,
 * and its weight is -2 times the number of steps by which that lies below the origin. Merits more
 * than `deepest` steps down are raised to that depth, so no weight understates its merit by more
 * than the rounding. */
#ifndef PAIRING_PRECISION_GRID_H
#define PAIRING_PRECISION_GRID_H

#include <math.h>
#include <stdbool.h>

#include "../base/weights.h"

/* Adding this to a number from 0 up leaves the nearest integer in the low bits of the sum. */
#define ROUNDER 4503599627370496.0
#define ROUNDER_BITS ((int64_t)0x433 << 52)

enum {
    FINEST_STEP = -1074, /* as a power of two; it divides every double */
    VECTOR_DIGITS = 51,  /* the most in a depth that the kernels can round */
    MOST_DIGITS = 56
};

/* Stands for the merit shift + steps * step. Only an offset too large for `steps` is shifted. */
typedef struct {
    double shift;
    int64_t steps;
} origin;

/* The step, and two powers of two whose product is its inverse, which need not be a double. */
typedef struct {
    double first, second;
    double step;
} step_factors;

typedef struct {
    int step_log2;
    step_factors per_step;
    int64_t deepest;
    origin pair, alone; /* for the merit of a pair, and that of staying alone */
    double half_shift; /* of `pair`, which may itself overflow, and then has every pair far below */
    bool exact;        /* no merit within the depth is rounded */
    bool scalar;       /* beyond the range of the kernels */
} score_grid;

/* The same rounding of scores for the kernels: biased - score * factor, kept between ROUNDER and
 * `deepest`, is ROUNDER plus the depth. The product is exact, so fusing it changes nothing. */
typedef struct {
    double factor, biased, deepest;
    double barred; /* the score that forbids */
} quantizer;

static inline step_factors factors_for(int step_log2) {
    if (step_log2 > -1000) return (step_factors){ldexp(1, -step_log2), 1, ldexp(1, step_log2)};
    return (step_factors){0x1p1000, ldexp(1, -step_log2 - 1000), ldexp(1, step_log2)};
}

static inline double in_steps(step_factors per_step, double merit) {
    return merit * per_step.first * per_step.second;
}

/* Halves go to the even neighbour. */
static inline double nearest_whole(double x) {
    return fabs(x) < ROUNDER ? copysign((fabs(x) + ROUNDER) - ROUNDER, x) : x;
}

/* What rounding to the nearest step drops from a merit, exactly. */
static inline double remainder_of(step_factors per_step, double merit) {
    double steps = in_steps(per_step, merit), whole = nearest_whole(steps);
    if (!(fabs(steps) < ROUNDER)) return 0;
    const double rounded = whole * per_step.step; /* exact, unless it overflows */
    return fabs(rounded) < INFINITY ? merit - rounded : (steps - whole) * per_step.step;
}

static inline weight weight_within(const score_grid *grid, const origin *from, double merit,
                                   int64_t deepest) {
    if (!(merit > -INFINITY)) return ABSENT;
    double steps = in_steps(grid->per_step, merit - from->shift);
    if (!(fabs(steps) < 0x1p61)) return steps > 0 ? 0 : -2 * deepest;
    return -2 * greater_of(0, lesser_of(deepest, from->steps - (int64_t)nearest_whole(steps)));
}

static inline weight weight_of(const score_grid *grid, double merit) {
    return weight_within(grid, &grid->pair, merit, grid->deepest);
}

static inline weight weight_alone(const score_grid *grid, double merit) {
    return weight_within(grid, &grid->alone, merit, grid->deepest);
}

/* For scores that are merits times `sign`, unless the grid is `scalar`. */
static inline quantizer quantizer_of(const score_grid *grid, double sign) {
    return (quantizer){sign * grid->per_step.first, (double)grid->pair.steps + ROUNDER,
                       (double)grid->deepest + ROUNDER, -sign * INFINITY};
}

/* Of a score that is neither barred nor above the origin. */
static inline weight quantize(const quantizer *rounding, double score) {
    const double depth = rounding->biased - score * rounding->factor;
    return -2 * (weight)((depth < rounding->deepest ? depth : rounding->deepest) - ROUNDER);
}

/* `half_top` is at least half of every pair's merit, and `top_alone` at least every merit of
 * staying alone. If those are equal, weights compare a pair with its two items staying alone. */
score_grid pairing_make_grid(int step_log2, int64_t deepest, double half_top, double top_alone);

/* Duals in merits, rounded up. */
double pairing_item_dual(const score_grid *grid, weight dual);
double pairing_hub_dual(const score_grid *grid, weight dual);
double pairing_blossom_dual(const score_grid *grid, weight dual);

/* About the reverse of pairing_item_dual, for estimates. What is out of range or NaN becomes 0. */
weight pairing_dual_near(const score_grid *grid, double merit);

#endif
