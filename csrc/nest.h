/* The blossoms that have a dual, as pricing sees them. They are numbered in preorder: each comes
 * after the one around it, and is followed at once by all those inside it. */
#ifndef PAIRING_NEST_H
#define PAIRING_NEST_H

#include "arena.h"
#include "bits.h"
#include "weights.h"

typedef struct {
    int32_t parent;      /* or NONE */
    int32_t begin, size; /* its run of `members` */
    weight dual;         /* its own z */
    weight charge;       /* that and the z of all around it */
} nested_blossom;

typedef struct {
    int32_t count;
    nested_blossom *blossoms;
    int32_t *home;    /* per vertex: the smallest blossom with it, or NONE */
    int32_t *members; /* all vertices, with those of each blossom together */

    /* Row k, entry b: the least parent of the 2^k blossoms from b on. */
    int32_t *least_parent;
    int64_t capacity;
} nest;

/* Room for so many vertices, without any blossom yet. Failure shows in the arena. */
void pairing_allocate_nest(arena *memory, nest *around, int32_t vertices);

/* Makes ready for common_blossom. False if out of memory. */
bool pairing_index_nest(arena *memory, nest *around);

/* The smallest blossom that holds both a and b, or NONE. Either may be NONE. */
static inline int32_t common_blossom(const nest *around, int32_t a, int32_t b) {
    int32_t low = a < b ? a : b, high = a < b ? b : a;
    if (low == high || low == NONE) return low;
    int row = highest_bit((uint64_t)(high - low));
    const int32_t *least = around->least_parent + (int64_t)row * around->count;
    int32_t first = least[low + 1], last = least[high + 1 - (1 << row)];
    return first < last ? first : last;
}

static inline weight charge_of(const nest *around, int32_t blossom) {
    return blossom == NONE ? 0 : around->blossoms[blossom].charge;
}

/* The duals of the blossoms with both vertices. */
static inline weight shared_charge(const nest *around, int32_t u, int32_t v) {
    return charge_of(around, common_blossom(around, around->home[u], around->home[v]));
}

#endif
