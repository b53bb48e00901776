/* The loops over whole rows. Each instruction set has a table of them, with the same results. */
#ifndef PAIRING_KERNELS_KERNELS_H
#define PAIRING_KERNELS_KERNELS_H

#include "../precision/grid.h"
#include "../sources/matrix.h"

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define PAIRING_X86_64
#elif defined(__aarch64__) || defined(_M_ARM64)
#define PAIRING_ARM64
#endif

typedef struct {
    int32_t first, second;
    double merit;
} scored_pair;

/* The pairs of a matrix that reach a threshold. Those beyond the capacity are only counted. */
typedef struct {
    double threshold;
    scored_pair *pairs;
    int64_t count, capacity;
} harvest;

static inline void gather_pair(harvest *best, int32_t i, int32_t j, double merit) {
    if (best->count < best->capacity) best->pairs[best->count] = (scored_pair){i, j, merit};
    best->count++;
}

/* What the input check learns on its way, in merits. */
typedef struct {
    double *row_best; /* -inf for an item with no allowed partner */
    double lowest;    /* of the finite merits; +inf if there is none */
    bool whole;       /* all finite scores are integers */
    harvest best;     /* none unless it has `pairs` */
} survey;

/* The cells in rows [top, bottom) and columns [left, right). */
typedef struct {
    int32_t top, bottom, left, right;
} block;

enum { WIDEST_BLOCK = 64 }; /* a bit for each tile fits a word */

static inline bool is_whole(double score) {
    return !(fabs(score) < ROUNDER) || (double)(int64_t)score == score;
}

/* How far a cell may be from its mirror image: by `share` of the larger, or of `typical`. Two
 * integers up to `exact_up_to` may not differ at all. Small cells may also differ by `small_share`
 * of the larger, or by `least`; the kernels leave those to their caller. */
typedef struct {
    double share, typical, exact_up_to, small_share, least;
} tolerance;

/* Of the differences between two points' coordinates. */
typedef enum { SUM_OF_SQUARES, ROOT_OF_SQUARES, SUM_OF_SIZES, LARGEST_SIZE } norm;

enum { BUCKETS = 16, SCREENED = 32, PANEL = 32, WIDEST_SCREEN = 512 };

/* A test of some rows against `count` others that takes only their inner products. A pair reaches
 * sign * (squares[r] + other_squares[k] - 2 * inner product). It passes if that is at least the
 * row's cutoff plus the other's price, or the reverse, times its own size if `rooted`. */
typedef struct {
    float *points; /* a row each */
    float squares[SCREENED], cutoff[SCREENED], price[SCREENED];
    const float *panels; /* the first coordinates of PANEL others, their second, ... */
    const float *other_squares, *other_price;
    const float *other_cutoff; /* null if only the rows' cutoffs count; then `price` is not read */
    int rows;
    int32_t count, dimensions;
    float sign;
    bool rooted;

    uint64_t passed[SCREENED][WIDEST_SCREEN / 64];
    float *reached; /* at r * WIDEST_SCREEN + k, for the pairs that pass */
} screening;

enum { FLOCK = 32, FLOCK_DIMENSIONS = 6 };

/* Rows that are tested together. A point passes for a row if sign times the norm between them
 * reaches the sum of their needs. The norm is a sum of squares, or the root of one. */
typedef struct {
    double places[FLOCK_DIMENSIONS][FLOCK], need[FLOCK];
    int dimensions;
    double sign;
    double floor; /* sign times a sum of squares counts as no less */
    double limit; /* and fails if it is less than this */
    bool rooted;
} flock;

typedef struct {
    double centre, half, slope;
} box_axis;

/* No need in the box is below `least`, or below the plane with this height at the centre. */
typedef struct {
    box_axis *axes;
    double least, height; /* the height is -inf if there is no plane */
    double bend;          /* for a positive sign, the sum of the squared halves */
} box_plane;

/* A pairing of all `count` items, by item. */
typedef struct {
    int32_t count;
    int32_t *mate;
    double *merit; /* of its pair */
} partner_table;

/* Below this size, adding a price to any finite cost cannot overflow. */
#define LARGEST_VALUE 0x1p940

/* Scores, with the prices of their columns. */
typedef struct {
    const void *cells;
    const double *price;
    double factor; /* from a score to its cost */
    bool single;
    const double *distance; /* if not null, a cell counts only if its value plus `offset` is less */
    double offset;
} priced_run;

static inline double cost_in_run(const priced_run *run, int32_t j) {
    return run->factor *
           (run->single ? ((const float *)run->cells)[j] : ((const double *)run->cells)[j]);
}

enum { TABLE_PADDING = 8 };

/* A small rectangle of costs in which each row is to get a column, and the room to find them. */
typedef struct {
    int32_t rows, columns, stride; /* columns >= rows; the stride is a multiple of TABLE_PADDING */
    double *costs;
    double *price;            /* per padded column; 0 at first */
    double *row_value;        /* each row's least cost plus price */
    int32_t *choice, *holder; /* of each row and each column; NONE at first */
    uint64_t *vacant;         /* all ones at first */

    double *distance, *open_price; /* per padded column; infinite once a search has settled it */
    int64_t *from;
    int32_t *settled; /* per row */
    double *settled_at;
} cost_table;

typedef struct {
    int lanes;

    /* Surveys those cells of a block that lie in tiles above the diagonal. Its bounds are multiples
     * of `lanes`. False if a cell is NaN or unlike its mirror image. */
    bool (*survey_block)(const matrix_view *view, block cells, survey *found);

    /* The same for the means of cells and their mirror images, in a square block above the
     * diagonal. Raises *gap to their greatest difference. False, with *gap as it was, if one is not
     * tolerated.
     */
    bool (*survey_means)(const matrix_view *view, int32_t top, int32_t left, int32_t side,
                         const tolerance *allowed, survey *found, double *gap);

    /* Surveys a run of one row of an unsymmetric matrix. found->row_best[j] is for column j, and
     * the row's best merit is returned; it is NaN if a cell is. */
    double (*survey_row)(const double *row, int32_t count, double sign, survey *found);

    /* The norms from a point to `count` others, whose coordinate d is at others[d * count + k].
     * Reads and writes on to a multiple of BUCKETS. */
    void (*measure)(const double *point, const double *others, int32_t count, int32_t dimensions,
                    norm kind, double *norms);

    /* Takes a place from the middle of a box, given by its least and its greatest coordinates, and
     * scales it. Returns the sum of the squares. This and `screen` round differently in each set.
     */
    double (*centre)(const double *place, const double *corners, int32_t dimensions, double scale,
                     float *centred);

    void (*screen)(screening *test);

    /* Those of the active rows for which a point in the box may pass, with `extra` more need. */
    uint32_t (*screen_box)(const flock *rows, uint32_t active, const box_plane *box, double extra);

    /* Likewise for each of some points, given by their coordinates and then their need. */
    void (*screen_points)(const flock *rows, uint32_t active, const double *points, int count,
                          double extra, uint32_t *passed);

    /* Marks the columns with the greatest sign * row[j] + barrier[j], which may be NaN where
     * barrier[j] is -inf. Returns their number, or 0 if none is above -inf. */
    int32_t (*mark_best)(const double *row, const double *barrier, int32_t count, double sign,
                         uint64_t *marks);

    /* Marks each item c for which the pair with these rows and this merit gains, if its first item
     * takes c and its second c's partner. */
    void (*mark_gains)(const double *first_row, const double *second_row, double merit, double sign,
                       const partner_table *pairs, uint64_t *marks);

    /* reduced[j] = weight(row[j]) - price[j], and peaks[b] = the greatest with j % BUCKETS == b.
     * `price` and `reduced` are padded to a multiple of BUCKETS; the padding counts as absent.
     * `upcoming`, the start of the row that comes next, is only prefetched. */
    void (*reduce_row)(const double *row, int32_t count, const quantizer *grid,
                       const int64_t *price, int64_t *reduced, int64_t *peaks,
                       const void *upcoming);

    /* least[j] = max(least[j], weight(row[j]) - dual), with `least` padded likewise. */
    void (*raise_to_row)(const double *row, int32_t count, const quantizer *grid, int64_t dual,
                         int64_t *least, const void *upcoming);

    /* The peak of this rank; the greatest has rank 1. */
    int64_t (*ranked_peak)(const int64_t *peaks, int rank);

    /* Marks the padded values that reach the threshold, and returns their number. */
    int32_t (*mark_at_least)(const int64_t *values, int32_t count, int64_t threshold,
                             uint64_t *marks);

    /* to[k * to_stride + i] = cell (i, first + k), for i < rows and k < width. */
    void (*copy_columns)(const matrix_view *view, int32_t rows, int32_t first, int32_t width,
                         double *to, int64_t to_stride);

    /* Looks from `begin` on for a cost plus price that is below the threshold, or NaN. Returns the
     * start of the first 64 cells that have any, and marks them in *word, which is 0 if none do. */
    int32_t (*find_below)(const priced_run *run, int32_t begin, int32_t end, double threshold,
                          uint64_t *word);

    /* A cost plus price that at least `rank` cells do not exceed, and seldom many more. The rank is
     * BUCKETS at most. */
    double (*value_of_rank)(const priced_run *run, int32_t begin, int32_t end, int rank);

    /* The least size of a score that is not 0, or `least` if that is less. */
    double (*least_size)(const void *cells, int64_t count, bool single, double least);

    /* Fills in the table's costs, which the view may show. False if one is NaN or -inf. */
    bool (*take_costs)(const matrix_view *view, const cost_table *table);

    /* Solves it. Returns how many rows its searches read; or NONE if it foresees more than
     * `most_reads`, if there is no answer, or if a value reaches LARGEST_VALUE. */
    int64_t (*assign_table)(const cost_table *table, int64_t most_reads);
} kernel_table;

extern const kernel_table pairing_scalar_kernels, pairing_avx2_kernels, pairing_avx512_kernels,
    pairing_neon_kernels;

/* Null if the set is not available. */
const kernel_table *pairing_kernels(pairing_instruction_set set);

#endif
