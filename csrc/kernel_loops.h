/* The kernels of kernels.h, written once. The file of each instruction set first defines LANES,
 * KERNEL (the attributes of a function), the types `reals`, `longs` and `flags`, and the
 * operations on them. max_real and min_real return their second argument if the first is NaN.
 * less_product(a, b, c) is a - b * c, fused or not. fast_max and fast_min may return anything
 * if an argument is NaN. apart_reals is unequal_reals, but false for NaN.
 * load_first loads from index `at` on, with NaN in place of anything from index `count` on. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "bits.h"
#include "kernel_loops/survey.h"
#include "kernel_loops/points.h"
#include "kernel_loops/heuristics.h"
#include "kernel_loops/pricing.h"
#include "kernel_loops/columns.h"

const kernel_table KERNEL_TABLE = {
    LANES,      survey_block, survey_means, survey_row,  measure,       screen,      mark_best,
    mark_gains, reduce_row,   raise_to_row, ranked_peak, mark_at_least, copy_columns};
