/* Arithmetic that errs upwards only, so that duals stay feasible and bounds stay bounds. */
#ifndef PAIRING_BASE_ROUNDING_H
#define PAIRING_BASE_ROUNDING_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* A sum that keeps what rounding would drop (Neumaier 1974). */
typedef struct {
    double sum, dropped;
} running_sum;

static inline double dropped_by_sum(double a, double b) {
    double sum = a + b, b_part = sum - a;
    return (a - (sum - b_part)) + (b - b_part);
}

static inline void accumulate(running_sum *running, double term) {
    running->dropped += dropped_by_sum(running->sum, term);
    running->sum += term;
}

/* The next double after a finite value if `inexact`, else the value. */
static inline double nudged_up(double value, bool inexact) {
    int64_t bits;
    value += 0.0; /* no negative zero */
    memcpy(&bits, &value, sizeof bits);
    bits += inexact ? (bits < 0 ? -1 : 1) : 0;
    memcpy(&value, &bits, sizeof bits);
    return value;
}

static inline double add_up(double a, double b) {
    return nudged_up(a + b, dropped_by_sum(a, b) > 0);
}

static inline double half_up(double value) { return nudged_up(value / 2, value / 2 * 2 < value); }

#endif
