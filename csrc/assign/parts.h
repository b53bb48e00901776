/* What the files of assign/ share.
 *
 * They minimise costs, which are merits negated. Each column has a price, and a row's value for it
 * is the cost plus the price. Every row holds the columns that it values lowest, and prices only
 * rise, unless all starts anew. The rows are whichever of the caller's sides is better placed to do
 * the searching. */
#ifndef PAIRING_ASSIGN_PARTS_H
#define PAIRING_ASSIGN_PARTS_H

#include "../base/linkage.h"
#include "../base/rounding.h"
#include "../sources/metric.h"
#include "../sources/point_tree.h"

/* A call's input, checked, by the caller's numbers. */
typedef struct {
    pairing_workspace *work;
    pairing_sides given;
    int32_t n, side_size[2];
    int64_t side_places[2]; /* the sum of each side's capacities */
    int64_t n_pairs;        /* negative for as many as can be */
    ban_set bans;
    space where; /* of points */
    double *places;
} two_sides;

/* 0 for the caller's rows, and 1 for the columns. */
static inline int side_of(const two_sides *sides, int32_t item) {
    return sides->given.rectangle ? item >= sides->side_size[0] : sides->given.is_column[item] != 0;
}

static inline int32_t most_of(const two_sides *sides, int32_t item) {
    const int64_t capacity = sides->given.capacity ? sides->given.capacity[item] : 1;
    return (int32_t)lesser_of(capacity, sides->side_size[!side_of(sides, item)]);
}

/* One more than there are to be had is as impossible as any larger number. */
static inline int32_t least_of(const two_sides *sides, int32_t item) {
    if (!sides->given.at_least) return 0;
    return (int32_t)lesser_of(sides->given.at_least[item], most_of(sides, item) + 1);
}

typedef struct {
    int32_t item[2]; /* on side 0 and on side 1 */
    double cost;
} chosen_pair;

/* With the proof that pairing.h describes, in costs. */
typedef struct {
    chosen_pair *pairs;
    int64_t count;
    double *duals, pair_dual;
    running_sum excess; /* the costs of pairs less their duals, where that is below 0 */
    double largest;     /* the size of any value that was rounded */
    bool optimal;
    int64_t *cut;    /* or null */
    int64_t can_get; /* after PAIRING_INFEASIBLE, its error_column */
} assignment;

/* ---- offers.c: the best columns of a row ---------------------------------------------------- */

typedef struct {
    double cost;
    int32_t column;
} offer;

typedef struct {
    double value, cost;
    int32_t column;
} valued_offer;

typedef struct {
    const two_sides *sides;
    int side; /* of the rows */
    int32_t rows, columns;
    int32_t *row_item, *column_item;
    double factor;   /* from a score to its cost */
    double ceiling;  /* a finite cost above this counts as this */
    double *price;   /* per column; infinite if it has no places */
    int32_t *holder; /* per column: the row that is being read, if it holds that column */
    pairing_status fault;

    valued_offer *found; /* what the last reading found */
    int32_t count, wanted, row;
    double threshold; /* no column that it left out has a lower value */

    /* If not null, a reading may skip a column whose value plus `offset` is no less than this. */
    const double *distance;
    double offset;

    matrix_view view; /* of a rectangle */
    double *tile;     /* some of the caller's columns, turned into rows */
    int32_t tile_first, tile_rows, next_row;
    int64_t gathered; /* rows that were read across the grain */

    int64_t *begin; /* of each row's edges */
    offer *edges;

    point_tree tree;     /* of the columns' points */
    double *least_price; /* per box; may be out of date, and so too low */
    double *blocks;      /* its points again, laid out for the largest boxes that could be leaves */
    double *buffer;
} offer_book;

/* Costs are scores times `scale`, a power of two. */
PRIVATE pairing_status open_offers(const two_sides *sides, int side, double scale, double ceiling,
                                   offer_book *book);

/* Finds the `wanted` columns of least value below `limit` that the row does not hold. With bans or
 * held columns there may be fewer. */
PRIVATE void read_offers(offer_book *book, int32_t row, const int32_t *held, int32_t held_count,
                         int32_t wanted, double limit);

/* Of one reading, in the time that a search takes for one listed column. */
static inline int64_t reading_effort(const offer_book *book) {
    return book->begin ? book->begin[book->rows] / book->rows : book->columns / 16;
}

/* Best first. */
PRIVATE void sort_offers(offer_book *book);

/* ---- auction.c ------------------------------------------------------------------------------ */

/* Replaces the prices by a guess at the final ones, none below 0, and returns the gap's. The rows'
 * values so far lie within `span` above `bottom`. Whole prices keep sums of whole costs exact. */
PRIVATE double guess_prices(offer_book *book, int64_t target, double bottom, double span,
                            bool whole);

/* ---- paths.c: one search, and the exchanges along its paths --------------------------------- */

/* A row with fewer partners than it may take holds the `gap` for each that is missing: one more
 * column, of cost 0 and with any number of places. Its price is what a further pair may cost. */
typedef struct {
    offer *list; /* of columns that it does not hold */
    int32_t listed, list_room;
    double floor; /* no other column that it does not hold has a lower value */
    double next;  /* nor has any at all, but for rounding */
    int32_t *held;
    int32_t held_count, held_room;
    int32_t missing, may_miss;

    double offset;          /* from its values to distances, in the search that entered it */
    int32_t via, slot;      /* the column that it would give up, and its place among the holders */
    uint8_t progress, rest; /* the times that it is to be read whole without listing it afresh */
    bool entered, frozen, moved;
} market_row;

typedef struct {
    double key; /* at most its row's best other value, less the cost */
    double cost;
    int32_t row;
} holder;

typedef struct {
    double cost; /* in a search, at which the row `from` would take it */
    int32_t from;
    int32_t load, goal; /* a search ends at a column whose load is below its goal */
    int32_t holder_room;
    holder *holders; /* a heap, with the least key first */
} market_column;

typedef struct {
    double distance;
    int32_t node, slot;
} path_event;

typedef struct {
    path_event *items;
    int64_t count, room;
} event_list;

typedef struct {
    pairing_workspace *work;
    offer_book book;
    market_row *rows;
    market_column *columns;
    int32_t gap;   /* the number of that column */
    double *price; /* the book's, until time runs out */
    double level;  /* the price of a column whose load could both rise and fall */
    double heed;   /* a factor of every cost: 1, or 0 once time has run out */
    int64_t count; /* of pairs */
    bool eager;    /* a search prefers a new pair to the gap, if both are equally far */
    int64_t effort;
    uint64_t random;
    char *pool;
    int64_t pool_left;

    double *distance;  /* per column; infinite outside a search */
    double now, limit; /* how far the search has come, and how far it may have to */
    int32_t wanted, end_count, *ends;
    int32_t reached_count, *reached, entered_count, *entered;
    event_list later, due, visited; /* a heap; those at `now`; the holders that were looked at */
    int64_t next_due;
} market;

static inline bool has_failed(const market *self) {
    return self->work->scratch.failed || self->book.fault || self->work->stopped;
}

/* Lists the row's best columns at today's prices. */
PRIVATE void list_row(market *self, int32_t i, int32_t room);

/* The least value of a column that the row does not hold, as far as its list tells. */
PRIVATE double next_value(const market *self, const market_row *row);

/* These find the nearest column below its goal, or up to `wanted` of them. They start from a row
 * that needs a partner, from all that hold the gap, or from the columns with more than their least
 * load. Each must be followed by end_search. */
PRIVATE void search_from_row(market *self, int32_t i);
PRIVATE void search_from_gap(market *self);
PRIVATE void search_from_surplus(market *self, bool keep_least, int32_t wanted);

/* Likewise from all columns with any load or goal. One with a goal may be its own end, when the
 * level has risen to its price. */
PRIVATE void search_from_level(market *self, int32_t wanted);

/* Raises the prices and makes the exchanges. Returns the number of paths that it could use. */
PRIVATE int32_t end_search(market *self);

/* ---- market.c and line.c: the two methods --------------------------------------------------- */

typedef struct {
    int side; /* that searches */
    double scale, ceiling, deadline;
    int64_t most_effort; /* if it foresees more, it gives up with PAIRING_CANCELLED; 0 for never */
    bool only_least;     /* give the searching side its least numbers, and stop */
} market_plan;

PRIVATE pairing_status solve_market(const two_sides *sides, const market_plan *plan,
                                    assignment *answer);

/* False if the problem is not one that sorting solves, or memory or time ran out. */
PRIVATE bool solve_line(const two_sides *sides, assignment *answer);

/* ---- assign.c ------------------------------------------------------------------------------- */

/* Fills in the rest of `sides` from `given`, with rules that have all their fields. */
PRIVATE pairing_status read_sides(two_sides *sides, const pairing_rules *rules);

#endif
