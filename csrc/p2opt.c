/* The two heuristics of Fujita et al., "Efficient Pairing in Unknown Environments": PNN
 * (Algorithm 1) and P2-opt (Algorithm 2). */
#include <math.h>
#include <string.h>

#include "base/bits.h"
#include "base/rounding.h"
#include "sources/check.h"

/* By position. */
typedef struct {
    int32_t *first, *second;
} pair_list;

/* ---- PNN ------------------------------------------------------------------------------------ */

typedef struct {
    int32_t *items, *place; /* items[place[i]] == i for an unvisited item */
    double *barrier;        /* 0 if unvisited, else -inf */
    int32_t count;
} unvisited;

static int32_t visit(unvisited *open, int32_t item) {
    int32_t moved = open->items[--open->count];
    open->items[open->place[item]] = moved;
    open->place[moved] = open->place[item];
    open->barrier[item] = -INFINITY;
    return item;
}

/* The tour's steps through the second and third layers amount to drawing the next item. */
static pairing_status nearest_neighbours(pairing_workspace *work, const matrix_view *view,
                                         pair_list *pairs) {
    arena *memory = &work->scratch;
    int32_t n = view->n;
    unvisited open = {NULL, NULL, NULL, n};
    open.items = TAKE(memory, n, int32_t);
    open.place = TAKE(memory, n, int32_t);
    open.barrier = TAKE(memory, n, double);
    double *buffer = TAKE(memory, view->size, double);
    uint64_t *ties = TAKE(memory, words_for(n), uint64_t), random = work->options.seed;
    if (memory->failed) return PAIRING_OUT_OF_MEMORY;
    for (int32_t i = 0; i < n; i++) {
        open.items[i] = open.place[i] = i;
        open.barrier[i] = 0;
    }
    for (int32_t k = 0; open.count > 0; k++) {
        if (must_stop(work, n)) return PAIRING_CANCELLED;
        bool given = k == 0 && work->options.start >= 0;
        int32_t item =
            given ? (int32_t)work->options.start : open.items[random_below(&random, open.count)];
        pairs->first[k] = visit(&open, item);
        if (open.count == 0) {
            pairs->second[k] = n;
            break;
        }
        const double *row = pairing_row(view, item, buffer);
        int32_t tied = work->kernels->mark_best(row, open.barrier, n, view->sign, ties);
        /* With only forbidden partners left, take one: P2-opt may yet exchange it away. */
        int32_t partner = tied ? (int32_t)bit_of_rank(ties, random_below(&random, tied))
                               : open.items[random_below(&random, open.count)];
        pairs->second[k] = visit(&open, partner);
    }
    return PAIRING_OK;
}

/* ---- P2-opt --------------------------------------------------------------------------------- */

/* The literal algorithm checks positions (i, j), i < j, in order, and starts over after each
 * exchange. An exchange changes two pairs only, so we keep a table of suspects instead: every
 * (i, j) that gains is in it once row i is known, and a suspect is checked when the scan gets to
 * it. */
typedef struct {
    pairing_workspace *work;
    const matrix_view *view;
    pair_list pairs;
    partner_table partners;
    int32_t *position; /* of each item's pair */
    int32_t count;
    int64_t words;      /* per row of the table */
    uint64_t *suspects; /* bit j of row i */
    uint64_t *pending;  /* the rows that are unknown, or may have a suspect */
    bool *known;
    double *buffers[2];
    uint64_t *marks;
} exchange_table;

typedef enum { KEEP, CROSS, ALIGN } exchange;

/* a, b and c of Algorithm 2. Only a strict gain counts, or equal scores would cycle. */
static exchange best_exchange(const exchange_table *table, int32_t i, int32_t j) {
    const matrix_view *view = table->view;
    const int32_t *first = table->pairs.first, *second = table->pairs.second;
    double a = table->partners.merit[first[i]] + table->partners.merit[first[j]];
    double b = merit_at(view, first[i], second[j]) + merit_at(view, second[i], first[j]);
    double c = merit_at(view, first[i], first[j]) + merit_at(view, second[i], second[j]);
    if (b > a && b >= c) return CROSS;
    return c > a ? ALIGN : KEEP;
}

/* Enters every pair with which the one at position p gains. */
static void find_suspects(exchange_table *table, int32_t p) {
    const matrix_view *view = table->view;
    const int32_t first = table->pairs.first[p];
    const double *first_row = pairing_row(view, first, table->buffers[0]);
    const double *second_row = pairing_row(view, table->pairs.second[p], table->buffers[1]);
    table->work->kernels->mark_gains(first_row, second_row, table->partners.merit[first],
                                     view->sign, &table->partners, table->marks);
    uint64_t *own = table->suspects + p * table->words;
    memset(own + p / 64, 0, (size_t)(table->words - p / 64) * sizeof *own);
    table->known[p] = true;
    set_bit(table->pending, p);
    FOR_EACH_BIT(table->marks, view->size, item) {
        const int32_t q = table->position[item];
        if (q > p) set_bit(own, q);
        if (q >= p || !table->known[q]) continue;
        set_bit(table->suspects + q * table->words, p);
        set_bit(table->pending, q);
    }
}

/* The first j with which row i gains, or -1. */
static int32_t scan_row(exchange_table *table, int32_t i) {
    uint64_t *row = table->suspects + i * table->words;
    if (!table->known[i]) find_suspects(table, i);
    for (int32_t index = i / 64; index < table->words; index++)
        for (; row[index]; row[index] &= row[index] - 1) {
            int32_t j = 64 * index + lowest_bit(row[index]);
            if (best_exchange(table, i, j) != KEEP) return j;
        }
    return -1;
}

static bool find_first_gain(exchange_table *table, int32_t *i, int32_t *j) {
    for (int32_t index = 0; index < table->words; index++)
        for (uint64_t *word = table->pending + index; *word; *word &= *word - 1) {
            if (must_stop(table->work, table->count)) return false;
            *i = 64 * index + lowest_bit(*word);
            *j = scan_row(table, *i);
            if (*j >= 0) return true;
        }
    return false;
}

static void enter_pair(exchange_table *table, int32_t p) {
    const int32_t a = table->pairs.first[p], b = table->pairs.second[p];
    partner_table *partners = &table->partners;
    partners->mate[partners->mate[a] = b] = a;
    partners->merit[a] = partners->merit[b] = merit_at(table->view, a, b);
    table->position[a] = table->position[b] = p;
    table->known[p] = false;
    set_bit(table->pending, p);
}

static void make_exchange(exchange_table *table, int32_t i, int32_t j) {
    pair_list *pairs = &table->pairs;
    int32_t *other = best_exchange(table, i, j) == CROSS ? pairs->second + j : pairs->first + j;
    int32_t moved = pairs->second[i];
    pairs->second[i] = *other;
    *other = moved;
    enter_pair(table, i);
    enter_pair(table, j);
    find_suspects(table, i);
    find_suspects(table, j);
}

static pairing_status improve(pairing_workspace *work, const matrix_view *view,
                              const pair_list *pairs) {
    int64_t count = view->size / 2, exchanges = 0, checks = 0, capacity = count;
    exchange_table table = {.work = work,
                            .view = view,
                            .pairs = *pairs,
                            .count = (int32_t)count,
                            .words = words_for(count)};
    table.partners.count = view->size;
    table.partners.mate = TAKE(&work->scratch, view->size, int32_t);
    table.partners.merit = TAKE(&work->scratch, view->size, double);
    table.position = TAKE(&work->scratch, view->size, int32_t);
    table.known = TAKE(&work->scratch, count, bool);
    table.marks = TAKE(&work->scratch, words_for(view->size), uint64_t);
    table.suspects = TAKE(&work->scratch, count * table.words, uint64_t);
    table.pending = TAKE(&work->scratch, table.words, uint64_t);
    for (int k = 0; k < 2; k++) table.buffers[k] = TAKE(&work->scratch, 2 * count, double);
    int64_t *history = TAKE(&work->output, capacity, int64_t);
    if (work->scratch.failed || !history) return PAIRING_OUT_OF_MEMORY;
    memset(table.pending, 0, (size_t)table.words * sizeof *table.pending);
    for (int32_t k = 0; k < count; k++) enter_pair(&table, k);

    while (exchanges != work->options.max_exchanges) {
        int32_t i, j;
        if (!find_first_gain(&table, &i, &j)) {
            if (work->stopped) return PAIRING_CANCELLED;
            checks += count * (count - 1) / 2;
            break;
        }
        make_exchange(&table, i, j);
        if (exchanges == capacity) {
            int64_t *longer = TAKE(&work->output, capacity *= 2, int64_t);
            if (!longer) return PAIRING_OUT_OF_MEMORY;
            history = memcpy(longer, history, (size_t)exchanges * sizeof *history);
        }
        checks += history[exchanges++] = i * (2 * count - i - 1) / 2 + (j - i);
    }
    work->result.exchanges = exchanges;
    work->result.checks = checks;
    work->result.checks_per_exchange = history;
    return PAIRING_OK;
}

/* ---- Entry points --------------------------------------------------------------------------- */

/* Returns the first pair at fault, or -1. For odd n the item left out joins the placeholder. */
static int32_t copy_initial(const int64_t *initial, int32_t n, bool *seen, pair_list *pairs) {
    memset(seen, 0, (size_t)n * sizeof *seen);
    for (int32_t k = 0; k < n - n % 2; k++) {
        if (initial[k] < 0 || initial[k] >= n || seen[initial[k]]) return k / 2;
        seen[initial[k]] = true;
        (k % 2 ? pairs->second : pairs->first)[k / 2] = (int32_t)initial[k];
    }
    for (int32_t i = 0; i < n; i++)
        if (!seen[i]) {
            pairs->first[n / 2] = i;
            pairs->second[n / 2] = n;
        }
    return -1;
}

/* Leaves out the pair with the placeholder. */
static pairing_status publish_pairs(pairing_workspace *work, const matrix_view *view,
                                    const pair_list *found) {
    int32_t n = view->n;
    int64_t *mate = TAKE(&work->output, n, int64_t), *pairs = TAKE(&work->output, n, int64_t);
    double *scores = TAKE(&work->output, n / 2, double);
    if (work->output.failed) return PAIRING_OUT_OF_MEMORY;
    for (int32_t i = 0; i < n; i++) mate[i] = -1;
    running_sum total = {0, 0};
    int32_t written = 0;
    for (int32_t k = 0; k < view->size / 2; k++) {
        int32_t i = found->first[k], j = found->second[k];
        if (i == n || j == n) continue;
        double score = scores[written / 2] = score_at(view, i, j);
        if (isinf(score)) return fail_at(work, PAIRING_FORBIDDEN_PAIR, i, j);
        accumulate(&total, score);
        mate[j] = pairs[written++] = i;
        mate[i] = pairs[written++] = j;
    }
    if (!isfinite(total.sum + total.dropped)) return PAIRING_OVERFLOW;
    work->result.n = n;
    work->result.mate = mate;
    work->result.pairs = pairs;
    work->result.pair_scores = scores;
    work->result.total = total.sum + total.dropped;
    work->pair_count = n / 2;
    return PAIRING_OK;
}

static pairing_status run_heuristics(pairing_workspace *work, const pairing_matrix *matrix,
                                     const int64_t *initial, const pairing_options *options,
                                     bool exchanging) {
    matrix_view view;
    pairing_status status = pairing_begin_matrix(work, matrix, options, &view);
    if (status != PAIRING_OK) return status;
    int32_t n = view.n, count = view.size / 2;
    pair_list pairs = {NULL, NULL};
    pairs.first = TAKE(&work->scratch, count, int32_t);
    pairs.second = TAKE(&work->scratch, count, int32_t);
    bool *seen = TAKE(&work->scratch, n, bool);
    int32_t fault = initial && seen ? copy_initial(initial, n, seen, &pairs) : -1;
    pairing_clear_result(work);
    if (work->scratch.failed) return PAIRING_OUT_OF_MEMORY;
    if (fault >= 0) return fail_at(work, PAIRING_BAD_INITIAL, fault, -1);

    status = pairing_check_matrix(work, &view);
    if (status == PAIRING_OK && !initial) status = nearest_neighbours(work, &view, &pairs);
    if (status == PAIRING_OK && exchanging) status = improve(work, &view, &pairs);
    if (status != PAIRING_OK) return status;
    return publish_pairs(work, &view, &pairs);
}

pairing_status pairing_pnn(pairing_workspace *work, const pairing_matrix *matrix,
                           const pairing_options *options) {
    return run_heuristics(work, matrix, NULL, options, false);
}

pairing_status pairing_p2opt(pairing_workspace *work, const pairing_matrix *matrix,
                             const int64_t *initial, const pairing_options *options) {
    return run_heuristics(work, matrix, initial, options, true);
}
