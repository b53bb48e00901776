/* One lane of plain C, for any CPU. */
#ifndef PAIRING_KERNELS_SCALAR_H
#define PAIRING_KERNELS_SCALAR_H

#include <math.h>
#include <string.h>

#include "kernels.h"

#define KERNEL_TABLE pairing_scalar_kernels
#define KERNEL static inline
#define LANES 1

typedef double reals;
typedef int64_t longs;
typedef bool flags;

KERNEL reals all_reals(double x) { return x; }
KERNEL reals load_reals(const double *from) { return *from; }
KERNEL reals load_singles(const float *from) { return *from; }
KERNEL void store_reals(double *to, reals a) { *to = a; }
KERNEL reals add_reals(reals a, reals b) { return a + b; }
KERNEL reals mul_reals(reals a, reals b) { return a * b; }
KERNEL reals max_real(reals a, reals b) { return a > b ? a : b; }
KERNEL reals min_real(reals a, reals b) { return a < b ? a : b; }
KERNEL reals round_reals(reals a) { return fabs(a) < ROUNDER ? (double)(int64_t)a : a; }
KERNEL reals pick_reals(flags which, reals yes, reals no) { return which ? yes : no; }
KERNEL flags unequal_reals(reals a, reals b) { return a != b; }
KERNEL flags greater_reals(reals a, reals b) { return a > b; }
KERNEL flags at_least_reals(reals a, reals b) { return a >= b; }
KERNEL reals gather(const double *row, const int32_t *at) { return row[*at]; }
KERNEL longs all_longs(int64_t x) { return x; }
KERNEL longs load_longs(const int64_t *from) { return *from; }
KERNEL void store_longs(int64_t *to, longs a) { *to = a; }
KERNEL longs add_longs(longs a, longs b) { return (longs)((uint64_t)a + (uint64_t)b); }
KERNEL longs sub_longs(longs a, longs b) { return (longs)((uint64_t)a - (uint64_t)b); }
KERNEL flags greater_longs(longs a, longs b) { return a > b; }
KERNEL longs pick_longs(flags which, longs yes, longs no) { return which ? yes : no; }
KERNEL longs max_longs(longs a, longs b) { return a > b ? a : b; }
KERNEL longs bits_of(reals a) {
    longs bits;
    memcpy(&bits, &a, sizeof bits);
    return bits;
}
KERNEL flags no_flags(void) { return false; }
KERNEL flags either(flags a, flags b) { return a | b; }
KERNEL uint64_t flag_bits(flags a) { return a; }

KERNEL reals less_product(reals a, reals b, reals c) { return a - b * c; }
KERNEL reals sub_reals(reals a, reals b) { return a - b; }
KERNEL reals abs_reals(reals a) { return fabs(a); }
KERNEL reals sqrt_reals(reals a) { return sqrt(a); }
KERNEL reals fast_max(reals a, reals b) { return max_real(a, b); }
KERNEL reals fast_min(reals a, reals b) { return min_real(a, b); }
KERNEL double least_lane(reals a) { return a; }
KERNEL flags apart_reals(reals a, reals b) { return a < b || a > b; }

typedef float singles;

KERNEL singles all_floats(float x) { return x; }
KERNEL singles load_floats(const float *from) { return *from; }
KERNEL void store_floats(float *to, singles a) { *to = a; }
KERNEL singles add_floats(singles a, singles b) { return a + b; }
KERNEL singles mul_floats(singles a, singles b) { return a * b; }
KERNEL singles min_floats(singles a, singles b) { return a < b ? a : b; }
KERNEL singles abs_floats(singles a) { return fabsf(a); }
KERNEL singles plus_product(singles a, singles b, singles c) { return a + b * c; }
KERNEL uint64_t at_least_floats(singles a, singles b) { return a >= b; }

KERNEL reals load_first(const double *from, int at, int32_t count) {
    return at < count ? from[at] : NAN;
}

KERNEL void transpose(reals *rows) { (void)rows; }

#endif
