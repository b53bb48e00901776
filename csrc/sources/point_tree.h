/* A k-d tree. It numbers the points so that those of each box are a run. */
#ifndef PAIRING_SOURCES_POINT_TREE_H
#define PAIRING_SOURCES_POINT_TREE_H

#include "bans.h"

/* Not a power of two, or the coordinates of a point would all compete for one set of the cache. */
enum { LARGEST_LEAF = 496 };

/* The first child of a box comes right after it. */
typedef struct {
    int32_t begin, end;
    int32_t parent, second; /* the second child is NONE in a leaf */
} box;

/* Of the group numbers in a box. */
typedef struct {
    int64_t least_within, greatest_within;
    int64_t only_apart; /* negative if they differ */
} box_groups;

typedef struct {
    int32_t dimensions, count;
    box *boxes;
    double *bounds;     /* per box: the least of each coordinate, then the greatest */
    box_groups *groups; /* null without such rules */
    int32_t *original;  /* per point */
    int32_t *leaf_of;   /* likewise */
    double *leaves; /* from begin * dimensions on: a leaf's first coordinates, its second, ... */
    bool has_large_teams; /* of `apart`; each has boxes of its own */
} point_tree;

/* Points that must pair within their groups are split by those first. `loose` says that the boxes
 * will rule out little, as for distant points. */
pairing_status pairing_plant_tree(pairing_workspace *work, const double *places, int32_t n,
                                  int32_t dimensions, const ban_set *bans, bool loose,
                                  point_tree *tree);

static inline void copy_place(const point_tree *tree, int32_t point, double *place) {
    const box *leaf = tree->boxes + tree->leaf_of[point];
    const double *from =
        tree->leaves + (int64_t)leaf->begin * tree->dimensions + point - leaf->begin;
    for (int64_t d = 0; d < tree->dimensions; d++) place[d] = from[d * (leaf->end - leaf->begin)];
}

#endif
