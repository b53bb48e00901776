/* The one check of a matrix. Vector kernels pass what is right. A block with anything else is gone
 * through again cell by cell, so the verdict is the same on every instruction set. */
#include "check.h"

#include <float.h>
#include <string.h>

enum { CAREFUL_BLOCK = 32, SAMPLED_ROWS = 15, SURVEYED_PER_SHARE = 1 << 21 };
/* A penalty is at least this large, and this many times an item's best score away from it. */
enum { PENALTY_RATIO = 1000 };
enum { CANCELLING = 10000 }; /* how many times more a formula that cancels may err, in float64 */

/* A row of a block's mirror image is a page long, and all of them fit the second-level cache. */
enum { HEIGHT = 512, WIDTH = WIDEST_BLOCK };

static int32_t smaller(int32_t a, int32_t b) { return a < b ? a : b; }

bool pairing_is_array(const void *scores, int64_t rows, int64_t columns, int64_t row_stride,
                      pairing_score_type type) {
    if (rows < 0 || rows > MOST_ITEMS || columns < 0 || columns > MOST_ITEMS) return false;
    if (type != PAIRING_FLOAT64 && type != PAIRING_FLOAT32) return false;
    return rows == 0 || columns == 0 ||
           (scores && row_stride >= columns && row_stride <= INT64_MAX / 8 / rows);
}

pairing_status pairing_begin_matrix(pairing_workspace *work, const pairing_matrix *matrix,
                                    const pairing_options *options, matrix_view *view) {
    const bool valid = matrix && pairing_is_array(matrix->scores, matrix->n, matrix->n,
                                                  matrix->row_stride, matrix->type);
    const int32_t n = valid ? (int32_t)matrix->n : 0;
    pairing_status status = pairing_begin(work, valid, n, options);
    if (status != PAIRING_OK) return status;
    *view = (matrix_view){.scores = matrix->scores,
                          .stride = matrix->row_stride,
                          .single = matrix->type == PAIRING_FLOAT32,
                          .n = n,
                          .size = n + n % 2,
                          .sign = work->sign};
    return PAIRING_OK;
}

static void clear_survey(survey *found, int32_t n) {
    for (int32_t i = 0; i < n; i++) found->row_best[i] = -INFINITY;
    found->lowest = INFINITY;
    found->whole = true;
    found->best = (harvest){.threshold = NAN};
}

bool pairing_start_survey(pairing_workspace *work, survey *found, int32_t n) {
    found->row_best = TAKE(&work->scratch, n, double);
    if (!work->scratch.failed) clear_survey(found, n);
    return !work->scratch.failed;
}

/* ---- An exactly symmetric matrix ------------------------------------------------------------ */

/* The blocks in some rows, of which each worker takes every so many, into a survey of its own. */
typedef struct {
    const kernel_table *kernels;
    const matrix_view *view;
    int32_t top, bottom, tiled;
    int workers;
    survey found[MOST_WORKERS];
    bool failed[MOST_WORKERS];
} band;

static void survey_share(void *argument, int64_t worker) {
    band *rows = argument;
    survey found = rows->found[worker];
    bool passed = true;
    int64_t turn = 0;
    for (int32_t top = rows->top; top < rows->bottom; top += HEIGHT)
        for (int32_t left = top; left < rows->tiled && passed; left += WIDTH) {
            const block cells = {top, smaller(top + HEIGHT, rows->tiled), left,
                                 smaller(left + WIDTH, rows->tiled)};
            if (turn++ / 16 % rows->workers == worker)
                passed = rows->kernels->survey_block(rows->view, cells, &found);
        }
    rows->found[worker] = found;
    rows->failed[worker] = !passed;
}

static bool survey_tiles(pairing_workspace *work, const matrix_view *view, int32_t tiled,
                         survey *found) {
    band rows;
    rows.kernels = work->kernels;
    rows.view = view;
    rows.tiled = tiled;
    rows.workers = smaller(work->crew.count, 1 + tiled / HEIGHT);
    rows.found[0] = *found;
    for (survey *part = rows.found + 1; part < rows.found + rows.workers; part++) {
        if (!pairing_start_survey(work, part, view->n)) return false;
        part->best = found->best;
        if (!(part->best.pairs = TAKE(&work->scratch, found->best.capacity, scored_pair)))
            return false;
    }
    for (rows.top = 0; rows.top < tiled; rows.top = rows.bottom) {
        const int64_t cells = (int64_t)HEIGHT * (tiled - rows.top);
        const int64_t height = 1 + (rows.workers - 1) * (int64_t)SURVEYED_PER_SHARE / cells;
        rows.bottom = (int32_t)lesser_of(tiled, rows.top + height * HEIGHT);
        if (must_stop(work, height * cells)) return false;
        run_tasks(work, survey_share, &rows, rows.workers);
        for (int w = 0; w < rows.workers; w++)
            if (rows.failed[w]) return false;
    }
    *found = rows.found[0];
    for (const survey *part = rows.found + 1; part < rows.found + rows.workers; part++) {
        for (int32_t i = 0; i < view->n; i++)
            if (part->row_best[i] > found->row_best[i]) found->row_best[i] = part->row_best[i];
        found->lowest = fmin(found->lowest, part->lowest);
        found->whole &= part->whole;
        const int64_t count = found->best.count + part->best.count;
        if (count <= found->best.capacity && part->best.count > 0)
            memcpy(found->best.pairs + found->best.count, part->best.pairs,
                   (size_t)part->best.count * sizeof *part->best.pairs);
        found->best.count = count;
    }
    return true;
}

static bool survey_run(const matrix_view *view, int32_t i, int32_t left, int32_t right,
                       survey *found) {
    for (int32_t j = left; j < right; j++) {
        double cell = cell_at(view, i, j);
        if (cell != cell_at(view, j, i)) return false;
        survey_pair(found, i, j, view->sign * cell);
        if (view->sign * cell >= found->best.threshold)
            gather_pair(&found->best, i, j, view->sign * cell);
    }
    return true;
}

static bool survey_symmetric(pairing_workspace *work, const matrix_view *view, survey *found) {
    int32_t lanes = work->kernels->lanes, n = view->n, tiled = n - n % lanes;
    if (!survey_tiles(work, view, tiled, found)) return false;
    for (int32_t i = 0; i < n; i++) {
        int32_t tile_end = smaller((i | (lanes - 1)) + 1, n);
        if (!survey_run(view, i, i + 1, tile_end, found) ||
            (i < tiled && !survey_run(view, i, tiled, n, found)))
            return false;
    }
    return true;
}

/* ---- Any other ------------------------------------------------------------------------------ */

static double allowed_merit(const matrix_view *view, const ban_set *bans, int32_t i, int32_t j) {
    return j == i || is_banned(bans, i, j) ? NAN : view->sign * cell_at(view, i, j);
}

/* `plain` is the size of an item's best nonzero score, or 0. Formulas that cancel, such as |x|^2 -
 * 2xy + |y|^2, err by far more than that suggests. So `wide` is a multiple of the spread of its
 * scores, if that is more: an error so far below the spread hardly changes which partner is better.
 */
typedef struct {
    double plain, wide;
} score_size;

static score_size item_size(const matrix_view *view, const ban_set *bans, int32_t i) {
    double best = -INFINITY, spread = 0;
    for (int32_t j = 0; j < view->n; j++) {
        double merit = allowed_merit(view, bans, i, j);
        if (merit != 0 && merit > best && merit < INFINITY) best = merit;
    }
    if (best == -INFINITY) return (score_size){0, 0};
    const double plain = fabs(best), penalty = PENALTY_RATIO * fmax(plain, 1);
    for (int32_t j = 0; j < view->n && spread < plain; j++) {
        double away = fabs(best - allowed_merit(view, bans, i, j));
        if (away > spread && away < penalty) spread = away;
    }
    return (score_size){plain, fmin(fmax(plain, CANCELLING * fmin(spread, plain)), DBL_MAX)};
}

static void insert_in_order(double *sorted, int32_t count, double value) {
    for (; count > 0 && sorted[count - 1] > value; count--) sorted[count] = sorted[count - 1];
    sorted[count] = value;
}

/* The medians over some items. Penalties do not move them, however many there are. */
static score_size typical_size(const matrix_view *view, const ban_set *bans) {
    double plain[SAMPLED_ROWS], wide[SAMPLED_ROWS];
    int32_t rows = smaller(SAMPLED_ROWS, view->n), count = 0;
    for (int32_t k = 0; k < rows; k++) {
        const score_size size = item_size(view, bans, (int32_t)((int64_t)k * view->n / rows));
        if (size.plain == 0) continue;
        insert_in_order(plain, count, size.plain);
        insert_in_order(wide, count++, size.wide);
    }
    return count ? (score_size){plain[(count - 1) / 2], wide[(count - 1) / 2]} : (score_size){0, 0};
}

/* The far tail of a kernel is minute, but has lost as many digits as the rest. So scores that are
 * too small for penalties get the same allowance for cancelling as a typical item's best. */
static tolerance tolerance_for(const matrix_view *view, const ban_set *bans) {
    const score_size typical = typical_size(view, bans);
    if (view->single) return (tolerance){1e-5, typical.plain, 0x1p24, 1e-5, 0x1p-149};
    const double widening = typical.plain > 0 ? typical.wide / typical.plain : CANCELLING;
    return (tolerance){1e-12, typical.wide, 0x1p53, 1e-12 * widening, 0x1p-1074};
}

static bool differ_by_rounding(double a, double b, const tolerance *allowed) {
    double size = fabs(a) > fabs(b) ? fabs(a) : fabs(b);
    if (isinf(size) || (size <= allowed->exact_up_to && is_whole(a) && is_whole(b))) return false;
    if (size < PENALTY_RATIO && fabs(a - b) <= fmax(allowed->small_share * size, allowed->least))
        return true;
    return fabs(a - b) <= allowed->share * (size > allowed->typical ? size : allowed->typical);
}

static pairing_status check_block(pairing_workspace *work, matrix_view *view, int32_t top,
                                  int32_t left, const tolerance *allowed, const ban_set *bans,
                                  survey *found) {
    for (int32_t i = top; i < smaller(top + CAREFUL_BLOCK, view->n); i++)
        for (int32_t j = left > i ? left : i + 1; j < smaller(left + CAREFUL_BLOCK, view->n); j++) {
            const double upper = cell_at(view, i, j), lower = cell_at(view, j, i);
            survey_pair(found, i, j, view->sign * mean_of(upper, lower));
            if (upper == lower || is_banned(bans, i, j)) continue;
            if (isnan(upper)) return fail_at(work, PAIRING_NAN, i, j);
            if (isnan(lower)) return fail_at(work, PAIRING_NAN, j, i);
            if (!differ_by_rounding(upper, lower, allowed))
                return fail_at(work, PAIRING_ASYMMETRIC, i, j);
            if (fabs(upper - lower) > view->gap) view->gap = fabs(upper - lower);
        }
    return PAIRING_OK;
}

static pairing_status survey_carefully(pairing_workspace *work, matrix_view *view,
                                       const ban_set *bans, survey *found) {
    const int32_t n = view->n, side = CAREFUL_BLOCK;
    const tolerance allowed = tolerance_for(view, bans);
    clear_survey(found, n);
    for (int32_t top = 0; top < n; top += side)
        for (int32_t left = top; left < n; left += side) {
            if (must_stop(work, side * side)) return PAIRING_CANCELLED;
            if (left > top && left + side <= n &&
                work->kernels->survey_means(view, top, left, side, &allowed, found, &view->gap))
                continue;
            pairing_status status = check_block(work, view, top, left, &allowed, bans, found);
            if (status != PAIRING_OK) return status;
        }
    work->result.averaged = view->averaged = view->gap > 0;
    return PAIRING_OK;
}

pairing_status pairing_survey_matrix(pairing_workspace *work, matrix_view *view,
                                     const ban_set *bans, survey *found) {
    if (!work->scratch.failed && survey_symmetric(work, view, found)) return PAIRING_OK;
    return work->scratch.failed ? PAIRING_OUT_OF_MEMORY : survey_carefully(work, view, bans, found);
}

pairing_status pairing_check_matrix(pairing_workspace *work, matrix_view *view) {
    survey found;
    pairing_start_survey(work, &found, view->n);
    pairing_status status = pairing_survey_matrix(work, view, &(ban_set){0}, &found);
    for (int32_t i = 0; i < view->n && status == PAIRING_OK; i++)
        for (int32_t j = 0; j < view->n && found.row_best[i] == INFINITY; j++)
            if (j != i && merit_at(view, i, j) == INFINITY)
                return fail_at(work, PAIRING_UNBOUNDED, i, j);
    return status;
}

pairing_status pairing_check(pairing_workspace *work, const pairing_matrix *matrix,
                             const pairing_options *options) {
    matrix_view view;
    pairing_status status = pairing_begin_matrix(work, matrix, options, &view);
    if (status != PAIRING_OK) return status;
    pairing_clear_result(work);
    return pairing_check_matrix(work, &view);
}
