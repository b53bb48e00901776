/* The loops over whole rows. Each instruction set has a table of them, with the same results. */
#ifndef PAIRING_KERNELS_H
#define PAIRING_KERNELS_H

#include "grid.h"
#include "matrix.h"

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define PAIRING_X86_64
#elif defined(__aarch64__) || defined(_M_ARM64)
#define PAIRING_ARM64
#endif

/* What the input check learns on its way, in merits. */
typedef struct {
    double *row_best; /* -inf for an item with no allowed partner */
    double lowest;    /* of the finite merits; +inf if there is none */
    bool whole;       /* all finite scores are integers */
} survey;

static inline bool is_whole(double score) {
    return !(fabs(score) < ROUNDER) || (double)(int64_t)score == score;
}

/* How far a cell may be from its mirror image: by `share` of the larger, or of `typical`. Two
 * integers up to `exact_up_to` may not differ at all. */
typedef struct {
    double share, typical, exact_up_to;
} tolerance;

/* Of the differences between two points' coordinates. */
typedef enum { SUM_OF_SQUARES, ROOT_OF_SQUARES, SUM_OF_SIZES, LARGEST_SIZE } norm;

enum { BUCKETS = 16 };

/* The pairs of P2-opt, by position. */
typedef struct {
    int32_t *first, *second;
    double *merit;
} pair_list;

typedef struct {
    int lanes;

    /* Surveys the cells in rows [top, bottom) and columns [left, right), all multiples of `lanes`,
     * that lie in tiles above the diagonal. False if one is NaN or unlike its mirror image. */
    bool (*survey_block)(const matrix_view *view, int32_t top, int32_t bottom, int32_t left,
                         int32_t right, survey *found);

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

    /* Marks the columns with the greatest sign * row[j] + barrier[j], which may be NaN where
     * barrier[j] is -inf. Returns their number, or 0 if none is above -inf. */
    int32_t (*mark_best)(const double *row, const double *barrier, int32_t count, double sign,
                         uint64_t *marks);

    /* Bit k: the pair with these rows and this merit gains by an exchange with the pair at
     * position begin + k. At most 64 positions. */
    uint64_t (*mark_gains)(const double *first_row, const double *second_row, double merit,
                           double sign, const pair_list *pairs, int32_t begin, int32_t count);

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
} kernel_table;

extern const kernel_table pairing_scalar_kernels, pairing_avx2_kernels, pairing_avx512_kernels,
    pairing_neon_kernels;

/* Null if the set is not available. */
const kernel_table *pairing_kernels(pairing_instruction_set set);

#endif
