/* Neighbouring rows walk the tree as a flock, each in a lane of the kernels.
 *
 * Between distant points, or two clouds, prices slope across a box as fast as distances do, and its
 * least price misses by the box's width. So a box also carries a plane that lies under its prices,
 * which misses by about the square of that. Every test errs on the side of reading a point. */
#include <string.h>

#include "points.h"

enum {
    FITTED = 24,      /* about so many points of a box give its slope */
    MOST_IN_LEAF = 32 /* in so few dimensions */
};

_Static_assert((int)ROWS_AT_ONCE == (int)FLOCK, "the rows of a call are one flock");

/* ---- Before a pass --------------------------------------------------------------------------- */

PRIVATE bool prepare_flocks(arena *memory, point_source *self) {
    const int64_t n = self->base.n, dimensions = self->where.dimensions, boxes = self->tree.count;
    open_points *open = &self->open;
    open->points = TAKE(memory, n * (dimensions + 1), double);
    open->items = TAKE(memory, n, int32_t);
    open->boxes = TAKE(memory, boxes, open_box);
    box_axis *axes = TAKE(memory, boxes * dimensions, box_axis);
    for (int64_t id = 0; id < boxes && !memory->failed; id++)
        open->boxes[id].plane.axes = axes + id * dimensions;
    return !memory->failed;
}

static inline const double *open_point(const point_source *self, int64_t k) {
    return self->open.points + k * (self->where.dimensions + 1);
}

static inline bool is_read_whole(const point_source *self, int32_t id) {
    const open_box *run = self->open.boxes + id;
    return run->end - run->begin <= BUCKETS || self->tree.boxes[id].second == NONE;
}

/* By how much a point's need is above the plane of these slopes through 0 at the centre. */
static inline double height_of(const double *point, const box_axis *axes, int32_t dimensions) {
    double height = point[dimensions];
    for (int32_t d = 0; d < dimensions; d++) height -= axes[d].slope * (point[d] - axes[d].centre);
    return height;
}

/* Least squares, one axis at a time, from the slopes that the box has. Any slopes are correct, and
 * none steeper than a norm's is of use. */
static void fit_slopes(const point_source *self, const open_box *run) {
    const int32_t dimensions = self->where.dimensions, count = run->end - run->begin;
    const int32_t step = 1 + count / FITTED, used = (count - 1) / step + 1;
    const double steepest = self->where.kind == ROOT_OF_SQUARES ? 1 : 2 * sqrt(self->longest);
    box_axis *axes = run->plane.axes;
    double heights[FITTED], offsets[FITTED];
    for (int32_t k = 0; k < used; k++)
        heights[k] = height_of(open_point(self, run->begin + k * step), axes, dimensions);
    for (int32_t turn = 0; turn < 2 * dimensions; turn++) {
        const int32_t d = turn % dimensions;
        if (!(axes[d].half > 0x1p-500)) continue;
        const double scale = 1 / axes[d].half;
        double mean = 0, spread = 0.01, rise = 0;
        for (int32_t k = 0; k < used; k++)
            mean += offsets[k] =
                (open_point(self, run->begin + k * step)[d] - axes[d].centre) * scale;
        mean /= used;
        for (int32_t k = 0; k < used; k++) {
            offsets[k] -= mean;
            spread += offsets[k] * offsets[k];
            rise += offsets[k] * heights[k];
        }
        const double slope = clamped(axes[d].slope + rise / spread * scale, -steepest, steepest);
        const double change = (slope - axes[d].slope) * axes[d].half;
        for (int32_t k = 0; k < used; k++) heights[k] -= change * offsets[k];
        axes[d].slope = slope;
    }
}

static void fit_plane(const point_source *self, int32_t id) {
    const int32_t dimensions = self->where.dimensions, parent = self->tree.boxes[id].parent;
    open_box *run = self->open.boxes + id;
    box_plane *plane = &run->plane;
    for (int32_t d = 0; d < dimensions && parent != NONE; d++)
        plane->axes[d].slope = self->open.boxes[parent].plane.axes[d].slope;
    fit_slopes(self, run);
    double height = INFINITY, size = self->longest;
    for (int32_t k = run->begin; k < run->end; k++) {
        const double own = height_of(open_point(self, k), plane->axes, dimensions);
        height = own < height ? own : height;
    }
    for (int32_t d = 0; d < dimensions; d++) {
        size += fabs(plane->axes[d].slope) * plane->axes[d].half;
        if (self->sign > 0) plane->bend += plane->axes[d].half * plane->axes[d].half;
    }
    plane->height = height - (size + fabs(height)) * 0x1p-46; /* for the rounding, here and later */
}

/* Lists the points of a box that are not blocked, from `begin` on. Leaves the corners of the box
 * around them in `low` and `high`. Returns where they end. */
static int32_t open_up(const point_source *self, int32_t id, int32_t begin, double *low,
                       double *high) {
    const int32_t dimensions = self->where.dimensions;
    const box run = self->tree.boxes[id];
    open_box *open = self->open.boxes + id;
    int32_t end = open->end = open->begin = begin;
    for (int32_t d = 0; d < dimensions; d++) low[d] = INFINITY, high[d] = -INFINITY;
    if (self->priced[id].least_price == BLOCKED) return end;
    if (run.second != NONE) {
        double other_low[FLOCK_DIMENSIONS], other_high[FLOCK_DIMENSIONS];
        end = open_up(self, run.second, open_up(self, id + 1, begin, low, high), other_low,
                      other_high);
        for (int32_t d = 0; d < dimensions; d++) {
            low[d] = other_low[d] < low[d] ? other_low[d] : low[d];
            high[d] = other_high[d] > high[d] ? other_high[d] : high[d];
        }
    }
    for (int32_t i = run.begin; i < run.end && run.second == NONE; i++) {
        if (self->price[i] == BLOCKED) continue;
        double *point = self->open.points + (int64_t)end * (dimensions + 1);
        copy_place(&self->tree, i, point);
        point[dimensions] = need_of(self, self->price[i]);
        self->open.items[end++] = i;
        for (int32_t d = 0; d < dimensions; d++) {
            low[d] = point[d] < low[d] ? point[d] : low[d];
            high[d] = point[d] > high[d] ? point[d] : high[d];
        }
    }
    for (int32_t d = 0; d < dimensions; d++) {
        const double centre = (low[d] + high[d]) / 2;
        const double half = high[d] - centre > centre - low[d] ? high[d] - centre : centre - low[d];
        open->plane.axes[d] = (box_axis){centre, half * (1 + 0x1p-48), 0};
    }
    open->plane = (box_plane){open->plane.axes, need_of(self, self->priced[id].least_price),
                              -INFINITY, 0x1p-1000};
    return open->end = end;
}

static void fit_planes(const point_source *self, int32_t id) {
    if (self->priced[id].least_price == BLOCKED) return;
    fit_plane(self, id);
    if (is_read_whole(self, id)) return;
    fit_planes(self, id + 1);
    fit_planes(self, self->tree.boxes[id].second);
}

PRIVATE void begin_flocks(point_source *self) {
    double low[FLOCK_DIMENSIONS], high[FLOCK_DIMENSIONS];
    open_up(self, 0, 0, low, high);
    if (self->slopes) fit_planes(self, 0);
}

/* ---- The walk -------------------------------------------------------------------------------- */

typedef struct {
    flock lanes;
    walker *rows;
    uint32_t strays; /* rows that the tests do not help, such as those with many ties */
    int32_t first_home, last_home;
    int32_t patience[FLOCK]; /* points that may yet pass the tests in vain */
} flock_walk;

static inline double need_of_row(const point_source *self, const walker *row) {
    return need_of(self, row->best.picked->cutoff + 2 * self->base.grid.pair.steps - self->leeway);
}

static void read_open_points(const point_source *self, flock_walk *walk, uint32_t active,
                             const open_box *run, double extra) {
    const int32_t dimensions = self->where.dimensions, count = run->end - run->begin;
    uint32_t passed[MOST_IN_LEAF], touched = 0;
    self->scale.kernels->screen_points(&walk->lanes, active, open_point(self, run->begin), count,
                                       extra, passed);
    for (int32_t k = 0; k < count; k++) {
        touched |= passed[k];
        for (uint32_t left = passed[k]; left; left &= left - 1) {
            const int r = lowest_bit(left);
            const double *point = open_point(self, run->begin + k), *place = walk->rows[r].place;
            double sum = 0;
            for (int32_t d = 0; d < dimensions; d++)
                sum += (point[d] - place[d]) * (point[d] - place[d]);
            const double distance = distance_of(&self->where, finish_norm(self->where.kind, sum));
            walk->patience[r] -=
                !consider(self, walk->rows + r, self->open.items[run->begin + k],
                          quantize(&self->scale.rounding, distance), self->sign * distance);
        }
    }
    for (; touched; touched &= touched - 1) {
        const int r = lowest_bit(touched);
        const picks *picked = walk->rows[r].best.picked;
        walk->lanes.need[r] = need_of_row(self, walk->rows + r);
        if (walk->patience[r] < 0 || (picked->count > 1 && picked->cutoff > picked->highest))
            walk->strays |= (uint32_t)1 << r;
    }
}

/* About the best that a place finds in a box. */
static inline double outlook_in(const point_source *self, const double *place, int32_t id) {
    const open_box *run = self->open.boxes + id;
    if (run->begin == run->end) return -INFINITY;
    double sum = 0;
    for (int32_t d = 0; d < self->where.dimensions; d++) {
        const double gap = place[d] - run->plane.axes[d].centre;
        sum += gap * gap;
    }
    return self->sign * finish_norm(self->where.kind, sum) -
           (self->slopes ? run->plane.height : run->plane.least);
}

static uint32_t allowed_by_groups(const point_source *self, const walker *rows, uint32_t active,
                                  int32_t id) {
    const box_groups *groups = self->tree.groups;
    if (id > 0 && !memcmp(groups + id, groups + self->tree.boxes[id].parent, sizeof *groups))
        return active;
    for (uint32_t left = active; left; left &= left - 1)
        if (groups_rule_out(self, rows[lowest_bit(left)].item, id)) active ^= left & (0 - left);
    return active;
}

static void visit(const point_source *self, flock_walk *walk, uint32_t active, int32_t id) {
    const open_box *run = self->open.boxes + id;
    active &= ~walk->strays;
    if (!active || run->begin == run->end) return;
    if (self->tree.groups) active = allowed_by_groups(self, walk->rows, active, id);
    const weight charge = charge_between(self, walk->first_home, walk->last_home, id);
    const double extra = charge ? need_of(self, charge) : 0;
    active = self->scale.kernels->screen_box(&walk->lanes, active, &run->plane, extra);
    if (!active) return;
    if (is_read_whole(self, id)) {
        read_open_points(self, walk, active, run, extra);
        return;
    }
    const int32_t child[2] = {id + 1, self->tree.boxes[id].second};
    const double *place = walk->rows[lowest_bit(active)].place;
    const int first = outlook_in(self, place, child[1]) > outlook_in(self, place, child[0]);
    visit(self, walk, active, child[first]);
    visit(self, walk, active, child[!first]);
}

PRIVATE uint64_t walk_as_flock(const point_source *self, walker *rows, uint64_t active) {
    const score_grid *grid = &self->base.grid;
    const bool rooted = self->where.kind == ROOT_OF_SQUARES;
    const double floor = 2 * (double)(grid->pair.steps - grid->deepest) * self->need_per_weight;
    const double allowed = self->bans->cutoff - self->line.leeway;
    const double limit =
        norm_for(self, allowed * (allowed > 0 ? 1 - 0x1p-44 : 1 + 0x1p-44) - 0x1p-1000);
    flock_walk walk = {.lanes = {.dimensions = self->where.dimensions,
                                 .sign = self->sign,
                                 .floor = rooted ? floor * fabs(floor) : floor,
                                 .limit = (rooted ? limit * fabs(limit) : limit) - 0x1p-1000,
                                 .rooted = rooted},
                       .rows = rows,
                       .first_home = INT32_MAX,
                       .last_home = NONE};
    const int32_t *next_copy = self->base.next_copy;
    weight threshold[FLOCK];
    for (uint64_t left = active; left; left &= left - 1) {
        const int r = lowest_bit(left);
        for (int32_t d = 0; d < self->where.dimensions; d++)
            walk.lanes.places[d][r] = rows[r].place[d];
        walk.lanes.need[r] = need_of_row(self, rows + r);
        walk.patience[r] = self->slopes ? 1000 : 100;
        if (!self->slopes && next_copy && next_copy[rows[r].item] != NONE)
            walk.strays |= (uint32_t)1 << r;
        walk.first_home = (int32_t)lesser_of(walk.first_home, rows[r].home);
        walk.last_home = (int32_t)greater_of(walk.last_home, rows[r].home);
        threshold[r] = rows[r].best.picked->cutoff;
    }
    visit(self, &walk, (uint32_t)active, 0);
    for (uint32_t left = walk.strays; left; left &= left - 1) {
        shortlist *best = &rows[lowest_bit(left)].best;
        start_shortlist(best, best->picked, best->wanted, threshold[lowest_bit(left)]);
    }
    return walk.strays;
}
