/* The best assignment by shortest augmenting paths (Jonker and Volgenant 1987), in three stages.
 * Row by row, each takes the partners that are worth less than the gap. Then the gap's price is
 * moved until the number of pairs is right. Last, columns that are short draw on those with
 * partners to spare. After every search the pairs are the best for the loads that they make.
 *
 * If the first two prove slow, all starts again from the prices of an auction. */
#include "parts.h"

#include "../base/select.h"

enum {
    FIRST_LIST = 6,
    FEW_PAIRS = 8,  /* are added one at a time */
    SHORT_ROW = 24, /* of edges, which is listed whole */
};

/* About what an auction takes, and the most places of columns that it is worth keeping bids for. */
enum { EFFORT_PER_PLACE = 100, READINGS_PER_ROW = 4, MOST_PLACES_PER_PAIR = 64 };

typedef struct {
    market m;
    const two_sides *sides;
    const market_plan *plan;
    assignment *answer;
    int64_t places; /* of the columns */
    int64_t target; /* the number of pairs, or a limit to it */
    int32_t listed_rows;
    int64_t pace;     /* the effort that a row has taken of late; it seldom falls */
    int64_t patience; /* the effort beyond which an auction is quicker; 0 if there can be none */
    bool guessed, infeasible;
} clearing;

static int64_t effort_to_come(const clearing *self) {
    return self->pace * (self->m.book.rows - self->listed_rows);
}

static bool is_impatient(const clearing *self) {
    return self->patience && greater_of(self->m.effort / 4, effort_to_come(self)) > self->patience;
}

static bool has_ended(const clearing *self) {
    const int64_t most = self->plan->most_effort;
    if (most && greater_of(self->m.effort, effort_to_come(self)) > most) return true;
    return self->infeasible || has_failed(&self->m) || is_impatient(self);
}

static void set_goals(clearing *self, int32_t (*goal_of)(const two_sides *, int32_t), bool gap) {
    market *m = &self->m;
    for (int32_t j = 0; j < m->gap; j++)
        m->columns[j].goal = goal_of ? goal_of(self->sides, m->book.column_item[j]) : 0;
    m->columns[m->gap].goal = gap;
}

/* After a way out has become cheaper, no key can be trusted. */
static void forget_keys(market *m) {
    for (int32_t j = 0; j < m->gap; j++)
        for (int32_t k = 0; k < m->columns[j].load; k++)
            m->columns[j].holders[k].key = -m->price[j];
}

/* The gap starts at an infinite price. This gives it one that leaves every row content, plus
 * `margin` times the range of their values. */
static void price_the_gap(market *m, double margin) {
    double top = -INFINITY, bottom = INFINITY;
    for (int32_t j = 0; j < m->gap; j++)
        for (int32_t k = 0; k < m->columns[j].load; k++) {
            const double cost = m->heed * fmin(m->columns[j].holders[k].cost, m->book.ceiling);
            top = fmax(top, cost + m->price[j]), bottom = fmin(bottom, cost);
        }
    m->price[m->gap] = m->count ? top + margin * (top - bottom) : 0;
    forget_keys(m);
}

/* Marks what a search that found nothing could reach: the columns, their holders and its roots. For
 * a root that is short, the other partners of those rows are marked too. */
static void mark_cut(clearing *self, int32_t short_row) {
    const market *m = &self->m;
    const offer_book *book = &m->book;
    int64_t *cut = self->answer->cut = TAKE(&m->work->scratch, self->sides->n, int64_t);
    if (!cut) return;
    for (int32_t item = 0; item < self->sides->n; item++) cut[item] = PAIRING_UNINVOLVED;
    for (int32_t j = 0; j < m->gap; j++) {
        if (m->distance[j] == INFINITY) continue;
        cut[book->column_item[j]] = PAIRING_BLOCKER;
        for (int32_t k = 0; k < m->columns[j].load; k++)
            cut[book->row_item[m->columns[j].holders[k].row]] = 0;
    }
    self->answer->can_get = 0;
    for (int32_t i = 0; i < book->rows; i++) {
        const market_row *row = m->rows + i;
        if (short_row == NONE ? row->missing > 0 : i == short_row) cut[book->row_item[i]] = 0;
        if (short_row == NONE || cut[book->row_item[i]] != 0) continue;
        self->answer->can_get += row->held_count;
        for (int32_t k = 0; k < row->held_count; k++)
            cut[book->column_item[row->held[k]]] = PAIRING_BLOCKER;
    }
    /* Seen from the other side, the cut is all that was not reached. */
    for (int32_t item = 0; short_row == NONE && book->side && item < self->sides->n; item++)
        cut[item] = cut[item] != PAIRING_UNINVOLVED ? PAIRING_UNINVOLVED
                    : side_of(self->sides, item)    ? PAIRING_BLOCKER
                                                    : 0;
}

/* ---- Row by row ------------------------------------------------------------------------------ */

/* Finds the row one more partner, or the gap. */
static bool serve(clearing *self, int32_t i) {
    market *m = &self->m;
    if (m->count == self->places && m->price[m->gap] == INFINITY) price_the_gap(m, 0);
    for (;;) {
        search_from_row(m, i);
        const bool stuck = !m->end_count && !has_failed(m);
        self->infeasible = stuck && m->price[m->gap] < INFINITY;
        if (self->infeasible) mark_cut(self, i);
        const bool served = end_search(m);
        if (!stuck || self->infeasible) return served;
        price_the_gap(m, 2);
    }
}

static void fill_row(clearing *self, int32_t i) {
    market *m = &self->m;
    market_row *row = m->rows + i;
    while (row->missing && !has_ended(self)) {
        const double gap = m->price[m->gap];
        const int64_t before = m->count;
        if (!(m->eager ? row->next == gap && m->count < self->target : row->next < gap)) return;
        const int32_t missing = row->missing--;
        if (!serve(self, i)) row->missing++;
        if (row->missing == missing || (m->eager && m->count == before)) return;
    }
}

static void open_row(clearing *self, int32_t i) {
    market *m = &self->m;
    market_row *row = m->rows + i;
    const int32_t item = m->book.row_item[i], most = most_of(self->sides, item);
    const int64_t degree = m->book.begin ? m->book.begin[i + 1] - m->book.begin[i] : INT32_MAX;
    row->missing = row->may_miss = (int32_t)greater_of(0, most - least_of(self->sides, item));
    const int64_t room = degree <= SHORT_ROW ? degree : FIRST_LIST + 2 * lesser_of(most, 128);
    list_row(m, i, (int32_t)greater_of(1, lesser_of(room, degree)));
    row->next = next_value(m, row);
    self->listed_rows++;
}

static void serve_rows(clearing *self, bool fill) {
    market *m = &self->m;
    for (int32_t i = 0; i < m->book.rows && !has_ended(self); i++) {
        const int64_t before = m->effort;
        if (i == self->listed_rows) open_row(self, i);
        const int32_t least = least_of(self->sides, m->book.row_item[i]);
        while (m->rows[i].held_count < least && !has_ended(self)) serve(self, i);
        if (fill) fill_row(self, i);
        self->pace += (m->effort - before - self->pace) / 32;
    }
}

/* ---- The number of pairs --------------------------------------------------------------------- */

/* About the price of the gap at which so many more rows would try for a partner. */
static double price_that_tempts(clearing *self, int64_t rows, weight *keys) {
    const market *m = &self->m;
    int32_t count = 0;
    for (int32_t i = 0; i < m->book.rows; i++) {
        if (!m->rows[i].missing || m->rows[i].next == INFINITY) continue;
        memcpy(keys + count, &m->rows[i].next, sizeof *keys);
        keys[count] ^= keys[count] < 0 ? INT64_MAX : 0; /* in the order of the doubles */
        count++;
    }
    if (!count) return -INFINITY;
    weight key = pairing_select(keys, count, (int32_t)lesser_of(rows, count) - 1);
    key ^= key < 0 ? INT64_MAX : 0;
    double price;
    memcpy(&price, &key, sizeof price);
    return price;
}

static void raise_the_gap(clearing *self, double price) {
    market *m = &self->m;
    if (!(price < LARGEST_VALUE)) m->book.fault = PAIRING_OVERFLOW;
    m->price[m->gap] = price;
    for (int ties = 0; ties < 2; ties++) {
        m->eager = ties;
        for (int32_t i = 0; i < m->book.rows && !has_ended(self); i++) fill_row(self, i);
    }
    m->eager = false;
    for (int32_t j = 0; j < m->gap; j++) m->distance[j] = INFINITY;
}

/* A search from the gap adds the cheapest pair, or proves that there is none to add. As it starts
 * from many rows, most pairs are added by raising the price in steps, each sized by the last. */
static void add_pairs(clearing *self) {
    market *m = &self->m;
    weight *keys = TAKE(&m->work->scratch, m->book.rows, weight);
    for (double step = 0; m->count < self->target && !has_ended(self);) {
        const double before = m->price[m->gap];
        search_from_gap(m);
        const bool stuck = !m->end_count && !has_failed(m);
        if (stuck) mark_cut(self, NONE);
        if (!end_search(m)) return;
        const int64_t had = m->count, short_by = self->target - had;
        if (short_by <= FEW_PAIRS) continue;
        const double price = m->price[m->gap];
        const double tempting = price_that_tempts(self, short_by, keys);
        step = fmax(step, price - before);
        /* Far steps would cost precision, if the rows have nothing left but penalties. */
        const double far = 1024 * (step + fabs(price));
        raise_the_gap(self, fmax(price + step, fmin(tempting, price + far)));
        const double wanted = (double)(self->target - m->count) / 2;
        const double growth = fmin(4, wanted / (double)(m->count - had + 1));
        /* Whole prices keep the sums of whole costs exact. */
        step = (m->price[m->gap] - price) * growth;
        step = step > 0 && is_whole(price) ? floor(step) : fmax(step, 0);
    }
}

static void settle_count(clearing *self) {
    market *m = &self->m;
    const int64_t n_pairs = self->sides->n_pairs;
    add_pairs(self);
    if (has_ended(self)) return;
    self->patience = 0;
    if (n_pairs > m->count) {
        self->infeasible = true;
        self->answer->cut = NULL, self->answer->can_get = m->count;
    }
    if (m->count <= self->target) return;
    set_goals(self, NULL, true);
    while (m->count > self->target && !has_ended(self)) {
        search_from_surplus(m, false, 1);
        self->infeasible = !end_search(m) && !has_failed(m);
    }
}

/* ---- The columns' loads ---------------------------------------------------------------------- */

/* A guess may leave a column with a free place dearer than the level. It gets more partners, or the
 * level and all other prices catch up with it. */
static void mend_guess(clearing *self) {
    market *m = &self->m;
    while (!has_ended(self)) {
        int32_t dear_columns = 0;
        for (int32_t j = 0; j < m->gap; j++) {
            market_column *column = m->columns + j;
            const int32_t most = most_of(self->sides, m->book.column_item[j]);
            const bool is_dear = column->load < most && m->price[j] > m->level * (1 + 0x1p-50);
            column->goal = is_dear ? most : 0;
            dear_columns += is_dear;
        }
        m->columns[m->gap].goal = 0;
        if (!dear_columns) return;
        search_from_level(m, dear_columns);
        end_search(m);
    }
}

static void supply_short_columns(clearing *self) {
    market *m = &self->m;
    set_goals(self, least_of, false);
    for (int64_t wanted = INT32_MAX; !has_ended(self);) {
        int32_t short_columns = 0;
        for (int32_t j = 0; j < m->gap; j++)
            short_columns += m->columns[j].load < m->columns[j].goal;
        if (!short_columns) return;
        search_from_surplus(m, true, (int32_t)lesser_of(wanted, short_columns));
        wanted = 4 * (int64_t)end_search(m);
        self->infeasible = !wanted && !has_failed(m);
        if (self->infeasible) self->answer->cut = NULL, self->answer->can_get = NONE;
    }
}

static void clear_market(clearing *self) {
    market *m = &self->m;
    const two_sides *sides = self->sides;
    const bool as_many = self->target == lesser_of(sides->side_places[0], sides->side_places[1]);
    set_goals(self, most_of, true);
    /* Where not all may pair, no row takes more than it must before the gap has a price. */
    if (!as_many && m->heed != 0 && !self->guessed) m->price[m->gap] = -LARGEST_VALUE;
    serve_rows(self, (as_many || self->guessed) && !self->plan->only_least);
    if (has_ended(self) || self->plan->only_least) return;
    if (m->price[m->gap] == INFINITY) price_the_gap(m, 0);
    if (m->price[m->gap] == -LARGEST_VALUE) {
        double least = INFINITY;
        for (int32_t i = 0; i < m->book.rows; i++)
            if (m->rows[i].missing) least = fmin(least, m->rows[i].next);
        m->price[m->gap] = least < INFINITY ? least : 0;
        if (!(fabs(m->price[m->gap]) < LARGEST_VALUE)) m->book.fault = PAIRING_OVERFLOW;
    }
    if (as_many) self->patience = 0; /* few pairs are left to add */
    settle_count(self);
    if (self->guessed) mend_guess(self);
    if (sides->given.at_least && !has_ended(self)) supply_short_columns(self);
}

/* Drops all pairs, and guesses the prices from the size of those so far. */
static void restart_by_auction(clearing *self) {
    market *m = &self->m;
    double top = -INFINITY, bottom = INFINITY;
    bool whole = true;
    for (int32_t j = 0; j < m->gap; j++)
        for (int32_t k = 0; k < m->columns[j].load; k++) {
            const double cost = fmin(m->columns[j].holders[k].cost, m->book.ceiling);
            top = fmax(top, cost + m->price[j]), bottom = fmin(bottom, cost);
            whole = whole && is_whole(cost);
        }
    self->patience = 0;
    if (top - bottom > 0x1p-900 && top - bottom < 0x1p900)
        m->price[m->gap] = guess_prices(&m->book, self->target, bottom, top - bottom, whole);
    for (int32_t i = 0; i < self->listed_rows; i++) m->rows[i] = (market_row){0};
    for (int32_t j = 0; j < m->gap; j++) m->columns[j].load = 0;
    m->count = self->listed_rows = 0;
    self->answer->cut = NULL;
    self->guessed = true, m->eager = false;
    if (!has_failed(m)) clear_market(self);
}

/* Out of time, the rest is solved as if all costs were 0. The book keeps the true prices. */
static void finish_in_haste(clearing *self) {
    market *m = &self->m;
    const double level = m->level;
    m->work->stopped = RUNNING;
    if (!(m->price = TAKE(&m->work->scratch, m->gap + 1, double))) return;
    for (int32_t j = 0; j <= m->gap; j++) m->price[j] = 0;
    m->heed = m->level = 0;
    self->patience = 0, self->guessed = false;
    for (int32_t i = 0; i < self->listed_rows; i++) {
        m->rows[i].next = 0;
        if (m->rows[i].floor < INFINITY) m->rows[i].floor = 0;
    }
    forget_keys(m);
    clear_market(self);
    m->price = m->book.price, m->heed = 1, m->level = level;
    for (int32_t i = 0; i < m->book.rows; i++) m->rows[i].floor = -INFINITY;
    if (!(fabs(m->price[m->gap]) < LARGEST_VALUE)) price_the_gap(m, 0);
}

/* ---- The answer ------------------------------------------------------------------------------ */

/* A row's value is the highest of what it holds. It is then held down to the lowest of the rest,
 * measured afresh, so that the proof does not rest on the rounding of the searches. */
static void find_row_values(clearing *self, double *values) {
    market *m = &self->m;
    const double gap = m->price[m->gap];
    for (int32_t i = 0; i < m->book.rows; i++)
        values[i] = m->rows[i].missing || !m->rows[i].held_count ? gap : -INFINITY;
    for (int32_t j = 0; j < m->gap; j++)
        for (int32_t k = 0; k < m->columns[j].load; k++) {
            const holder *held = m->columns[j].holders + k;
            const double value = fmin(held->cost, m->book.ceiling) + m->price[j];
            if (value > values[held->row]) values[held->row] = value;
        }
    for (int32_t i = 0; i < m->book.rows && !has_failed(m); i++) {
        market_row *row = m->rows + i;
        if (!most_of(self->sides, m->book.row_item[i])) continue;
        double least = next_value(m, row);
        if (row->floor < values[i]) {
            read_offers(&m->book, i, row->held, row->held_count, 0, values[i]);
            least = m->book.threshold;
        }
        if (least < values[i]) values[i] = least;
    }
}

static void write_answer(clearing *self) {
    market *m = &self->m;
    const offer_book *book = &m->book;
    assignment *answer = self->answer;
    const double gap = m->price[m->gap], unit = 1 / self->plan->scale;
    double *values = TAKE(&m->work->scratch, book->rows, double);
    answer->pairs = TAKE(&m->work->scratch, m->count, chosen_pair);
    answer->duals = TAKE(&m->work->scratch, self->sides->n, double);
    if (has_failed(m)) return;
    find_row_values(self, values);
    double largest = fabs(gap) + m->level;
    for (int32_t i = 0; i < book->rows; i++) {
        answer->duals[book->row_item[i]] = (values[i] - gap) * unit;
        if (fabs(values[i]) > largest) largest = fabs(values[i]);
        m->work->stats.candidates += m->rows[i].listed + m->rows[i].held_count;
    }
    for (int32_t j = 0; j < m->gap; j++) {
        const double price = m->price[j] < INFINITY ? m->price[j] : m->level;
        answer->duals[book->column_item[j]] = (m->level - price) * unit;
        if (price > largest) largest = price;
        for (int32_t k = 0; k < m->columns[j].load; k++) {
            const holder *held = m->columns[j].holders + k;
            chosen_pair *pair = answer->pairs + answer->count++;
            pair->item[book->side] = book->row_item[held->row];
            pair->item[!book->side] = book->column_item[j];
            pair->cost = held->cost * unit;
            const double excess = held->cost + price - values[held->row];
            if (excess < 0) accumulate(&answer->excess, excess * unit);
        }
    }
    answer->pair_dual = (gap - m->level) * unit;
    answer->largest = largest * unit;
    m->work->stats.rounds++;
}

static pairing_status open_market(clearing *self) {
    market *m = &self->m;
    const market_plan *plan = self->plan;
    const pairing_status status =
        open_offers(self->sides, plan->side, plan->scale, plan->ceiling, &m->book);
    if (status != PAIRING_OK) return status;
    arena *memory = &m->work->scratch;
    m->gap = m->book.columns;
    m->price = m->book.price;
    m->rows = TAKE(memory, m->book.rows, market_row);
    m->entered = TAKE(memory, m->book.rows, int32_t);
    m->columns = TAKE(memory, m->gap + 1, market_column);
    m->distance = TAKE(memory, m->gap + 1, double);
    m->reached = TAKE(memory, m->gap + 1, int32_t);
    m->ends = TAKE(memory, m->gap + 1, int32_t);
    if (memory->failed) return PAIRING_OUT_OF_MEMORY;
    for (int32_t i = 0; i < m->book.rows; i++) m->rows[i] = (market_row){0};
    for (int32_t j = 0; j <= m->gap; j++)
        m->columns[j] = (market_column){0}, m->distance[j] = INFINITY;
    m->price[m->gap] = INFINITY;
    return PAIRING_OK;
}

static int64_t patience_for(const clearing *self) {
    const offer_book *book = &self->m.book;
    const int64_t wanted = self->sides->side_places[book->side];
    if (!self->target || self->plan->most_effort || self->plan->only_least ||
        self->places > MOST_PLACES_PER_PAIR * wanted + book->columns)
        return 0;
#ifdef PAIRING_SMALL_LIMITS
    return self->sides->n % 2 * wanted;
#else
    return EFFORT_PER_PLACE * wanted + READINGS_PER_ROW * reading_effort(book) * book->rows;
#endif
}

PRIVATE pairing_status solve_market(const two_sides *sides, const market_plan *plan,
                                    assignment *answer) {
    pairing_workspace *work = sides->work;
    const int64_t possible = lesser_of(sides->side_places[0], sides->side_places[1]);
    clearing self = {.m = {.work = work, .heed = 1},
                     .sides = sides,
                     .plan = plan,
                     .answer = answer,
                     .places = sides->side_places[!plan->side],
                     .target = sides->n_pairs < 0 ? possible : lesser_of(sides->n_pairs, possible)};
    *answer = (assignment){.can_get = NONE};
    const pairing_status status = open_market(&self);
    if (status != PAIRING_OK) return status;
    self.patience = patience_for(&self);
    work->deadline = plan->deadline, work->work_until_poll = 0;
    clear_market(&self);
    if (is_impatient(&self) && !self.infeasible && !has_failed(&self.m)) restart_by_auction(&self);
    answer->optimal = work->stopped == RUNNING;
    work->deadline = INFINITY;
    if (work->stopped == OUT_OF_TIME && !work->scratch.failed) finish_in_haste(&self);
    if (!has_ended(&self) && !plan->only_least) write_answer(&self);
    if (work->scratch.failed) return PAIRING_OUT_OF_MEMORY;
    if (self.m.book.fault) return self.m.book.fault;
    if (self.infeasible) return PAIRING_INFEASIBLE;
    return has_ended(&self) ? PAIRING_CANCELLED : PAIRING_OK;
}
