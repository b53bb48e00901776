/* The blossoms that have a dual, as pricing sees them. They are numbered in preorder: each comes
 * after the one around it, and is followed at once by all those inside it. */
#ifndef PAIRING_SOURCES_NEST_H
#define PAIRING_SOURCES_NEST_H

#include "../base/arena.h"
#include "../base/bits.h"
#include "../base/weights.h"

typedef struct {
    int32_t parent;      /* or NONE */
    int32_t begin, size; /* its run of `members` */
    weight dual;         /* its own z */
    weight charge;       /* that and the z of all around it */
} nested_blossom;

typedef struct {
    int32_t count;
    nested_blossom *blossoms; /* entry NONE stands for the outside, and has no charge */
    int32_t *home;            /* per vertex: the smallest blossom with it, or NONE */
    int32_t *members;         /* all vertices, with those of each blossom together */

    /* Row k, entry b: the least parent of the 2^k blossoms from b on. */
    int32_t *least_parent;
    int32_t *views; /* a worker's: a blossom, then its common one with NONE, 0, 1, ... */
    int64_t capacity;
} nest;

/* Room for so many vertices, without any blossom yet. Failure shows in the arena. */
void pairing_allocate_nest(arena *memory, nest *around, int32_t vertices);

/* Makes ready for common_blossom and views. False if out of memory. */
bool pairing_index_nest(arena *memory, nest *around, int workers);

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
    return around->blossoms[blossom].charge;
}

static inline int32_t add_to_nest(nest *around, int32_t parent, int32_t begin, int32_t size,
                                  weight dual) {
    around->blossoms[around->count] =
        (nested_blossom){parent, begin, size, dual, dual + charge_of(around, parent)};
    return around->count++;
}

/* The blossoms that one vertex has in common with others. */
typedef struct {
    const nest *around; /* null if it is in none */
    int32_t home;
    const int32_t *common; /* by the other's home; null if they are looked up one by one */
} nest_view;

const int32_t *pairing_common_blossoms(const nest *around, int worker, int32_t home);

/* For about so many questions. Good until the worker's next. `around` may be null. */
static inline nest_view view_from(const nest *around, int worker, int32_t v, int32_t questions) {
    if (!around || around->home[v] == NONE) return (nest_view){NULL, NONE, NULL};
    const int32_t home = around->home[v];
    return (nest_view){around, home,
                       4 * (int64_t)questions > around->count
                           ? pairing_common_blossoms(around, worker, home)
                           : NULL};
}

static inline int32_t shared_blossom(nest_view from, int32_t v) {
    if (!from.around) return NONE;
    const int32_t other = from.around->home[v];
    return from.common ? from.common[other] : common_blossom(from.around, from.home, other);
}

static inline weight shared_charge(nest_view from, int32_t v) {
    return from.around ? charge_of(from.around, shared_blossom(from, v)) : 0;
}

#endif
