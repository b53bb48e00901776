/* Two sides with one partner each, for the exact solver. These methods need next to no set-up, but
 * work in doubles and slow down on hard problems. So they give up once they foresee nearly as much
 * work as the engine's, and an answer stands only if it is as precise as the engine's. */
#include "assign.h"

#include "../base/bits.h"
#include "../solve/solve.h"
#include "parts.h"

/* The most cells that are copied, to be searched whole. Small limits leave the engine some work. */
#ifdef PAIRING_SMALL_LIMITS
enum { TABLE_CELLS = 12 };
#else
enum { TABLE_CELLS = 1 << 17 };
#endif

/* About half of what the engine takes for each item of a hard problem, and what a search takes for
 * each row that it reads: in cells of a table, and in the market's effort. */
enum { CELLS_PER_ITEM = 4500, CELLS_PER_READ = 75, EFFORT_PER_ITEM = 100, EFFORT_PER_POINT = 2000 };

enum { PROBED_ROWS = 24, PROBED_CELLS = 16 };

/* ---- Precision ------------------------------------------------------------------------------- */

typedef struct {
    double largest; /* of the values that were rounded */
    double lowest, highest, least_size;
    int64_t small, count; /* of the costs that are not 0 */
    bool whole, has_zero;
} cost_sizes;

static cost_sizes no_costs(double largest) {
    return (cost_sizes){largest, INFINITY, -INFINITY, INFINITY, .whole = true};
}

static inline void note_cost(cost_sizes *sizes, double cost, double dual) {
    sizes->lowest = cost < sizes->lowest ? cost : sizes->lowest;
    sizes->highest = cost > sizes->highest ? cost : sizes->highest;
    sizes->whole = sizes->whole && is_whole(cost) && is_whole(dual);
    sizes->has_zero |= cost == 0;
    if (cost == 0) return;
    sizes->least_size = fabs(cost) < sizes->least_size ? fabs(cost) : sizes->least_size;
    sizes->small += fabs(cost) < 0x1p-20 * sizes->largest;
    sizes->count++;
}

/* A score that is 0 in the answer may have tied with a tiny one that is better. */
static double least_size_in(const pairing_workspace *work, const pairing_bipartite *cells) {
    const bool single = cells->type == PAIRING_FLOAT32;
    const bool packed = cells->row_stride == cells->columns;
    double least = INFINITY;
    for (int64_t i = 0; i < (packed ? 1 : cells->rows); i++) {
        const char *row = (const char *)cells->scores + i * cells->row_stride * (single ? 4 : 8);
        least = work->kernels->least_size(row, (packed ? cells->rows : 1) * cells->columns, single,
                                          least);
    }
    return least;
}

/* The promises of pairing.h. `cells` is null where the scores are distances. Sorting adds up
 * only the gaps between neighbours, so it loses no small score beside large ones. */
static bool is_precise(const pairing_workspace *work, const cost_sizes *sizes,
                       const pairing_bipartite *cells, bool is_sorted) {
    const double largest = sizes->largest, tiny = 0x1p-31 * largest;
    if (largest == 0) return true;
    if (!(largest < (sizes->whole ? 0x1p50 : 0x1p900) && largest > 0x1p-900)) return false;
    const double spread = sizes->highest - (cells ? sizes->lowest : 0);
    if (!sizes->whole && largest > (cells ? 0x1p10 : 0x1p12) * spread) return false;
    if (is_sorted) return true;
    if (!sizes->whole && (sizes->least_size < tiny || 2 * sizes->small > sizes->count))
        return false;
    return !cells || !sizes->has_zero || least_size_in(work, cells) >= fmin(tiny, 1);
}

/* ---- The result ------------------------------------------------------------------------------ */

/* The arrays of a result, which the methods fill in costs. */
typedef struct {
    int32_t n, count;
    int64_t *mate, *pairs, *home;
    double *scores, *duals; /* until it is published, `scores` has one for each item */
} draft;

static bool begin_draft(pairing_workspace *work, int32_t n, int32_t count, draft *made) {
    const int64_t size = 2 * (int64_t)(n - count);
    const pairing_stats stats = work->stats;
    pairing_clear_result(work);
    work->stats = stats;
    int64_t *numbers = TAKE(&work->output, n + 2 * count + size, int64_t);
    double *reals = TAKE(&work->output, n + size, double);
    if (work->output.failed) return false;
    *made = (draft){n, count, numbers, numbers + n, numbers + n + 2 * count, reals, reals + n};
    for (int32_t item = 0; item < n; item++) made->mate[item] = NONE;
    for (int64_t item = 0; item < size; item++) made->home[item] = NONE;
    return true;
}

static inline void draft_pair(const draft *made, int32_t a, int32_t b, double cost) {
    made->mate[a] = b, made->mate[b] = a;
    made->scores[a < b ? a : b] = cost;
}

/* The dual of each pair's first item gives way by the rounding, so that the bound is a true one. */
static void publish_draft(pairing_workspace *work, const draft *made, double placeholder,
                          const cost_sizes *sizes) {
    const double to_score = -work->sign, rounding = sizes->whole ? 0 : 0x1p-51 * sizes->largest;
    const int32_t n = made->n, size = 2 * (n - made->count);
    running_sum total = {0, 0}, bound = {0, 0};
    for (int32_t item = 0, k = 0; item < n; item++) {
        const double given = made->duals[item],
                     dual = given - (made->mate[item] < 0 ? 0 : rounding);
        made->duals[item] = to_score * dual + 0.0;
        if (made->mate[item] < 0) continue; /* its dual and its placeholder's cancel */
        accumulate(&bound, dual);
        if (made->mate[item] < item) continue;
        accumulate(&total, made->scores[item]);
        made->pairs[2 * k] = item, made->pairs[2 * k + 1] = made->mate[item];
        made->scores[k++] = to_score * made->scores[item];
    }
    for (int32_t item = n; item < size; item++) made->duals[item] = to_score * placeholder + 0.0;
    const double cost = total.sum + total.dropped, least = -add_up(-bound.sum, -bound.dropped);
    pairing_result *result = &work->result;
    result->n = n, work->pair_count = made->count;
    result->mate = made->mate, result->pairs = made->pairs, result->pair_scores = made->scores;
    result->total = to_score * cost + 0.0;
    result->bound = to_score * (least < cost ? least : cost) + 0.0;
    result->optimal = 1;
    result->dual_count = size, result->item_duals = made->duals, result->item_blossom = made->home;
    work->stats.precision = rounding;
}

/* Half the pair dual goes to every item, and the placeholders take it back. */
static bool publish_pairing(const two_sides *sides, const assignment *answer, bool is_sorted) {
    pairing_workspace *work = sides->work;
    cost_sizes sizes = no_costs(answer->largest);
    for (int64_t k = 0; k < answer->count; k++)
        note_cost(&sizes, answer->pairs[k].cost, answer->duals[answer->pairs[k].item[0]]);
    sizes.whole = sizes.whole && is_whole(answer->pair_dual);
    draft made;
    if (answer->count < lesser_of(sides->side_size[0], sides->side_size[1]) ||
        !is_precise(work, &sizes, sides->given.rectangle, is_sorted) ||
        !begin_draft(work, sides->n, (int32_t)answer->count, &made))
        return false;
    for (int64_t k = 0; k < answer->count; k++) {
        const chosen_pair *pair = answer->pairs + k;
        draft_pair(&made, pair->item[0], pair->item[1], pair->cost);
    }
    for (int32_t item = 0; item < sides->n; item++)
        made.duals[item] = answer->duals[item] + answer->pair_dual / 2;
    publish_draft(work, &made, -answer->pair_dual / 2, &sizes);
    return true;
}

/* ---- A rectangle ----------------------------------------------------------------------------- */

static bool open_table(pairing_workspace *work, const pairing_bipartite *cells, cost_table *table) {
    const int32_t rows = (int32_t)lesser_of(cells->rows, cells->columns);
    const int32_t columns = (int32_t)greater_of(cells->rows, cells->columns);
    const int32_t stride = (columns + TABLE_PADDING - 1) / TABLE_PADDING * TABLE_PADDING;
    double *reals = TAKE(&work->scratch, (int64_t)(rows + 3) * stride + 2 * rows, double);
    int64_t *from = TAKE(&work->scratch, stride + words_for(stride), int64_t);
    int32_t *numbers = TAKE(&work->scratch, stride + 2 * rows, int32_t);
    if (work->scratch.failed) return false;
    double *rest = reals + rows * stride;
    *table = (cost_table){.rows = rows,
                          .columns = columns,
                          .stride = stride,
                          .costs = reals,
                          .price = rest,
                          .distance = rest + stride,
                          .open_price = rest + 2 * stride,
                          .row_value = rest + 3 * stride,
                          .settled_at = rest + 3 * stride + rows,
                          .from = from,
                          .vacant = (uint64_t *)from + stride,
                          .holder = numbers,
                          .choice = numbers + stride,
                          .settled = numbers + stride + rows};
    for (int32_t j = 0; j < stride; j++) table->price[j] = 0;
    for (int32_t k = 0; k < stride + rows; k++) numbers[k] = NONE;
    for (int32_t k = 0; k < words_for(stride); k++) table->vacant[k] = UINT64_MAX;
    matrix_view view = {.scores = cells->scores,
                        .stride = cells->row_stride,
                        .single = cells->type == PAIRING_FLOAT32,
                        .sign = work->sign};
    if (cells->rows > cells->columns) {
        work->kernels->copy_columns(&view, columns, 0, rows, reals, stride);
        view.scores = reals, view.stride = stride, view.single = false;
    }
    return work->kernels->take_costs(&view, table);
}

static bool try_table(pairing_workspace *work, const pairing_bipartite *cells) {
    cost_table table;
    if (!open_table(work, cells, &table)) return false;
    const int32_t most_reads =
        (table.rows + table.columns) * CELLS_PER_ITEM / (table.stride + CELLS_PER_READ);
    const int64_t reads = work->kernels->assign_table(&table, most_reads);
    if (reads == NONE) return false;
    double largest = 0;
    for (int32_t i = 0; i < table.rows; i++) {
        const double size = fabs(table.row_value[i]) + fabs(table.price[table.choice[i]]);
        largest = size > largest ? size : largest;
    }
    cost_sizes sizes = no_costs(reads || table.rows == table.columns ? largest : 0);
    for (int32_t i = 0; i < table.rows; i++)
        note_cost(&sizes, table.costs[i * table.stride + table.choice[i]], table.row_value[i]);
    work->stats = (pairing_stats){.rounds = 1,
                                  .candidates = cells->rows * cells->columns,
                                  .rows_priced = table.rows + reads,
                                  .events = reads,
                                  .edges_scanned = reads * table.columns};
    draft made;
    if (!(largest < 0x1p900) || !is_precise(work, &sizes, cells, false) ||
        !begin_draft(work, table.rows + table.columns, table.rows, &made))
        return false;
    const bool turned = cells->rows > cells->columns;
    const int32_t first_row = turned ? table.columns : 0, first_column = turned ? 0 : table.rows;
    for (int32_t i = 0; i < table.rows; i++) {
        const int32_t j = table.choice[i];
        draft_pair(&made, first_row + i, first_column + j, table.costs[i * table.stride + j]);
        made.duals[first_row + i] = table.row_value[i];
    }
    for (int32_t j = 0; j < table.columns; j++) made.duals[first_column + j] = -table.price[j];
    publish_draft(work, &made, 0, &sizes);
    return true;
}

/* Near a square the last paths are long, unless most rows have a column that wants no other, or
 * most cells hold one score that stands for "too far". Both are usual in tracking. */
static bool is_clear_cut(const pairing_workspace *work, const pairing_bipartite *cells) {
    const matrix_view view = {.scores = cells->scores,
                              .stride = cells->row_stride,
                              .single = cells->type == PAIRING_FLOAT32};
    uint64_t random = 0;
    int alike = 0, contested = 0;
    for (int k = 0; k < PROBED_CELLS; k++) {
        const int32_t i = random_below(&random, cells->rows);
        const double score = cell_at(&view, i, random_below(&random, cells->columns));
        alike += score == cell_at(&view, i, random_below(&random, cells->columns));
    }
    if (4 * alike >= 3 * PROBED_CELLS) return true;
    for (int k = 0; k < PROBED_ROWS && 5 * contested <= PROBED_ROWS; k++) {
        const int32_t i = random_below(&random, cells->rows);
        int64_t favourite = 0, rival = 0;
        double best = -INFINITY;
        for (int64_t j = 0; j < cells->columns; j++)
            if (work->sign * cell_at(&view, i, j) > best)
                best = work->sign * cell_at(&view, i, favourite = j);
        while (rival < cells->rows && !(work->sign * cell_at(&view, rival, favourite) > best))
            rival++;
        contested += rival < cells->rows;
    }
    return 5 * contested <= PROBED_ROWS;
}

static bool is_oblong(int64_t rows, int64_t columns) {
    return 8 * lesser_of(rows, columns) <= 7 * greater_of(rows, columns);
}

static bool try_market(const two_sides *sides) {
    const int64_t rows = sides->side_size[0], columns = sides->side_size[1];
    const int64_t per_item = sides->given.points ? EFFORT_PER_POINT : EFFORT_PER_ITEM;
    const market_plan plan = {.side = columns < rows,
                              .scale = 1,
                              .ceiling = INFINITY,
                              .deadline = INFINITY,
                              .most_effort = sides->n * per_item + rows * columns / 8};
    assignment answer;
    return solve_market(sides, &plan, &answer) == PAIRING_OK &&
           publish_pairing(sides, &answer, false);
}

/* Takes the rules, if they and the options ask for nothing that only the engine does. */
static bool is_plain(const pairing_workspace *work, const pairing_rules *given, int64_t possible,
                     pairing_rules *rules) {
    return pairing_take_rules(given, possible, rules) && !rules->solo && !rules->bye &&
           !work->options.random_ties && work->options.time_limit > 0;
}

bool pairing_try_rectangle(pairing_workspace *work, const pairing_bipartite *cells,
                           const pairing_rules *given) {
    const int64_t fewer = lesser_of(cells->rows, cells->columns);
    const int64_t more = greater_of(cells->rows, cells->columns);
    pairing_rules rules;
    if (!is_plain(work, given, fewer, &rules) || (rules.n_pairs >= 0 && rules.n_pairs < fewer))
        return false;
    const arena_mark unused = work->scratch.mark;
    const bool bans =
        rules.forbidden_count || rules.mask || rules.apart || rules.within || !isnan(rules.cutoff);
    bool solved = false;
    if (!bans && fewer * more <= TABLE_CELLS) {
        solved = try_table(work, cells);
    } else if (is_oblong(fewer, more) || is_clear_cut(work, cells)) {
        work->stats = (pairing_stats){0};
        two_sides sides = {.work = work, .given.rectangle = cells};
        solved = read_sides(&sides, &rules) == PAIRING_OK && try_market(&sides);
    }
    work->scratch.mark = unused;
    return solved;
}

/* ---- Points ---------------------------------------------------------------------------------- */

/* Null unless there are just two groups, and every item is in one. */
static uint8_t *sides_from(pairing_workspace *work, const int64_t *apart, int32_t n) {
    int32_t other = 0;
    while (other < n && apart[other] == apart[0]) other++;
    if (other == n || apart[0] < 0 || apart[other] < 0) return NULL;
    uint8_t *is_column = TAKE(&work->scratch, n, uint8_t);
    bool stray = false;
    for (int32_t item = 0; is_column && item < n; item++) {
        is_column[item] = apart[item] == apart[other];
        stray |= !is_column[item] & (apart[item] != apart[0]);
    }
    return stray ? NULL : is_column;
}

/* The smaller side blocks, and each item of the larger is a group. */
static bool publish_blockers(const two_sides *sides) {
    int64_t *group = TAKE(&sides->work->output, sides->n, int64_t), groups = 0;
    const int larger = sides->side_size[1] > sides->side_size[0];
    for (int32_t item = 0; group && item < sides->n; item++) {
        const bool is_group = side_of(sides, item) == larger;
        group[item] = is_group ? groups : PAIRING_BLOCKER;
        groups += is_group;
    }
    return (sides->work->result.tutte_group = group) != NULL;
}

static bool try_sides(const two_sides *sides) {
    const int64_t rows = sides->side_size[0], columns = sides->side_size[1];
    assignment answer;
    if (sides->n_pairs >= 0 && sides->n_pairs != lesser_of(rows, columns)) return false;
    if (solve_line(sides, &answer)) return publish_pairing(sides, &answer, true);
    return is_oblong(rows, columns) && !has_any_bans(&sides->bans) && try_market(sides);
}

bool pairing_try_points(pairing_workspace *work, const pairing_points *points,
                        const pairing_rules *given) {
    pairing_rules rules;
    if (work->sign > 0 || work->options.warm_start ||
        !is_plain(work, given, points->n / 2, &rules) || !rules.apart)
        return false;
    const arena_mark unused = work->scratch.mark;
    two_sides sides = {.work = work, .given.points = points};
    sides.given.is_column = sides_from(work, rules.apart, (int32_t)points->n);
    rules.apart = NULL;
    if (rules.n_pairs == PAIRING_USUAL_PAIRS) rules.n_pairs = points->n / 2;
    work->stats = (pairing_stats){0};
    const bool solved =
        sides.given.is_column && read_sides(&sides, &rules) == PAIRING_OK && try_sides(&sides) &&
        (rules.n_pairs >= 0 || work->pair_count == sides.n / 2 || publish_blockers(&sides));
    work->scratch.mark = unused;
    return solved;
}
