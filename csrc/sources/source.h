/* What the engine may ask of the scores. A source answers in weights, with forbidden pairs ABSENT.
 *
 * The engine works on levels: all items, or a sample of them, numbered as vertices. A pass reads
 * rows of a level against prices. The reduced weight of column j in row v is
 *
 *     weight(v, j) - price[j] - (the duals of the blossoms with both).
 *
 * What a row yields depends on the pass alone, so any number of workers give the same result. */
#ifndef PAIRING_SOURCES_SOURCE_H
#define PAIRING_SOURCES_SOURCE_H

#include "../base/workspace.h"
#include "nest.h"

enum {
    MOST_WANTED = 54,
    MOST_PICKS = 2 * MOST_WANTED,
    ROWS_AT_ONCE = 32 /* the most that `pick` is given */
};

typedef struct {
    int32_t count;
    const int32_t *items;     /* per vertex; null if vertex v is item v */
    const int32_t *vertex_of; /* per item, NONE outside the level; null likewise */
} level;

static inline int32_t item_at(const level *at, int32_t v) { return at->items ? at->items[v] : v; }

static inline int32_t vertex_at(const level *at, int32_t item) {
    return at->vertex_of ? at->vertex_of[item] : item;
}

typedef struct {
    level at;
    const weight *price; /* per vertex */
    nest *blossoms;      /* null if there are none */
    int wanted;          /* about how many columns a row should pick */
    const weight
        *worth;     /* per vertex: its row picks nothing unless a column is above this; or null */
    bool every_row; /* is going to be read */
    bool each_pair_once; /* every row is read, so it need look for that only in later columns */
    bool tied;     /* no column is above a row's own price, and most rows have many that reach it */
    uint64_t seed; /* settles ties */
} pass;

typedef struct {
    int count;
    weight highest; /* reduced weight in the row, if anything was picked */
    weight cutoff;  /* every column that is not picked is below this */
    int32_t columns[MOST_PICKS];
    weight weights[MOST_PICKS];
} picks;

/* The arrays have room for every item. */
typedef struct {
    int32_t count;
    int32_t *columns;
    weight *weights;
    double *merits; /* null if they are not wanted */
} listing;

typedef struct source source;

typedef struct {
    /* Of two items; -inf if they may not pair. Null if the source has only weights. */
    double (*merit)(source *self, int32_t i, int32_t j);
    weight (*weigh)(source *self, int32_t i, int32_t j);

    /* Comes before the methods below, and `current` has been set. False if out of memory. */
    bool (*begin_pass)(source *self, pairing_workspace *work);

    /* The best columns of `count` rows. rows[count] is likely to be read next. */
    void (*pick)(source *self, int worker, const int32_t *rows, int count, picks *picked);

    /* All columns of a row that reach the threshold. If the source has a `longest_row`, the
     * threshold may be ABSENT for the whole row, and the arrays need room for no more than that. */
    void (*list)(source *self, int32_t v, weight threshold, listing *found);

    /* least[j] = max(least[j], weight(v, j) - price[v]), in an array padded to BUCKETS. May be
     * null, and need not be exact. */
    void (*raise)(source *self, int worker, int32_t v, int32_t upcoming, weight *least);
} source_methods;

struct source {
    const source_methods *methods;
    int32_t n;
    int32_t split;           /* if not 0, pairs join an item below this with one from it on */
    const int32_t *original; /* the caller's number for each item; null if it is the same */
    int64_t degree;          /* allowed partners of a typical item, at most */
    int32_t longest_row;     /* if not 0: no row is longer, and `degree` is above their mean */
    int64_t row_cost;        /* of picking from a row of all items, in cells read */
    bool complete;       /* a score takes constant time, and few pairs are likely to be absent */
    bool walks_blossoms; /* rows are cheapest in the order of the nest's members */
    /* Per item: a later one with the same scores and bans, or NONE. Null if few have one. */
    const int32_t *next_copy;

    survey found;
    double best;     /* at least every merit; -inf if there is none */
    bool rough_rows; /* found.row_best may be too low, and the source sets `best` itself */

    score_grid grid;
    const pass *current;
};

static inline int32_t original_of(const source *scores, int32_t item) {
    return scores->original ? scores->original[item] : item;
}

/* All but the last two of a kind. */
static inline bool is_spare_copy(const int32_t *next_copy, int32_t item) {
    return next_copy[item] != NONE && next_copy[next_copy[item]] != NONE;
}

static inline weight weigh_merit(source *self, int32_t i, int32_t j) {
    return weight_of(&self->grid, self->methods->merit(self, i, j));
}

static inline bool begin_pass(pairing_workspace *work, source *scores, const pass *reading) {
    scores->current = reading;
    return scores->methods->begin_pass(scores, work);
}

/* Takes the picks of row v. False if out of memory. */
typedef bool pick_taker(void *context, int32_t v, const picks *picked);

/* A whole pass, on the workspace's workers. Rows are taken in the order given, on this thread, and
 * `rows` has room for one more. False if it was stopped or ran out of memory. */
bool pairing_scan(pairing_workspace *work, source *scores, const pass *reading, int32_t *rows,
                  int32_t count, pick_taker *take, void *context);

/* Raises `least`, by vertex, to the duals that are feasible against the prices of the given rows,
 * or leaves it where there is no pair with them. The other vertices' prices must be BLOCKED. */
bool pairing_extend(pairing_workspace *work, source *scores, const pass *reading, int32_t *rows,
                    int32_t count, weight *least);

#endif
