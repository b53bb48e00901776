/* What the kernels are written in, once for all instruction sets. The header of each set defines
 * LANES, KERNEL (the attributes of a function), the types `reals`, `longs` and `flags`, and the
 * operations on them. max_real and min_real return their second argument if the first is NaN.
 * less_product(a, b, c) is a - b * c, fused or not. fast_max, fast_min and least_lane may return
 * anything if an argument is NaN. apart_reals is unequal_reals, but false for NaN.
 * `singles` are as many floats as fit the same registers; plus_product(a, b, c) is a + b * c, fused
 * or not. load_first loads from index `at` on, with NaN in place of anything from index `count` on.
 */
#ifndef PAIRING_KERNELS_LANES_H
#define PAIRING_KERNELS_LANES_H

#include <float.h>
#include <math.h>
#include <string.h>

#include "../base/bits.h"
#include "kernels.h"

#ifndef LANES
#include "scalar.h"
#endif

KERNEL reals load_cells(const void *scores, int64_t index, bool single) {
    return single ? load_singles((const float *)scores + index)
                  : load_reals((const double *)scores + index);
}

KERNEL double greatest_lane(reals a, double floor) {
    double lanes[LANES];
    store_reals(lanes, a);
    for (int k = 0; k < LANES; k++) floor = lanes[k] > floor ? lanes[k] : floor;
    return floor;
}

#endif
