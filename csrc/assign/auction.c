/* A guess at the prices of a hard problem, by auction (Bertsekas 1988). A row that lacks a partner
 * outbids a holder of its best column, by what it prefers that column to the next, plus a step.
 * Each round starts from the last one's prices with a smaller step. Nothing that is proved rests on
 * the guess: it only makes the searches short.
 *
 * The places that no row will take must end up the cheapest. So one more bidder, to whom all
 * columns are alike, keeps that many vacant, at a price that all of them share. Rows give
 * up at the gap's price, which rises until enough pairs have formed. */
#include "parts.h"

enum {
    SPARE_OFFERS = 6,        /* in a list, beyond twice the row's capacity */
    BIDS_PER_PLACE = 64,     /* after which a round ends unfinished */
    ROWS_PER_STRAGGLER = 256 /* that a round leaves waiting */
};

static const double MOST_SPANS = 32; /* that a row pays before it gives up */
static const double SHRINKING = 4;   /* of the step, from round to round */

typedef struct {
    offer *list;  /* first the columns that it holds, then good ones that it does not */
    double next;  /* its least value when it last gave up */
    double floor; /* no column that is not listed has a lower value */
    int32_t held, listed, room, most;
    int32_t wanted; /* its most, less the places that it gave up on */
} bidder;

typedef struct {
    double price;
    int32_t row;
} bid;

typedef struct {
    bid *bids; /* a heap, with the lowest first */
    int32_t most, load, vacant;
    int32_t rank; /* its place in `cheapest` */
} lot;

typedef struct {
    double price; /* of the cheapest place that is not kept vacant */
    int32_t column;
} asking;

typedef struct {
    offer_book *book;
    bidder *bidders;
    lot *lots;
    asking *cheapest; /* a heap of all columns */
    int32_t *queue;   /* a ring of the rows that hold fewer than they want */
    int32_t first, waiting;
    int32_t *held; /* room for one row's columns */
    int64_t bids_left;
    int64_t target;              /* the number of pairs */
    int64_t given_up, to_vacate; /* places of rows, and of columns */
    double vacancy_price;        /* no column is cheaper */
    double gap;                  /* the value at which a row gives up */
    double highest_gap;          /* ends the bidding of rows that want more than there is */
    int64_t out_of_reach;        /* of the target's pairs */
    double span, step;
} auction;

/* Whether every row is to get all its partners. Then only those that cannot give up. */
static bool all_are_due(const auction *self) {
    return self->target == self->book->sides->side_places[self->book->side];
}

/* ---- Columns --------------------------------------------------------------------------------- */

static void update_asking(auction *self, int32_t j) {
    const lot *column = self->lots + j;
    const asking moving = {column->load + column->vacant < column->most ? self->book->price[j]
                           : column->load                               ? column->bids[0].price
                                                                        : INFINITY,
                           j};
    asking *heap = self->cheapest;
    const int32_t count = self->book->columns;
    int32_t at = column->rank;
    for (; at > 0 && heap[(at - 1) / 2].price > moving.price; at = (at - 1) / 2)
        self->lots[(heap[at] = heap[(at - 1) / 2]).column].rank = at;
    for (int32_t child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && heap[child + 1].price < heap[child].price;
        if (!(heap[child].price < moving.price)) break;
        self->lots[(heap[at] = heap[child]).column].rank = at;
    }
    heap[self->lots[j].rank = at] = moving;
}

static void evict_lowest(auction *self, int32_t j) {
    lot *column = self->lots + j;
    bid *heap = column->bids;
    const int32_t i = heap[0].row, count = --column->load;
    const bid moving = heap[count];
    int32_t at = 0;
    for (int32_t child; (child = 2 * at + 1) < count; at = child) {
        child += heap[child + 1].price < heap[child].price;
        if (!(heap[child].price < moving.price)) break;
        heap[at] = heap[child];
    }
    heap[at] = moving;

    bidder *row = self->bidders + i;
    if (row->held == row->wanted)
        self->queue[((int64_t)self->first + self->waiting++) % self->book->rows] = i;
    int32_t k = 0;
    while (row->list[k].column != j) k++;
    const offer lost = row->list[k];
    row->list[k] = row->list[--row->held], row->list[row->held] = lost;
}

static void accept_bid(auction *self, int32_t j, bid made) {
    lot *column = self->lots + j;
    const bool has_room = column->load + column->vacant < column->most;
    if (!has_room && column->vacant)
        column->vacant--, self->to_vacate++;
    else if (!has_room)
        evict_lowest(self, j);
    int32_t at = column->load++;
    for (; at > 0 && column->bids[(at - 1) / 2].price > made.price; at = (at - 1) / 2)
        column->bids[at] = column->bids[(at - 1) / 2];
    column->bids[at] = made;
    if (column->load == column->most && column->bids[0].price > self->book->price[j])
        self->book->price[j] = column->bids[0].price;
    /* A price that has risen is brought up to date when it comes to the top. */
    if (made.price < self->cheapest[column->rank].price) update_asking(self, j);
}

static void vacate_places(auction *self) {
    const double before = self->vacancy_price;
    while (self->to_vacate > 0 && self->cheapest[0].price < INFINITY) {
        const asking top = self->cheapest[0];
        update_asking(self, top.column);
        if (self->cheapest[0].column != top.column || self->cheapest[0].price != top.price)
            continue;
        lot *column = self->lots + top.column;
        if (top.price > self->vacancy_price) self->vacancy_price = top.price + self->step;
        if (column->load + column->vacant == column->most) evict_lowest(self, top.column);
        const int64_t taken =
            lesser_of(self->to_vacate, column->most - column->load - column->vacant);
        column->vacant += (int32_t)taken, self->to_vacate -= taken;
        self->book->price[top.column] = self->vacancy_price;
    }
    double *price = self->book->price;
    for (int32_t j = 0; self->vacancy_price > before && j < self->book->columns; j++)
        if (price[j] < self->vacancy_price || self->lots[j].vacant) price[j] = self->vacancy_price;
}

/* ---- Rows ------------------------------------------------------------------------------------ */

static void list_afresh(auction *self, int32_t i) {
    offer_book *book = self->book;
    bidder *row = self->bidders + i;
    for (int32_t k = 0; k < row->held; k++) self->held[k] = row->list[k].column;
    /* The new list is no worse than the old. */
    double limit = row->listed > row->held ? -INFINITY : INFINITY;
    for (int32_t k = row->held; k < row->listed; k++)
        limit = fmax(limit, row->list[k].cost + book->price[row->list[k].column]);
    read_offers(book, i, self->held, row->held, row->room - row->held, limit + self->step);
    for (int32_t k = 0; k < book->count; k++)
        row->list[row->held + k] =
            (offer){fmin(book->found[k].cost, book->ceiling), book->found[k].column};
    row->listed = row->held + book->count, row->floor = book->threshold;
    book->sides->work->stats.rows_priced++;
}

/* The place in its list of the row's best column, or NONE, and the two least values there. */
static int32_t best_listed(const bidder *row, const double *price, double *least, double *second) {
    int32_t best = NONE;
    double low = INFINITY, next = INFINITY;
    for (int32_t k = row->held; k < row->listed; k++) {
        const double value = row->list[k].cost + price[row->list[k].column];
        const double higher = value > low ? value : low;
        next = higher < next ? higher : next;
        best = value < low ? k : best;
        low = value < low ? value : low;
    }
    *least = low, *second = next;
    return best;
}

static void place_bid(auction *self, int32_t i) {
    bidder *row = self->bidders + i;
    const double *price = self->book->price;
    double least, second;
    int32_t best = best_listed(row, price, &least, &second);
    if (least > row->floor + self->step / 2) {
        list_afresh(self, i);
        best = best_listed(row, price, &least, &second);
    }
    if (!(least < self->gap)) {
        self->given_up += row->wanted - row->held;
        row->next = least;
        row->wanted = row->held;
        return;
    }
    const offer chosen = row->list[best];
    second = second < row->floor ? second : row->floor;
    second = second < self->gap ? second : self->gap;
    const double margin = second - least < self->span ? second - least : self->span;
    row->list[best] = row->list[row->held], row->list[row->held++] = chosen;
    accept_bid(self, chosen.column, (bid){price[chosen.column] + margin + self->step, i});
}

/* ---- Rounds ---------------------------------------------------------------------------------- */

/* Until no more than `tail` rows wait. False if the round has to end. */
static bool take_bids(auction *self, int32_t tail) {
    offer_book *book = self->book;
    while (self->waiting > tail && self->bids_left > 0) {
        const int32_t i = self->queue[self->first];
        const bidder *row = self->bidders + i;
        self->first = (self->first + 1) % book->rows, self->waiting--;
        for (; row->held < row->wanted; self->bids_left--) place_bid(self, i);
        if (book->fault || must_stop(book->sides->work, 4 * (int64_t)row->room)) return false;
    }
    return self->bids_left > 0;
}

/* Lets the rows that gave up pay a step more. */
static void raise_gap(auction *self) {
    const int32_t rows = self->book->rows;
    self->gap += self->step;
    for (int32_t i = 0; i < rows; i++) {
        bidder *row = self->bidders + i;
        if (row->wanted == row->most || !(row->next < self->gap)) continue;
        if (row->held == row->wanted)
            self->queue[((int64_t)self->first + self->waiting++) % rows] = i;
        self->given_up -= row->most - row->wanted;
        row->wanted = row->most;
    }
    self->bids_left -= rows / 4 + 1;
}

static void hold_round(auction *self) {
    offer_book *book = self->book;
    self->first = self->waiting = 0;
    for (int32_t i = 0; i < book->rows; i++) {
        bidder *row = self->bidders + i;
        row->held = 0, row->wanted = row->most;
        if (row->wanted) self->queue[self->waiting++] = i;
    }
    for (int32_t j = 0; j < book->columns; j++) {
        self->lots[j].load = self->lots[j].vacant = 0, self->lots[j].rank = j;
        self->cheapest[j] = (asking){-INFINITY, j};
    }
    for (int32_t j = book->columns; j-- > 0;) update_asking(self, j);
    const int64_t *places = book->sides->side_places;
    self->to_vacate = places[!book->side] - self->target + self->out_of_reach, self->given_up = 0;
    self->bids_left = BIDS_PER_PLACE * places[book->side];
    /* The last few rows take the most bids, and move the prices least. */
    const int32_t tail = book->rows / ROWS_PER_STRAGGLER;
    while (take_bids(self, tail)) {
        if (self->gap < self->highest_gap &&
            self->given_up > places[book->side] - self->target + tail) {
            raise_gap(self);
            continue;
        }
        vacate_places(self);
        if (self->waiting <= tail) return;
    }
}

static bool open_auction(auction *self) {
    const offer_book *book = self->book;
    const two_sides *sides = book->sides;
    arena *memory = &sides->work->scratch;
    self->bidders = TAKE(memory, book->rows, bidder);
    self->lots = TAKE(memory, book->columns, lot);
    self->cheapest = TAKE(memory, book->columns, asking);
    self->queue = TAKE(memory, book->rows, int32_t);
    self->held = TAKE(memory, book->columns, int32_t);
    bid *bids = TAKE(memory, sides->side_places[!book->side], bid);
    if (memory->failed) return false;
    /* The longer a row takes to read, the longer its list should last. */
    const int64_t spare = SPARE_OFFERS + lesser_of(reading_effort(book) / 64, 32);
    int64_t listed = 0;
    for (int32_t i = 0; i < book->rows; i++) {
        const int32_t most = most_of(sides, book->row_item[i]);
        const int64_t degree = book->begin ? book->begin[i + 1] - book->begin[i] : book->columns;
        const int64_t room = lesser_of(degree, 2 * (int64_t)most + spare);
        self->bidders[i] = (bidder){.floor = -INFINITY, .room = (int32_t)room, .most = most};
        listed += room;
    }
    offer *lists = TAKE(memory, listed, offer);
    if (memory->failed) return false;
    for (int32_t i = 0; i < book->rows; i++)
        self->bidders[i].list = lists, lists += self->bidders[i].room;
    for (int32_t j = 0; j < book->columns; j++) {
        self->lots[j] = (lot){.bids = bids, .most = most_of(sides, book->column_item[j])};
        bids += self->lots[j].most;
    }
    return true;
}

PRIVATE double guess_prices(offer_book *book, int64_t target, double bottom, double span,
                            bool whole) {
    auction self = {.book = book, .target = target, .gap = bottom, .span = span};
    self.step = span / (2 * SHRINKING);
    if (!open_auction(&self)) return INFINITY;
    const double finest = fmax(span / SHRINKING / book->columns, whole ? 1.0 / 16 : 0);
    int64_t most_formed = 0;
    self.highest_gap = bottom + MOST_SPANS * span;
    if (all_are_due(&self)) self.gap = self.highest_gap;
    for (; !book->fault && !book->sides->work->stopped; self.step /= SHRINKING) {
        hold_round(&self);
        /* Places that are given up at the highest gap are taken to be beyond reach. */
        const int64_t formed = book->sides->side_places[book->side] - self.given_up;
        if (self.gap >= self.highest_gap) most_formed = greater_of(most_formed, formed);
        if (most_formed) self.out_of_reach = greater_of(0, target - most_formed);
        if (self.step <= finest) break;
        /* Prices may be some steps too high. The gap only rises within a round, so it starts low.
         */
        self.highest_gap += SHRINKING * self.step;
        self.gap = all_are_due(&self) ? self.highest_gap : self.gap - self.step;
    }
    for (int32_t j = 0; j < book->columns; j++) {
        const double price = book->price[j] - self.vacancy_price;
        book->price[j] = whole ? floor(price + 0.5) : price;
    }
    for (int32_t id = 0; id < book->tree.count; id++) book->least_price[id] = 0;
    const double gap = self.gap - self.vacancy_price;
    return all_are_due(&self) && !self.given_up ? INFINITY : whole ? floor(gap + 0.5) : gap;
}
