/* The kernels that test a flock of rows against a box or against points, one row in each lane. They
 * round alike in every instruction set, and a NaN passes. */
#include "lanes.h"

KERNEL bool has_lane(uint32_t active, int first) { return active >> first & ((1u << LANES) - 1); }

/* Marks the lanes in which a sum of squares falls short of the need. */
KERNEL flags falls_short(const flock *rows, reals squares, reals need, bool rooted) {
    const reals own = mul_reals(squares, all_reals(rows->sign));
    const reals reached = add_reals(max_real(own, all_reals(rows->floor)), all_reals(0x1p-1000));
    return either(greater_reals(rooted ? mul_reals(need, abs_reals(need)) : need, reached),
                  greater_reals(all_reals(rows->limit), own));
}

/* The signed norm lies below its tangent at the centre, raised by `bend`. For a root both sides are
 * multiplied by twice the root, which spares a division. */
KERNEL flags is_under_plane(const flock *rows, const box_plane *box, int r, reals squares,
                            reals need) {
    const reals twice = all_reals(2 * rows->sign);
    const reals factor = rows->rooted ? mul_reals(sqrt_reals(squares), all_reals(2)) : all_reals(1);
    reals most = add_reals(mul_reals(squares, rows->rooted ? twice : all_reals(rows->sign)),
                           all_reals(box->bend));
    for (int d = 0; d < rows->dimensions; d++) {
        const box_axis axis = box->axes[d];
        const reals gap = sub_reals(all_reals(axis.centre), load_reals(rows->places[d] + r));
        const reals tilt =
            sub_reals(mul_reals(gap, twice), mul_reals(factor, all_reals(axis.slope)));
        most = add_reals(most, mul_reals(abs_reals(tilt), all_reals(axis.half)));
    }
    return greater_reals(mul_reals(add_reals(need, all_reals(box->height)), factor), most);
}

KERNEL uint32_t screen_box(const flock *rows, uint32_t active, const box_plane *box, double extra) {
    uint64_t failed = 0;
    for (int r = 0; r < FLOCK; r += LANES) {
        if (!has_lane(active, r)) continue;
        reals to_centre = all_reals(0), to_box = to_centre;
        for (int d = 0; d < rows->dimensions; d++) {
            const box_axis axis = box->axes[d];
            const reals gap = sub_reals(all_reals(axis.centre), load_reals(rows->places[d] + r));
            const reals best = max_real(
                add_reals(abs_reals(gap), all_reals(rows->sign * axis.half)), all_reals(0));
            to_centre = add_reals(to_centre, mul_reals(gap, gap));
            to_box = add_reals(to_box, mul_reals(best, best));
        }
        const reals need = add_reals(load_reals(rows->need + r), all_reals(extra));
        const reals least = add_reals(need, all_reals(box->least));
        failed |= flag_bits(falls_short(rows, to_box, least, rows->rooted)) << r;
        if (box->height == -INFINITY) continue;
        const reals signed_least = rows->rooted ? mul_reals(least, abs_reals(least)) : least;
        failed |= (flag_bits(is_under_plane(rows, box, r, to_centre, need)) &
                   flag_bits(greater_reals(signed_least, all_reals(rows->floor + 0x1p-1000))))
                  << r;
    }
    return active & ~(uint32_t)failed;
}

KERNEL void screen_points_by(const flock *rows, uint32_t active, const double *points, int count,
                             double extra, uint32_t *restrict passed, int dimensions, bool rooted) {
    for (int k = 0; k < count; k++) passed[k] = active;
    for (int r = 0; r < FLOCK; r += LANES) {
        if (!has_lane(active, r)) continue;
        const reals need = add_reals(load_reals(rows->need + r), all_reals(extra));
        const double *point = points;
        for (int k = 0; k < count; k++, point += dimensions + 1) {
            reals gap = sub_reals(all_reals(point[0]), load_reals(rows->places[0] + r));
            reals squares = mul_reals(gap, gap);
            for (int d = 1; d < dimensions; d++) {
                gap = sub_reals(all_reals(point[d]), load_reals(rows->places[d] + r));
                squares = add_reals(squares, mul_reals(gap, gap));
            }
            const reals both = add_reals(need, all_reals(point[dimensions]));
            passed[k] &= ~(uint32_t)(flag_bits(falls_short(rows, squares, both, rooted)) << r);
        }
    }
}

KERNEL void screen_points(const flock *rows, uint32_t active, const double *points, int count,
                          double extra, uint32_t *passed) {
    if (rows->dimensions == 2 && rows->rooted)
        screen_points_by(rows, active, points, count, extra, passed, 2, true);
    else
        screen_points_by(rows, active, points, count, extra, passed, rows->dimensions,
                         rows->rooted);
}
