/* Reads one row of a rectangle, of edges or of points against the prices, and keeps its best
 * columns. Only a cell that would be kept is checked against the rules, and a faulty one always
 * would be. */
#include "parts.h"

#include <float.h>

#include "../base/bits.h"

enum {
    TILE_ROWS = 16,
    FEW_OFFERS = 24,
    MOST_TURNED = 1 << 22, /* cells of a rectangle that is turned whole, if it is read often */
    SAMPLED_CELLS = 1024   /* that give a row its first threshold */
};

/* ---- Keeping the best: a heap of one more than are wanted, with the worst first -------------- */

static void sink_offer(valued_offer *heap, int32_t count, int32_t at, valued_offer moving) {
    for (int32_t child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && heap[child + 1].value > heap[child].value;
        if (!(heap[child].value > moving.value)) break;
        heap[at] = heap[child];
    }
    heap[at] = moving;
}

static void heap_offers(valued_offer *heap, int32_t count) {
    for (int32_t k = count / 2; k-- > 0;) sink_offer(heap, count, k, heap[k]);
}

PRIVATE void sort_offers(offer_book *book) {
    heap_offers(book->found, book->count);
    for (int32_t last = book->count - 1; last > 0; last--) {
        const valued_offer worst = book->found[0];
        sink_offer(book->found, last, 0, book->found[last]);
        book->found[last] = worst;
    }
}

static void note_fault(offer_book *book, int32_t j, double cost) {
    const int32_t a = book->row_item[book->row], b = book->column_item[j];
    if (book->fault || is_banned(&book->sides->bans, a, b)) return;
    book->fault = fail_at(book->sides->work, isnan(cost) ? PAIRING_NAN : PAIRING_UNBOUNDED,
                          lesser_of(a, b), greater_of(a, b) - book->sides->side_size[0]);
}

static inline void consider(offer_book *book, int32_t j, double cost) {
    const ban_set *bans = &book->sides->bans;
    if (!(cost > -INFINITY)) note_fault(book, j, cost);
    const double value = (cost < book->ceiling ? cost : book->ceiling) + book->price[j];
    if (!(value < book->threshold && fabs(cost) < INFINITY) || book->holder[j] == book->row) return;
    if (has_any_bans(bans) && (cost > -bans->cutoff * fabs(book->factor) ||
                               is_banned(bans, book->row_item[book->row], book->column_item[j])))
        return;
    const valued_offer kept = {value, cost, j};
    if (book->count > book->wanted) {
        sink_offer(book->found, book->count, 0, kept);
    } else {
        book->found[book->count++] = kept;
        if (book->count <= book->wanted) return;
        heap_offers(book->found, book->count);
    }
    book->threshold = book->found[0].value;
}

/* What a value must be below before the ceiling is applied, if it is to be kept. */
static double raw_threshold(const offer_book *book) {
    return book->threshold > book->ceiling ? INFINITY : book->threshold;
}

static priced_run run_from(const offer_book *book, int32_t first) {
    return (priced_run){.price = book->price + first,
                        .factor = book->factor,
                        .distance = book->distance ? book->distance + first : NULL,
                        .offset = book->offset};
}

/* Cell k of the run is in column first + k. */
static void read_run(offer_book *book, const priced_run *run, int32_t first, int32_t begin,
                     int32_t end) {
    const kernel_table *kernels = book->sides->work->kernels;
    for (; begin < end; begin += 64) {
        uint64_t word;
        begin = kernels->find_below(run, begin, end, raw_threshold(book), &word);
        for (; word; word &= word - 1) {
            const int32_t k = begin + lowest_bit(word);
            consider(book, first + k, cost_in_run(run, k));
        }
    }
}

/* ---- A rectangle ----------------------------------------------------------------------------- */

/* An odd number of cache lines keeps the rows of a tile in different sets of the cache. */
static int64_t turned_stride(const offer_book *book) { return ((book->columns / 8 + 1) | 1) * 8; }

static void turn_tile(offer_book *book, int32_t first, double *to) {
    const int32_t width = (int32_t)lesser_of(TILE_ROWS, book->rows - first);
    book->sides->work->kernels->copy_columns(&book->view, book->columns, first, width, to,
                                             turned_stride(book));
}

static void turn_whole(offer_book *book) {
    const int64_t stride = turned_stride(book);
    double *whole = TAKE(&book->sides->work->scratch, book->rows * stride, double);
    if (!whole) return;
    for (int32_t first = 0; first < book->rows; first += TILE_ROWS)
        turn_tile(book, first, whole + first * stride);
    book->tile = whole, book->tile_first = 0, book->tile_rows = book->rows;
}

/* One of the caller's columns. The first reading of each comes in order. */
static const double *turned_row(offer_book *book, int32_t i) {
    const bool is_first = i == book->next_row;
    book->next_row += is_first;
    if (i < book->tile_first || i >= book->tile_first + book->tile_rows) {
        if (is_first) {
            turn_tile(book, book->tile_first = i, book->tile);
            book->tile_rows = TILE_ROWS;
        } else if (++book->gathered > book->rows / 4 &&
                   (int64_t)book->rows * book->columns <= MOST_TURNED) {
            turn_whole(book);
        }
    }
    if (i >= book->tile_first && i < book->tile_first + book->tile_rows)
        return book->tile + (i - book->tile_first) * turned_stride(book);
    for (int32_t j = 0; j < book->columns; j++) book->buffer[j] = cell_at(&book->view, j, i);
    return book->buffer;
}

static void read_rectangle(offer_book *book, int32_t i, int32_t held_count) {
    const matrix_view *view = &book->view;
    const int32_t columns = book->columns;
    priced_run run = run_from(book, 0);
    run.single = view->single && !book->side;
    run.cells = book->side ? (const void *)turned_row(book, i)
                           : (const char *)view->scores + i * view->stride * (run.single ? 4 : 8);
    const int32_t rank = book->wanted + held_count + 1;
    if (rank <= BUCKETS && columns >= 2 * BUCKETS && !has_broad_bans(&book->sides->bans)) {
        const double enough = book->sides->work->kernels->value_of_rank(
            &run, 0, (int32_t)lesser_of(columns, SAMPLED_CELLS), rank);
        if (enough < book->threshold && enough > -INFINITY)
            book->threshold = nudged_up(enough, true);
    }
    /* Each row starts elsewhere, or all would keep the same few among equal columns. */
    uint64_t seed = (uint64_t)i;
    const int32_t start = random_below(&seed, columns);
    read_run(book, &run, 0, start, columns);
    read_run(book, &run, 0, 0, start);
}

static void open_rectangle(offer_book *book) {
    const pairing_bipartite *given = book->sides->given.rectangle;
    arena *memory = &book->sides->work->scratch;
    book->view = (matrix_view){.scores = given->scores,
                               .stride = given->row_stride,
                               .single = given->type == PAIRING_FLOAT32};
    if (!book->side) return;
    book->tile = TAKE(memory, lesser_of(TILE_ROWS, book->rows) * turned_stride(book), double);
    book->buffer = TAKE(memory, book->columns, double);
}

/* ---- Edges ----------------------------------------------------------------------------------- */

static void read_edges(offer_book *book, int32_t i) {
    const int64_t begin = book->begin[i], end = book->begin[i + 1];
    if (begin == end) return;
    uint64_t seed = (uint64_t)i;
    const int64_t start = begin + random_below(&seed, end - begin);
    for (int64_t k = start; k < end; k++)
        consider(book, book->edges[k].column, book->edges[k].cost);
    for (int64_t k = begin; k < start; k++)
        consider(book, book->edges[k].column, book->edges[k].cost);
}

/* Of two edges between the same items, keeps the cheaper. */
static void merge_edges(offer_book *book, int64_t *last_at) {
    int64_t kept = 0, k = 0;
    for (int32_t j = 0; j < book->columns; j++) last_at[j] = NONE;
    for (int32_t i = 0; i < book->rows; i++) {
        const int64_t first = kept;
        for (; k < book->begin[i + 1]; k++) {
            const offer edge = book->edges[k];
            if (last_at[edge.column] < first)
                book->edges[last_at[edge.column] = kept++] = edge;
            else if (edge.cost < book->edges[last_at[edge.column]].cost)
                book->edges[last_at[edge.column]] = edge;
        }
        book->begin[i] = first;
    }
    book->begin[book->rows] = kept;
}

static pairing_status open_edge_lists(offer_book *book) {
    const two_sides *sides = book->sides;
    const pairing_edges *given = sides->given.edges;
    pairing_workspace *work = sides->work;
    int32_t *number = TAKE(&work->scratch, sides->n, int32_t);
    int64_t *begin = book->begin = TAKE(&work->scratch, book->rows + 2, int64_t);
    int64_t *last_at = TAKE(&work->scratch, book->columns, int64_t);
    book->edges = TAKE(&work->scratch, given->count, offer);
    if (work->scratch.failed) return PAIRING_OUT_OF_MEMORY;
    for (int32_t i = 0; i < book->rows; i++) number[book->row_item[i]] = i;
    for (int32_t j = 0; j < book->columns; j++) number[book->column_item[j]] = j;
    memset(begin, 0, ((size_t)book->rows + 2) * sizeof *begin);
    for (int filling = 0; filling < 2; filling++) {
        for (int64_t k = 0; k < given->count; k++) {
            const int64_t a = given->pairs[2 * k], b = given->pairs[2 * k + 1];
            if (a < 0 || a >= sides->n) return fail_at(work, PAIRING_BAD_ROW, k, 0);
            if (b < 0 || b >= sides->n) return fail_at(work, PAIRING_BAD_ROW, k, 1);
            if (must_stop(work, 4)) return PAIRING_CANCELLED;
            const int side = side_of(sides, (int32_t)a);
            const double cost = book->factor * (given->scores ? given->scores[k] : 1);
            if (side == side_of(sides, (int32_t)b)) continue;
            if (!(cost > -INFINITY) && is_banned(&sides->bans, (int32_t)a, (int32_t)b)) continue;
            if (!(cost > -INFINITY))
                return fail_at(work, isnan(cost) ? PAIRING_NAN : PAIRING_UNBOUNDED, k, -1);
            const int32_t i = number[side == book->side ? a : b];
            if (filling)
                book->edges[begin[i + 1]++] = (offer){cost, number[side == book->side ? b : a]};
            else
                begin[i + 2]++;
        }
        for (int32_t i = 0; i < book->rows && !filling; i++) begin[i + 2] += begin[i + 1];
    }
    merge_edges(book, last_at);
    return PAIRING_OK;
}

/* ---- Points: the columns are numbered as their tree has them --------------------------------- */

static const double *place_of_row(const offer_book *book) {
    return book->sides->places + (int64_t)book->row_item[book->row] * book->tree.dimensions;
}

/* No point in the box costs less. Infinite if the rules allow none of them. */
static double least_cost_in(const offer_book *book, int32_t id) {
    const space *where = &book->sides->where;
    const int64_t *within = book->sides->bans.within;
    if (within) {
        const int64_t group = within[book->row_item[book->row]];
        const box_groups *groups = book->tree.groups + id;
        if (group < groups->least_within || group > groups->greatest_within) return INFINITY;
    }
    const double *place = place_of_row(book);
    const double *low = book->tree.bounds + 2 * (int64_t)id * where->dimensions;
    const double *high = low + where->dimensions;
    double sum = 0;
    for (int32_t d = 0; d < where->dimensions; d++) {
        const double below = low[d] - place[d], above = place[d] - high[d];
        const double near = below > above ? below : above, far = below > above ? above : below;
        sum = add_gap(where->kind, sum, book->factor < 0 ? far : near > 0 ? near : 0);
    }
    const double cost = book->factor * distance_of(where, finish_norm(where->kind, sum));
    /* The library's arc sine need not be monotone in its last bit. */
    return where->metric == PAIRING_HAVERSINE ? cost - fabs(cost) * 0x1p-48 : cost;
}

static void read_leaf(offer_book *book, int32_t id, const double *leaves) {
    const space *where = &book->sides->where;
    const box leaf = book->tree.boxes[id];
    const int32_t count = leaf.end - leaf.begin;
    pairing_workspace *work = book->sides->work;
    work->kernels->measure(place_of_row(book), leaves + (int64_t)leaf.begin * where->dimensions,
                           count, where->dimensions, where->kind, book->buffer);
    pairing_distances_of(where, book->buffer, count);
    priced_run run = run_from(book, leaf.begin);
    run.cells = book->buffer;
    read_run(book, &run, leaf.begin, 0, count);
    must_stop(work, (int64_t)count * where->dimensions);
    if (count > 2 * BUCKETS) return; /* in many dimensions boxes hardly prune */
    double least = INFINITY;
    for (int32_t k = 0; k < count; k++) least = run.price[k] < least ? run.price[k] : least;
    book->least_price[id] = least;
}

/* A row that needs many offers is in a crowd, where prices keep small boxes from pruning. */
static bool is_block(const offer_book *book, int32_t id) {
    return book->tree.boxes[id].end - book->tree.boxes[id].begin <= LARGEST_LEAF;
}

static void fill_blocks(offer_book *book, const double *places) {
    const point_tree *tree = &book->tree;
    const int64_t dimensions = tree->dimensions;
    for (int32_t id = 0; id < tree->count; id++) {
        const box run = tree->boxes[id];
        if (!is_block(book, id) || (run.parent != NONE && is_block(book, run.parent))) continue;
        double *cells = book->blocks + run.begin * dimensions;
        for (int64_t d = 0; d < dimensions; d++)
            for (int32_t k = run.begin; k < run.end; k++)
                *cells++ = places[tree->original[k] * dimensions + d];
    }
    for (int k = 0; k < BUCKETS; k++) book->blocks[book->columns * dimensions + k] = 0;
}

static void read_box(offer_book *book, int32_t id, uint64_t turns) {
    const int32_t children[2] = {id + 1, book->tree.boxes[id].second};
    const bool as_block = book->wanted > FEW_OFFERS && is_block(book, id);
    if (as_block || children[1] == NONE) {
        read_leaf(book, id, as_block ? book->blocks : book->tree.leaves);
        return;
    }
    const double cutoff = -book->sides->bans.cutoff * fabs(book->factor);
    double least[2];
    for (int k = 0; k < 2; k++) {
        const double cost = least_cost_in(book, children[k]);
        least[k] = cost > cutoff ? INFINITY : cost + book->least_price[children[k]];
    }
    const int first = least[0] == least[1] ? (int)(turns & 1) : least[1] < least[0];
    for (int k = 0; k < 2; k++)
        if (least[first ^ k] < raw_threshold(book)) read_box(book, children[first ^ k], turns >> 1);
    const double a = book->least_price[children[0]], b = book->least_price[children[1]];
    book->least_price[id] = a < b ? a : b;
}

static pairing_status open_point_tree(offer_book *book) {
    const two_sides *sides = book->sides;
    pairing_workspace *work = sides->work;
    const int64_t dimensions = sides->where.dimensions;
    double *places = TAKE(&work->scratch, book->columns * dimensions, double);
    int64_t *within = TAKE(&work->scratch, book->columns, int64_t);
    int32_t *items = TAKE(&work->scratch, book->columns, int32_t);
    book->buffer = TAKE(&work->scratch, LARGEST_LEAF + BUCKETS, double);
    if (work->scratch.failed) return PAIRING_OUT_OF_MEMORY;
    for (int32_t j = 0; j < book->columns; j++) {
        items[j] = book->column_item[j];
        memcpy(places + j * dimensions, sides->places + items[j] * dimensions,
               (size_t)dimensions * sizeof *places);
        if (sides->bans.within) within[j] = sides->bans.within[items[j]];
    }
    const ban_set groups = {.within = sides->bans.within ? within : NULL};
    const pairing_status status = pairing_plant_tree(
        work, places, book->columns, (int32_t)dimensions, &groups, work->sign > 0, &book->tree);
    if (status != PAIRING_OK) return status;
    book->least_price = TAKE(&work->scratch, book->tree.count, double);
    book->blocks = TAKE(&work->scratch, book->columns * dimensions + BUCKETS, double);
    if (work->scratch.failed) return PAIRING_OUT_OF_MEMORY;
    fill_blocks(book, places);
    for (int32_t id = 0; id < book->tree.count; id++) book->least_price[id] = 0;
    for (int32_t j = 0; j < book->columns; j++)
        book->column_item[j] = items[book->tree.original[j]];
    return PAIRING_OK;
}

/* ---- Any source ------------------------------------------------------------------------------ */

PRIVATE void read_offers(offer_book *book, int32_t row, const int32_t *held, int32_t held_count,
                         int32_t wanted, double limit) {
    const pairing_sides *given = &book->sides->given;
    book->row = row, book->count = 0, book->wanted = wanted, book->threshold = limit;
    if (!book->columns) return;
    uint64_t seed = (uint64_t)row;
    for (int32_t k = 0; k < held_count; k++) book->holder[held[k]] = row;
    if (given->rectangle)
        read_rectangle(book, row, held_count);
    else if (given->edges)
        read_edges(book, row);
    else
        read_box(book, 0, random_word(&seed));
    for (int32_t k = 0; k < held_count; k++) book->holder[held[k]] = NONE;
    if (book->count > wanted) book->found[0] = book->found[--book->count];
    must_stop(book->sides->work, given->rectangle ? book->columns + 256 : 256);
}

PRIVATE pairing_status open_offers(const two_sides *sides, int side, double scale, double ceiling,
                                   offer_book *book) {
    arena *memory = &sides->work->scratch;
    const int32_t rows = sides->side_size[side], columns = sides->side_size[!side];
    *book = (offer_book){.sides = sides,
                         .side = side,
                         .factor = -sides->work->sign * scale,
                         .ceiling = ceiling * scale};
    book->row_item = TAKE(memory, rows, int32_t);
    book->column_item = TAKE(memory, columns, int32_t);
    book->price = TAKE(memory, columns + 1, double);
    book->holder = TAKE(memory, columns, int32_t);
    book->found = TAKE(memory, columns + 1, valued_offer);
    if (memory->failed) return PAIRING_OUT_OF_MEMORY;
    for (int32_t item = 0; item < sides->n; item++)
        if (side_of(sides, item) == side)
            book->row_item[book->rows++] = item;
        else
            book->column_item[book->columns++] = item;
    pairing_status status = PAIRING_OK;
    if (sides->given.rectangle) open_rectangle(book);
    if (sides->given.edges) status = open_edge_lists(book);
    if (sides->given.points) status = open_point_tree(book);
    for (int32_t j = 0; j < columns; j++) {
        book->price[j] = most_of(sides, book->column_item[j]) ? 0 : INFINITY;
        book->holder[j] = NONE;
    }
    return memory->failed ? PAIRING_OUT_OF_MEMORY : status;
}
