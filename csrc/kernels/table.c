/* All kernels for one instruction set: the one whose header came first, or else plain C. */
#include "survey.c"
#include "points.c"
#include "flock.c"
#include "heuristics.c"
#include "pricing.c"
#include "columns.c"
#include "assign.c"

const kernel_table KERNEL_TABLE = {
    LANES,        survey_block, survey_means,  survey_row,   measure,    centre,
    screen,       screen_box,   screen_points, mark_best,    mark_gains, reduce_row,
    raise_to_row, ranked_peak,  mark_at_least, copy_columns, find_below, value_of_rank,
    least_size,   take_costs,   assign_table};
