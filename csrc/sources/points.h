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
} open_points;

typedef struct {
    int64_t begin; /* its first slot, or NONE if it is not screened */
    int32_t count;
} packed_leaf;

/* The points that a pass has not blocked, in float32, as the kernel `screen` takes them. */
typedef struct {
    packed_leaf *leaves; /* per box; null if there is no screen */
    float *panels, *squares, *price, *cutoff;
    int32_t *items;           /* per slot */
    float *rows, *reached;    /* room for each worker */
    double scale, norm_scale; /* of the coordinates, and so of the norms */
} screen_store;

typedef struct {
    weight hope;    /* at least the column's reduced weight */
    int32_t column; /* an item */
} hopeful;

typedef struct {
    source base;
    space where;
    point_tree tree;
    const ban_set *bans;
    double sign;
    weigher scale;
    weight *price; /* by item */
    box_prices *priced;
    const double *places; /* a row each, by the caller's numbers */
    double longest;       /* norm between any two points */
    int32_t most_leaves;

    norm_line line;
    bool slopes; /* prices are likely to rise and fall with the distances */
    open_points open;
    screen_store screen;

    /* In this pass. */
    bool flocks, screens;
    double need_per_weight;
    weight leeway; /* the line's */
    hopeful *hopefuls;
    int hopefuls_each; /* 0 if there was no sweep */
} point_source;

/* One row on its way through the tree. */
typedef struct {
    int32_t vertex, item, home, leaves_left;
    uint64_t random; /* settles ties */
    const double *place;
    shortlist best;
    int worker;
    listing *found; /* if not null, takes every column that reaches best.picked->cutoff */
} walker;

static inline const double *place_of_item(const point_source *self, int32_t item) {
    return self->places + (int64_t)self->tree.original[item] * self->where.dimensions;
}

static inline double merit_between(const point_source *self, const double *a, const double *b) {
    const norm kind = self->where.kind;
    double sum = 0;
    for (int32_t d = 0; d < self->where.dimensions; d++) sum = add_gap(kind, sum, b[d] - a[d]);
    return self->sign * distance_of(&self->where, finish_norm(kind, sum));
}

static inline bool can_flock(const space *where) {
    return where->dimensions <= FLOCK_DIMENSIONS && has_line(where);
}

static inline double norm_for(const point_source *self, double distance) {
    return has_line(&self->where) ? distance / self->line.rate[0] / self->line.rate[1] : 0;
}

/* The part of a signed norm that stands for so much weight, erring to the side that lets more pass.
 */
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

/* The same without the rules and blossoms, whatever the row has found so far. */
PRIVATE weight outlook_of(const point_source *self, const walker *row, int32_t id);

PRIVATE void read_leaf(const point_source *self, walker *row, int32_t id);

/* ---- point_flock.c --------------------------------------------------------------------------- */

/* False if out of memory. */
PRIVATE bool prepare_flocks(arena *memory, point_source *self);

/* Once the boxes have the prices of a pass. */
PRIVATE void begin_flocks(point_source *self);

/* Returns the rows that it gave up on, which are as they were. */
PRIVATE uint64_t walk_as_flock(const point_source *self, walker *rows, uint64_t active);

/* ---- point_screen.c -------------------------------------------------------------------------- */

/* False if out of memory. */
PRIVATE bool prepare_screen(pairing_workspace *work, point_source *self);

/* Once the boxes have the prices of a pass. */
PRIVATE void begin_screen(pairing_workspace *work, const point_source *self);

/* A test against a leaf, without any rows yet. */
PRIVATE void start_screening(const point_source *self, int worker, int32_t id, screening *test);
PRIVATE void add_screened_row(const point_source *self, int32_t id, int32_t item, float cutoff,
                              screening *test);

/* For a row that wants the columns in this box whose reduced weight reaches the threshold. */
PRIVATE float screened_cutoff(const point_source *self, weight threshold, int32_t id);

/* At least the weight of a pair that reached so much in a test. */
PRIVATE_INLINE weight hope_for(const point_source *self, float reached);

/* Considers each in turn. */
PRIVATE void measure_columns(const point_source *self, walker *row, const int32_t *items,
                             int32_t count);

/* As read_leaf for each active row. */
PRIVATE void screen_leaf(const point_source *self, walker *rows, uint64_t active, int32_t id);

/* ---- point_sweep.c --------------------------------------------------------------------------- */

/* Sweeps if that suits the pass. False if stopped or out of memory. */
PRIVATE bool sweep(pairing_workspace *work, point_source *self);

/* False if the row has to walk, from the cutoff that this leaves. */
PRIVATE bool pick_from_sweep(const point_source *self, walker *row);

/* ---- point_walk.c ---------------------------------------------------------------------------- */

bool pairing_points_begin_pass(source *self, pairing_workspace *work);
void pairing_points_pick(source *self, int worker, const int32_t *rows, int count, picks *picked);
void pairing_points_list(source *self, int32_t v, weight threshold, listing *found);

#endif
