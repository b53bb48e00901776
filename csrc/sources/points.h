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
    double most_reach;             /* in the plane */
    int32_t first_home, last_home; /* the least and the greatest of its vertices' blossoms */
} box_prices;

typedef struct {
    source base;
    space where;
    point_tree tree;
    const ban_set *bans;
    double sign;
    bool is_plane; /* near pairs by Euclidean distance in two dimensions: the commonest case */
    weigher scale;
    weight *price; /* by item */
    box_prices *priced;
    double *places; /* room for those of ROWS_AT_ONCE points a worker */
    int32_t most_leaves;

    double *squares, *reach; /* by item, for screening leaves; each may be null */
    double reach_per_weight;
    bool screens; /* in this pass */
} point_source;

/* One row on its way through the tree. */
typedef struct {
    int32_t vertex, item, home, leaves_left;
    uint64_t random; /* settles ties */
    const double *place;
    shortlist best;
    int room;       /* if not 0, picks are taken as they come; more than this many end the walk */
    listing *found; /* if not null, takes every column that reaches best.picked->cutoff */
} walker;

/* The part of a norm that stands for so much weight, erring to the side that lets more pass. */
static inline double reach_of(const point_source *self, weight value) {
    const double half_steps = (double)(value - 2 - (size_of(value) >> 48));
    return half_steps * self->reach_per_weight;
}

/* ---- point_leaves.c -------------------------------------------------------------------------- */

/* At least the reduced weight of every column in the box. */
PRIVATE_INLINE weight promise_of(const point_source *self, const walker *row, int32_t id);

/* In the plane, a column can reach the threshold only within this distance plus its own reach. */
PRIVATE_INLINE double row_reach(const point_source *self, weight threshold);

PRIVATE_INLINE bool is_box_within_reach(const point_source *self, const double *place, int32_t id,
                                        double reach);
PRIVATE void read_leaf(const point_source *self, walker *row, int32_t id);

/* As read_leaf for each active row. One that even the worst weight may satisfy is not screened. */
PRIVATE void screen_leaf(const point_source *self, walker *rows, uint64_t active, int32_t id);

/* ---- point_walk.c ---------------------------------------------------------------------------- */

/* False if stopped or out of memory. */
bool pairing_prepare_screen(pairing_workspace *work, point_source *self);

bool pairing_points_begin_pass(source *self, pairing_workspace *work);
void pairing_points_pick(source *self, int worker, const int32_t *rows, int count, picks *picked);
void pairing_points_list(source *self, int32_t v, weight threshold, listing *found);

#endif
