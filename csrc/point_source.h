/* A source of points, and the passes over its tree. */
#ifndef PAIRING_POINT_SOURCE_H
#define PAIRING_POINT_SOURCE_H

#include "metric.h"
#include "point_tree.h"
#include "reduce.h"
#include "source.h"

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

/* The part of a norm that stands for so much weight, erring to the side that lets more pass. */
static inline double reach_of(const point_source *self, weight value) {
    const double half_steps = (double)(value - 2 - (size_of(value) >> 48));
    return half_steps * self->reach_per_weight;
}

/* False if out of memory. */
bool pairing_prepare_screen(pairing_workspace *work, point_source *self);

/* Sets base.next_copy. */
pairing_status pairing_link_copies(pairing_workspace *work, point_source *self);

bool pairing_points_begin_pass(source *self, pairing_workspace *work);
void pairing_points_pick(source *self, int worker, const int32_t *rows, int count, picks *picked);
void pairing_points_list(source *self, int32_t v, weight threshold, listing *found);

#endif
