/* Dijkstra's search for the cheapest chain of exchanges: a row takes a column, one of its holders
 * takes another, and so on. Raising each price by how much nearer its column was than the chain's
 * end keeps every row content with what it holds.
 *
 * Since prices only rise, what a row once valued at least so much it still does. So a row shows
 * only a short list of columns until the search gets as far as its floor, and a column shows its
 * holders one by one, in the order of keys that are brought up to date only when looked at. */
#include "parts.h"

#include "../base/bits.h"

enum {
    COLUMN = -1, /* in place of an event's slot: its node is a column to settle, */
    FLOOR = -2,  /* or a row whose list has run out, */
    IN_GAP = -3  /* or a row that holds the gap */
};

enum { ROOT = -1 }; /* in place of the row or the column that comes before on a path */

enum { AS_LISTED, LISTED_AFRESH, READ_WHOLE }; /* a row's progress in a search */

enum { LONGEST_LIST = 32, RESTS = 15, POOL_BYTES = 1 << 15 };

/* ---- Memory ---------------------------------------------------------------------------------- */

/* A larger home for `count` elements. Null if out of memory. */
static void *regrown(market *self, const void *old, int64_t count, int64_t room, size_t element) {
    const int64_t bytes = (room * (int64_t)element + 7) / 8 * 8;
    char *memory;
#ifndef PAIRING_SEPARATE_BLOCKS
    if (bytes <= POOL_BYTES / 8) {
        if (bytes > self->pool_left) {
            if (!(memory = TAKE(&self->work->scratch, POOL_BYTES, char))) return NULL;
            self->pool = memory, self->pool_left = POOL_BYTES;
        }
        memory = self->pool, self->pool += bytes, self->pool_left -= bytes;
    } else
#endif
        memory = TAKE(&self->work->scratch, bytes, char);
    if (memory && count) memcpy(memory, old, (size_t)count * element);
    return memory;
}

static inline bool has_event_room(market *self, event_list *list) {
    if (list->count < list->room) return true;
    const int64_t room = 2 * list->room + 64;
    path_event *items = regrown(self, list->items, list->count, room, sizeof *items);
    if (items) list->items = items, list->room = room;
    return items != NULL;
}

/* ---- Events ---------------------------------------------------------------------------------- */

static inline void expect(market *self, double distance, int32_t node, int32_t slot) {
    event_list *list = distance <= self->now ? &self->due : &self->later;
    if (!(distance < self->limit) || !has_event_room(self, list)) return;
    int64_t at = list->count++;
    for (; list == &self->later && at > 0 && list->items[(at - 1) / 2].distance > distance;
         at = (at - 1) / 2)
        list->items[at] = list->items[(at - 1) / 2];
    list->items[at] = (path_event){distance, node, slot};
}

static inline bool take_event(market *self, path_event *event) {
    if (!(self->now < self->limit)) return false;
    if (self->next_due < self->due.count) {
        *event = self->due.items[self->next_due++];
        return true;
    }
    path_event *heap = self->later.items;
    if (!self->later.count || !(heap[0].distance < self->limit)) return false;
    *event = heap[0];
    self->now = event->distance;
    self->next_due = self->due.count = 0;
    const int64_t count = --self->later.count;
    const path_event moving = heap[count];
    int64_t at = 0;
    for (int64_t child; (child = 2 * at + 1) < count; at = child) {
        child += heap[child + 1].distance < heap[child].distance;
        if (!(heap[child].distance < moving.distance)) break;
        heap[at] = heap[child];
    }
    heap[at] = moving;
    return true;
}

/* ---- Rows ------------------------------------------------------------------------------------ */

static inline double counted(const market *self, double cost) {
    return self->heed * (cost < self->book.ceiling ? cost : self->book.ceiling);
}

static inline double value_to(const market *self, double cost, int32_t j) {
    return (j == self->gap ? 0 : counted(self, cost)) + self->price[j];
}

/* The row has nothing of lower value to turn to. */
static inline double way_out(const market *self, const market_row *row) {
    const double gap = self->price[self->gap];
    return row->missing < row->may_miss && gap < row->next ? gap : row->next;
}

PRIVATE double next_value(const market *self, const market_row *row) {
    double least = row->floor;
    for (int32_t k = 0; k < row->listed; k++) {
        const double value = counted(self, row->list[k].cost) + self->price[row->list[k].column];
        least = value < least ? value : least;
    }
    return least;
}

PRIVATE void list_row(market *self, int32_t i, int32_t room) {
    market_row *row = self->rows + i;
    offer_book *book = &self->book;
    room = (int32_t)lesser_of(room, book->columns);
    if (room > row->list_room) {
        offer *list = regrown(self, NULL, 0, room, sizeof *list);
        if (!list) return;
        row->list = list, row->list_room = room;
    }
    read_offers(book, i, row->held, row->held_count, row->list_room, INFINITY);
    if (self->heed == 0) sort_offers(book); /* the order is all that still tells of the costs */
    for (int32_t k = 0; k < book->count; k++)
        row->list[k] = (offer){book->found[k].cost, book->found[k].column};
    row->listed = book->count;
    row->floor = self->heed == 0 && book->threshold < INFINITY ? 0 : book->threshold;
    self->work->stats.rows_priced++;
    self->effort += reading_effort(book) + 8 * room;
}

/* ---- The search ------------------------------------------------------------------------------ */

static inline void reach_column(market *self, int32_t j, int32_t i, double cost, double distance) {
    market_column *column = self->columns + j;
    if (distance < self->now) distance = self->now; /* by rounding */
    if (!(distance < self->distance[j] && distance < self->limit)) return;
    if (self->distance[j] == INFINITY) self->reached[self->reached_count++] = j;
    self->distance[j] = distance, column->cost = cost, column->from = i;
    if (column->load < column->goal && self->wanted == 1) {
        self->limit = nudged_up(distance, j == self->gap && self->eager);
        self->ends[0] = j, self->end_count = 1;
    } else {
        expect(self, distance, j, COLUMN);
    }
}

static void show_list(market *self, int32_t i) {
    market_row *row = self->rows + i;
    const double offset = row->offset;
    const double *price = self->price, *distance = self->distance;
    const double ceiling = self->book.ceiling, heed = self->heed;
    double least = row->floor;
    /* Few columns come nearer, and which they are cannot be foreseen. So the test does not branch.
     */
    for (int32_t begin = 0; begin < row->listed; begin += 64) {
        const offer *list = row->list + begin;
        const double limit = self->limit;
        uint64_t nearer = 0;
        for (int32_t k = (int32_t)lesser_of(64, row->listed - begin); k-- > 0;) {
            const int32_t j = list[k].column;
            const double value =
                heed * (list[k].cost < ceiling ? list[k].cost : ceiling) + price[j];
            least = value < least ? value : least;
            nearer = 2 * nearer + (offset + value < (distance[j] < limit ? distance[j] : limit));
        }
        for (; nearer; nearer &= nearer - 1) {
            const offer *shown = list + lowest_bit(nearer);
            const double value = counted(self, shown->cost) + price[shown->column];
            reach_column(self, shown->column, i, shown->cost, offset + value);
        }
    }
    if (least > row->next) row->next = least;
    expect(self, offset + row->floor, i, FLOOR);
    self->effort += row->listed + 8;
}

/* A row with several columns may be entered again from another, until a path leads on from it. */
static void enter_row(market *self, int32_t i, int32_t via, int32_t slot, double offset) {
    market_row *row = self->rows + i;
    if (row->entered && (row->frozen || !(offset < row->offset))) return;
    if (!(offset + way_out(self, row) < self->limit)) return;
    if (!row->entered) self->entered[self->entered_count++] = i;
    if (row->progress == READ_WHOLE) row->progress = LISTED_AFRESH;
    row->entered = true, row->offset = offset, row->via = via, row->slot = slot;
    if (row->missing < row->may_miss)
        reach_column(self, self->gap, i, 0, offset + self->price[self->gap]);
    show_list(self, i);
}

static void look_below_floor(market *self, int32_t i) {
    market_row *row = self->rows + i;
    offer_book *book = &self->book;
    if (row->progress == READ_WHOLE || row->offset + row->floor > self->now) return;
    const bool longer = row->list_room < lesser_of(LONGEST_LIST, book->columns);
    if (longer || (row->progress == AS_LISTED && !row->rest)) {
        row->progress = LISTED_AFRESH;
        list_row(self, i, row->list_room << longer);
        if (!has_failed(self)) show_list(self, i);
        return;
    }
    row->rest = (uint8_t)(row->progress == LISTED_AFRESH ? RESTS : row->rest - 1);
    row->progress = READ_WHOLE;
    if (self->heed != 0 && book->ceiling == INFINITY)
        book->distance = self->distance, book->offset = row->offset;
    const double limit = self->heed == 0 ? INFINITY : self->limit - row->offset;
    read_offers(book, i, row->held, row->held_count, book->columns, limit);
    book->distance = NULL;
    for (int32_t k = 0; k < book->count; k++) {
        const valued_offer *found = book->found + k;
        const double distance = row->offset + value_to(self, found->cost, found->column);
        reach_column(self, found->column, i, found->cost, distance);
    }
    self->work->stats.rows_priced++;
    self->effort += reading_effort(book) + book->count;
}

static inline double holder_distance(const market *self, int32_t j, int32_t slot) {
    return self->distance[j] + (self->columns[j].holders[slot].key - self->price[j]);
}

static void visit_holder(market *self, int32_t j, int32_t slot) {
    const market_column *column = self->columns + j;
    const holder *held = column->holders + slot;
    if (!has_event_room(self, &self->visited)) return;
    self->visited.items[self->visited.count++] = (path_event){0, j, slot};
    enter_row(self, held->row, j, slot, self->distance[j] - value_to(self, held->cost, j));
    for (int32_t child = 2 * slot + 1; child <= 2 * slot + 2 && child < column->load; child++)
        expect(self, holder_distance(self, j, child), j, child);
}

static double gap_offset(const market *self) {
    return self->distance[self->gap] - self->price[self->gap];
}

static void settle_column(market *self, int32_t j) {
    const market_column *column = self->columns + j;
    if (column->from != ROOT) self->rows[column->from].frozen = true;
    if (column->load < column->goal) {
        self->ends[self->end_count++] = j;
        if (self->end_count == self->wanted) self->limit = self->now;
    }
    if (j != self->gap) {
        if (column->load && holder_distance(self, j, 0) < self->limit) visit_holder(self, j, 0);
        return;
    }
    for (int32_t i = 0; i < self->book.rows; i++)
        if (self->rows[i].missing) expect(self, gap_offset(self) + self->rows[i].next, i, IN_GAP);
    self->effort += self->book.rows;
}

static void run_search(market *self) {
    const int64_t before = self->effort;
    int64_t polled = before;
    for (path_event event; take_event(self, &event) && !has_failed(self);) {
        if (event.slot >= 0)
            visit_holder(self, event.node, event.slot);
        else if (event.slot == FLOOR)
            look_below_floor(self, event.node);
        else if (event.slot == IN_GAP)
            enter_row(self, event.node, self->gap, IN_GAP, gap_offset(self));
        else if (event.distance == self->distance[event.node])
            settle_column(self, event.node);
        self->work->stats.events++;
        must_stop(self->work, 4 * (++self->effort - polled));
        polled = self->effort;
    }
    self->work->stats.edges_scanned += self->effort - before;
    if (has_failed(self)) self->end_count = 0;
}

static void begin_search(market *self, int32_t wanted) {
    self->now = -INFINITY, self->limit = INFINITY, self->wanted = wanted;
    self->end_count = self->reached_count = self->entered_count = 0;
    self->next_due = self->due.count = self->later.count = self->visited.count = 0;
}

PRIVATE void search_from_row(market *self, int32_t i) {
    begin_search(self, 1);
    enter_row(self, i, ROOT, ROOT, 0);
    run_search(self);
}

PRIVATE void search_from_gap(market *self) {
    begin_search(self, 1);
    self->columns[self->gap].goal = 0;
    reach_column(self, self->gap, ROOT, 0, 0);
    run_search(self);
    self->columns[self->gap].goal = 1;
}

PRIVATE void search_from_surplus(market *self, bool keep_least, int32_t wanted) {
    begin_search(self, wanted);
    self->now = 0;
    for (int32_t j = 0; j < self->gap; j++)
        if (self->columns[j].load > (keep_least ? self->columns[j].goal : 0))
            reach_column(self, j, ROOT, 0, self->price[j] - self->level);
    must_stop(self->work, self->gap);
    run_search(self);
}

PRIVATE void search_from_level(market *self, int32_t wanted) {
    begin_search(self, wanted);
    self->now = 0;
    for (int32_t j = 0; j < self->gap; j++)
        if (self->columns[j].load || self->columns[j].goal)
            reach_column(self, j, ROOT, 0, self->price[j] - self->level);
    must_stop(self->work, self->gap);
    run_search(self);
}

/* ---- The exchanges --------------------------------------------------------------------------- */

static void take_column(market *self, market_row *row, int32_t j) {
    if (j == self->gap) {
        row->missing++;
        return;
    }
    for (int32_t k = 0; k < row->listed; k++)
        if (row->list[k].column == j) {
            row->listed--;
            memmove(row->list + k, row->list + k + 1, (size_t)(row->listed - k) * sizeof(offer));
            break;
        }
    if (row->held_count == row->held_room) {
        const int32_t room = 2 * row->held_room + 2;
        int32_t *held = regrown(self, row->held, row->held_count, room, sizeof *held);
        if (!held) return;
        row->held = held, row->held_room = room;
    }
    row->held[row->held_count++] = j;
    self->count++;
}

static void give_up_column(market *self, market_row *row) {
    const int32_t j = row->via;
    if (j == self->gap) {
        row->missing--;
        return;
    }
    const double cost = self->columns[j].holders[row->slot].cost;
    int32_t k = 0;
    while (row->held[k] != j) k++;
    row->held[k] = row->held[--row->held_count];
    self->count--;
    row->next = value_to(self, cost, j);
    if (row->listed < row->list_room)
        row->list[row->listed++] = (offer){cost, j};
    else if (row->next < row->floor)
        row->floor = row->next;
}

/* Paths may share their first column, while it has load to spare, but no row. */
static bool is_path_free(const market *self, int32_t j) {
    for (int32_t i; (i = self->columns[j].from) != ROOT; j = self->rows[i].via)
        if (self->rows[i].moved) return false;
    int32_t leaving = 0;
    const market_column *first = self->columns + j;
    for (int32_t k = 0; k < first->load; k++) leaving += first->holders[k].row == NONE;
    return first->load - leaving > first->goal;
}

/* The holders are replaced in their slots. Those of the last column are left to the caller. */
static void exchange_along(market *self, int32_t j) {
    for (int32_t i = self->columns[j].from; i != ROOT; i = self->columns[j].from) {
        market_row *row = self->rows + i;
        row->moved = true;
        take_column(self, row, j);
        if ((j = row->via) == ROOT) return;
        give_up_column(self, row);
        const market_column *column = self->columns + j;
        if (j != self->gap)
            column->holders[row->slot] =
                (holder){-INFINITY, column->cost, column->from == ROOT ? NONE : column->from};
    }
}

/* It sinks past equal keys too, by a random way, so that the next search tries others first. */
static void sink_holder(market *self, market_column *column, int32_t at, holder moving) {
    holder *heap = column->holders;
    uint64_t turns = column->load > 2 ? random_word(&self->random) : 0;
    for (int32_t child; (child = 2 * at + 1) < column->load; at = child, turns >>= 1) {
        const double left = heap[child].key, right = heap[child + (child + 1 < column->load)].key;
        child += (right < left) | ((right == left) & (child + 1 < column->load) & (int)(turns & 1));
        if (!(heap[child].key <= moving.key)) break;
        heap[at] = heap[child];
    }
    heap[at] = moving;
}

static holder keyed(const market *self, int32_t i, double cost) {
    return (holder){way_out(self, self->rows + i) - counted(self, cost), cost, i};
}

/* The visited slots are the top of their heaps, so sinking them from the last restores those. A
 * slot that was left empty rises to the top, where it is dropped. */
static void restore_holders(market *self) {
    for (int64_t k = self->visited.count; k-- > 0;) {
        const path_event at = self->visited.items[k];
        market_column *column = self->columns + at.node;
        const holder held = column->holders[at.slot];
        if (held.row != NONE) sink_holder(self, column, at.slot, keyed(self, held.row, held.cost));
        while (at.slot == 0 && column->load && column->holders[0].row == NONE) {
            column->load--;
            sink_holder(self, column, 0, column->holders[column->load]);
        }
    }
}

static void add_holder(market *self, int32_t j) {
    market_column *column = self->columns + j;
    if (column->load == column->holder_room) {
        const int32_t room = 2 * column->holder_room + 1;
        holder *holders = regrown(self, column->holders, column->load, room, sizeof *holders);
        if (!holders) return;
        column->holders = holders, column->holder_room = room;
    }
    const holder added = keyed(self, column->from, column->cost);
    int32_t at = column->load++;
    for (; at > 0 && column->holders[(at - 1) / 2].key > added.key; at = (at - 1) / 2)
        column->holders[at] = column->holders[(at - 1) / 2];
    column->holders[at] = added;
}

static void raise_prices(market *self, double end) {
    bool from_surplus = false;
    for (int32_t k = 0; k < self->reached_count; k++) {
        const int32_t j = self->reached[k];
        const bool is_source = self->columns[j].from == ROOT && j != self->gap;
        if (is_source && self->distance[j] <= end)
            self->price[j] = self->level + end;
        else if (self->distance[j] < end)
            self->price[j] += end - self->distance[j];
        from_surplus |= is_source;
    }
    if (from_surplus) self->level += end;
    for (int32_t k = 0; k < self->entered_count; k++) {
        market_row *row = self->rows + self->entered[k];
        if (end - row->offset > row->next) row->next = end - row->offset;
    }
}

PRIVATE int32_t end_search(market *self) {
    int32_t used = 0;
    if (self->end_count) {
        const double end = self->distance[self->ends[self->end_count - 1]];
        if (fabs(end) < LARGEST_VALUE)
            raise_prices(self, end);
        else
            self->book.fault = PAIRING_OVERFLOW;
    }
    for (int32_t k = 0; k < self->end_count && !self->book.fault; k++) {
        const int32_t j = self->ends[k];
        if (self->columns[j].from != ROOT && (!used || is_path_free(self, j)))
            exchange_along(self, self->ends[used++] = j);
    }
    restore_holders(self);
    for (int32_t k = 0; k < used; k++)
        if (self->ends[k] != self->gap) add_holder(self, self->ends[k]);
    /* What an eager search has tried in vain stays closed to the eager searches that follow. */
    const bool in_vain = self->eager && used && self->ends[0] == self->gap;
    for (int32_t k = 0; k < self->reached_count; k++)
        self->distance[self->reached[k]] = in_vain ? -INFINITY : INFINITY;
    self->distance[self->gap] = INFINITY;
    for (int32_t k = 0; k < self->entered_count; k++) {
        market_row *row = self->rows + self->entered[k];
        row->entered = row->frozen = row->moved = false;
        row->progress = AS_LISTED;
    }
    return used;
}
