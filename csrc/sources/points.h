/* A source of points, and the passes over its tree. */
#ifndef PAIRING_SOURCES_POINTS_H
#define PAIRING_SOURCES_POINTS_H

#include "../base/linkage.h"
#include "metric.h"
#include "point_tree.h"
#include "reduce.h"
#include "shortlist.h"

enum { MANY_DIMENSIONS = 7 };

/* What a pass knows of a box. */
typedef struct {
    weight least_price;
    int32_t first_home, last_home; /* the least and the greatest of its vertices' blossoms */
} box_prices;

typedef struct {
    int32_t begin, end;
    box_plane plane;
} open_box;

/* The points that a pass has not blocked, in the order of the tree. */
typedef struct {
    double *points; /* as the kernel screen_points takes them; null if rows do not flock */
    int32_t *items;
    open_box *boxes;
    double longest; /* norm between any two points */
} open_points;

typedef struct {
    source base;
    space where;
    point_tree tree;
    const ban_set *bans;
    double sign;
    weigher scale;
    weight *price; /* by item */
    box_prices *priced;
    double *places; /* room for those of ROWS_AT_ONCE points a worker */
    int32_t most_leaves;

    double *squares, *reach; /* by item, for screening leaves; each may be null */
    double reach_per_weight;
    norm_line line;
    double need_per_weight;
    weight leeway; /* the line's, in this pass */
    open_points open;
    bool slopes; /* prices are likely to rise and fall with the distances */
    bool flocks;
    bool screens; /* in this pass */
} point_source;

/* One row on its way through the tree. */
typedef struct {
    int32_t vertex, item, home, leaves_left;
    uint64_t random; /* settles ties */
    const double *place;
    shortlist best;
    listing *found; /* if not null, takes every column that reaches best.picked->cutoff */
} walker;

/* The part of a norm that stands for so much weight, erring to the side that lets more pass. */
static inline double reach_of(const point_source *self, weight value) {
    const double half_steps = (double)(value - 2 - (size_of(value) >> 48));
    return half_steps * self->reach_per_weight;
}

static inline bool can_flock(const space *where) {
    return where->dimensions <= FLOCK_DIMENSIONS && has_line(where);
}

static inline double norm_for(const point_source *self, double distance) {
    return has_line(&self->where) ? distance / self->line.rate[0] / self->line.rate[1] : 0;
}

static inline double need_of(const point_source *self, weight value) {
    return (double)(value - 2 - (size_of(value) >> 48)) * self->need_per_weight;
}

static inline double clamped(double x, double low, double high) {
    x = x > low ? x : low;
    return x < high ? x : high;
}

/* ---- point_leaves.c -------------------------------------------------------------------------- */

PRIVATE_INLINE bool groups_rule_out(const point_source *self, int32_t item, int32_t id);

/* The duals of the blossoms around all of the box, and around all homes from one to another. */
PRIVATE_INLINE weight charge_between(const point_source *self, int32_t first_home,
                                     int32_t last_home, int32_t id);

/* Gives the row a column, unless that is banned. `value` is the pair's weight. False if it is below
 * the cutoff. */
PRIVATE_INLINE bool consider(const point_source *self, walker *row, int32_t item, weight value,
                             double merit);

/* At least the reduced weight of every column in the box. */
PRIVATE_INLINE weight promise_of(const point_source *self, const walker *row, int32_t id);

PRIVATE void read_leaf(const point_source *self, walker *row, int32_t id);

/* As read_leaf for each active row. One that even the worst weight may satisfy is not screened. */
PRIVATE void screen_leaf(const point_source *self, walker *rows, uint64_t active, int32_t id);

/* ---- point_flock.c --------------------------------------------------------------------------- */

/* False if out of memory. */
PRIVATE bool prepare_flocks(arena *memory, point_source *self);

/* Once the boxes have the prices of a pass. */
PRIVATE void begin_flocks(point_source *self);

/* Returns the rows that it gave up on, which are as they were. */
PRIVATE uint64_t walk_as_flock(const point_source *self, walker *rows, uint64_t active);

/* ---- point_walk.c ---------------------------------------------------------------------------- */

/* False if stopped or out of memory. */
bool pairing_prepare_screen(pairing_workspace *work, point_source *self);

bool pairing_points_begin_pass(source *self, pairing_workspace *work);
void pairing_points_pick(source *self, int worker, const int32_t *rows, int count, picks *picked);
void pairing_points_list(source *self, int32_t v, weight threshold, listing *found);

#endif
