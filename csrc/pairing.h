/* pairing: split n items into pairs with the best total score.
 *
 *     pairing_workspace *workspace = pairing_workspace_create(NULL);
 *     pairing_matrix matrix = {scores, n, n, PAIRING_FLOAT64};
 *     if (pairing_solve(workspace, &matrix, NULL) == PAIRING_OK)
 *         use(pairing_last_result(workspace)->mate);
 *     pairing_workspace_destroy(workspace);
 *
 * The library never prints, exits or aborts, and has no global state but the one-time detection
 * of the CPU. Threads may share matrices and options; each needs a workspace of its own.
 * It assumes the default floating-point environment (round to nearest, subnormals kept).
 *
 * SPDX-License-Identifier: MIT
 */
#ifndef PAIRING_H
#define PAIRING_H

#include <stddef.h>
#include <stdint.h>

#define PAIRING_VERSION_MAJOR 0
#define PAIRING_VERSION_MINOR 2
#define PAIRING_VERSION_PATCH 0

/* The build defines PAIRING_EXPORTS for the shared library only. */
#if defined(PAIRING_EXPORTS) && defined(_WIN32)
#define PAIRING_API __declspec(dllexport)
#elif defined(PAIRING_EXPORTS) && defined(__GNUC__)
#define PAIRING_API __attribute__((visibility("default")))
#else
#define PAIRING_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* The version of the library in use, as "major.minor.patch". */
PAIRING_API const char *pairing_version(void);

typedef enum pairing_status {
    PAIRING_OK = 0,
    PAIRING_BAD_ARGUMENT = 1,     /* a null pointer, or a size, stride or option out of range */
    PAIRING_NAN = 2,              /* at error_row, error_column */
    PAIRING_ASYMMETRIC = 3,       /* at error_row, error_column, beyond rounding */
    PAIRING_UNBOUNDED = 4,        /* an infinitely good score at error_row, error_column */
    PAIRING_BAD_INITIAL = 5,      /* pair error_row of `initial` has a repeated or unknown item */
    PAIRING_INFEASIBLE = 6,       /* no pairing avoids the forbidden pairs; see tutte_group */
    PAIRING_FORBIDDEN_PAIR = 7,   /* a heuristic was left with the pair error_row, error_column */
    PAIRING_OVERFLOW = 8,         /* the total or a dual is beyond the range of a double */
    PAIRING_OUT_OF_MEMORY = 9,    /* the workspace stays usable */
    PAIRING_CANCELLED = 10,       /* by options.cancel */
    PAIRING_UNSUPPORTED_CPU = 11, /* options.instruction_set is not available here */
    PAIRING_BAD_ROW = 12,         /* edge, point or forbidden pair error_row is out of range */
    PAIRING_BAD_ALONE = 13, /* item error_row scores NaN or infinitely well for staying alone */
    PAIRING_BROKEN_INVARIANT = 14 /* only if built with PAIRING_CHECK_INVARIANTS; a bug of ours */
} pairing_status;

/* A static English sentence for any value. */
PAIRING_API const char *pairing_status_message(pairing_status status);

/* ---- Input ---------------------------------------------------------------------------------- */

typedef enum pairing_score_type { PAIRING_FLOAT64 = 0, PAIRING_FLOAT32 = 1 } pairing_score_type;

/* A symmetric n x n matrix, read in place and never changed. The diagonal is ignored. An
 * infinitely bad score (-inf when maximising, +inf when minimising) forbids a pair. Where a cell
 * and its mirror image differ by rounding, their mean counts. If n is odd, one item is left out.
 */
typedef struct pairing_matrix {
    const void *scores; /* cell (i, j) is element i * row_stride + j */
    int64_t n;          /* from 0 to 2^24 */
    int64_t row_stride; /* in elements, at least n */
    pairing_score_type type;
} pairing_matrix;

/* The allowed pairs of n items. A pair of an item with itself is ignored, and of two with the same
 * items the better counts. An error in a score has the index of its pair as error_row.
 */
typedef struct pairing_edges {
    const int64_t *pairs; /* two entries each */
    const double *scores; /* null: all score 1 */
    int64_t count;        /* below 2^30 */
    int64_t n;            /* from 0 to 2^24 */
} pairing_edges;

typedef enum pairing_metric {
    PAIRING_EUCLIDEAN = 0, /* on whitened coordinates, this is the Mahalanobis distance */
    PAIRING_SQUARED_EUCLIDEAN = 1,
    PAIRING_MANHATTAN = 2,
    PAIRING_COSINE = 3,    /* 1 - cos; no point may be all zeros */
    PAIRING_HAVERSINE = 4, /* in km, from latitude and longitude in degrees */

    /* The whole-number distances of TSPLIB (Reinelt 1991): EUC_2D or EUC_3D, and so on. */
    PAIRING_TSPLIB_EUC = 5,
    PAIRING_TSPLIB_CEIL = 6,
    PAIRING_TSPLIB_MAN = 7,
    PAIRING_TSPLIB_MAX = 8,
    PAIRING_TSPLIB_ATT = 9,
    PAIRING_TSPLIB_GEO = 10
} pairing_metric;

/* Any two points may pair, and score their distance. Set options.maximize to 0 for near pairs. */
typedef struct pairing_points {
    const double *coordinates; /* n rows of `dimensions`; up to 1e150 in size, except for cosine */
    int64_t n;                 /* from 0 to 2^24 */
    int64_t dimensions;        /* from 1 to 2^24; 2 on the globe */
    pairing_metric metric;
} pairing_points;

/* The scores of each row with each column, read in place. The items are the rows, and then the
 * columns. As many pairs form as the smaller side has items, unless the rules say otherwise.
 */
typedef struct pairing_bipartite {
    const void *scores;    /* cell (i, j) is element i * row_stride + j */
    int64_t rows, columns; /* together from 0 to 2^24 */
    int64_t row_stride;    /* in elements, at least `columns` */
    pairing_score_type type;
} pairing_bipartite;

/* Items on two sides, each of which may take several partners from the other. Set `size` to the
 * struct's size, one of the three sources, and to zero what you do not need.
 */
typedef struct pairing_sides {
    size_t size;
    const pairing_bipartite *rectangle;
    const pairing_edges *edges;
    const pairing_points *points;
    const uint8_t *is_column; /* per item of edges or points; pairs within a side are ignored */

    /* Per item, the most and the least number of partners. Null means 1 and 0 for all. */
    const int64_t *capacity, *at_least;
} pairing_sides;

#define PAIRING_USUAL_PAIRS (-1) /* any number if there is `solo`, else all that the items make */
#define PAIRING_MOST_PAIRS (-2)  /* as many as the allowed pairs hold, and the best of those */

/* Fill with pairing_default_rules, which sets none, then change what you need. Nothing is copied to
 * apply them. Later versions add fields at the end.
 */
typedef struct pairing_rules {
    size_t size;

    /* Each item's score for staying alone, or the infinity that forbids a pair to bar it from that.
     * With `solo` any number may. `bye` scores those whom the number of pairs leaves out, who
     * otherwise score 0. With a set n_pairs the two mean the same. At most one may be given.
     */
    const double *solo, *bye;
    int64_t n_pairs; /* exactly so many, PAIRING_USUAL_PAIRS or PAIRING_MOST_PAIRS */

    /* A pair is forbidden, whatever its cell holds, if any of these says so. */
    const int64_t *forbidden; /* pairs, two entries each */
    int64_t forbidden_count;
    const uint8_t *mask;   /* nonzero in a symmetric n x n array, or in one of rows x columns */
    const int64_t *apart;  /* per item; a pair may not have equal numbers, unless negative ones */
    const int64_t *within; /* per item; a pair must have equal numbers */
    double cutoff;         /* a pair may not score worse than this; NaN for no limit */
} pairing_rules;

PAIRING_API void pairing_init_rules(pairing_rules *rules, size_t size);

static inline void pairing_default_rules(pairing_rules *rules) {
    pairing_init_rules(rules, sizeof *rules);
}

/* All instruction sets give the same results. So do all platforms, except for the two metrics on
 * the globe: those use the platform's sin, cos and asin, whose last digits vary.
 */
typedef enum pairing_instruction_set {
    PAIRING_BEST_AVAILABLE = 0,
    PAIRING_SCALAR = 1,
    PAIRING_AVX2 = 2,
    PAIRING_AVX512 = 3,
    PAIRING_NEON = 4
} pairing_instruction_set;

/* 1 if this build, CPU and operating system can run `set`, else 0. */
PAIRING_API int pairing_supports(pairing_instruction_set set);

/* ---- Output --------------------------------------------------------------------------------- */

#define PAIRING_BLOCKER (-1)
#define PAIRING_UNINVOLVED (-2)

/* The workspace owns a result and its arrays until it is next used or destroyed. Fields that do
 * not apply are zero or null. Later versions add fields at the end.
 */
typedef struct pairing_result {
    int64_t n;
    const int64_t *mate;       /* n partners; -1 for an item that stays alone */
    const int64_t *pairs;      /* two entries each; n / 2 pairs, or see pairing_pair_count */
    const double *pair_scores; /* one per pair */
    double total;              /* with the scores for staying alone */

    /* From pairing_solve: the proof. It speaks of placeholders too, numbered from n, one for each
     * item that is left out. Their score with an item is that of its staying alone. If any number
     * may stay alone, there are n % 2, with dual 0, and each item's dual covers that score.
     * A blossom is an odd set of items; blossoms nest or are disjoint.
     * When maximising, no blossom dual is negative, and every allowed pair has
     *
     *     item_duals[i] + item_duals[j] + (duals of the blossoms with both) >= score(i, j),
     *
     * so no pairing exceeds
     *
     *     bound = (all item duals) + (each blossom's dual * (its size - 1) / 2).
     *
     * When minimising, the signs of the blossom duals and the inequalities are reversed.
     */
    int optimal; /* 1 if bound meets total, to rounding; 0 if time ran out first */
    double bound;
    int64_t dual_count;          /* n and the placeholders */
    const double *item_duals;    /* dual_count */
    const int64_t *item_blossom; /* dual_count: the smallest blossom with the item, or -1 */
    int64_t blossom_count;
    const double *blossom_duals;
    const int64_t *blossom_parent; /* the next larger blossom, which has a lower index, or -1 */

    /* From pairing_p2opt, counted as the literal algorithm would. */
    int64_t exchanges;
    int64_t checks;                     /* with the last scan, if that found nothing */
    const int64_t *checks_per_exchange; /* one per exchange */

    int averaged; /* 1 if some cell differed from its mirror image by rounding */

    /* After an error: its place, or -1. */
    int64_t error_row, error_column;

    /* After PAIRING_INFEASIBLE: per item a group number from 0, PAIRING_BLOCKER or
     * PAIRING_UNINVOLVED. Each group is odd and has no partners outside it but the blockers, who
     * are too few: they are a Tutte set. With PAIRING_MOST_PAIRS it shows likewise that no more
     * pairs can form, unless counting does.
     */
    const int64_t *tutte_group;

    double pair_dual; /* from pairing_assign */
} pairing_result;

/* What the exact solver did. The counts depend on the input alone, and may change between versions,
 * which add fields at the end.
 */
typedef struct pairing_stats {
    int64_t rounds;        /* iterations: each searches the candidates and prices the rest */
    int64_t candidates;    /* pairs that were searched */
    int64_t rows_priced;   /* readings of one item's scores, after the check */
    int64_t events;        /* in the searches */
    int64_t edges_scanned; /* likewise */
    int64_t refinements;   /* further solves, each on a finer scale */
    double precision;      /* scores were rounded to multiples of this; 0 if the pairs are exact */
} pairing_stats;

/* ---- Options -------------------------------------------------------------------------------- */

/* Fill with pairing_default_options, then change what you need. Later versions add fields at the
 * end, and use `size` to give them defaults for callers that were compiled earlier.
 */
typedef struct pairing_options {
    size_t size;
    int maximize;                            /* default 1 */
    pairing_instruction_set instruction_set; /* default PAIRING_BEST_AVAILABLE */
    uint64_t seed;                           /* for PNN and random_ties; default 0 */

    /* Called on the solver's thread as it starts and then at short intervals, typically under a
     * millisecond. The longest are a sweep over the items or candidates, and the scores of 32 items
     * for each worker. Return nonzero to stop with PAIRING_CANCELLED. Default null.
     */
    int (*cancel)(void *context);
    void *cancel_context;

    int64_t start;         /* PNN's first item; default -1, a random one */
    int64_t max_exchanges; /* P2-opt's limit; default -1, none */

    /* For pairing_solve. */
    double time_limit; /* seconds until it settles for the best so far; default INFINITY */
    const pairing_result *warm_start; /* of a similar matrix, from any workspace; default null */
    int64_t random_ties;              /* nonzero: `seed` picks among equal pairings; default 0 */
} pairing_options;

PAIRING_API void pairing_init_options(pairing_options *options, size_t size);

static inline void pairing_default_options(pairing_options *options) {
    pairing_init_options(options, sizeof *options);
}

/* ---- Workspace ------------------------------------------------------------------------------ */

/* `allocate` returns memory aligned as malloc's is, or null. */
typedef struct pairing_allocator {
    void *(*allocate)(void *context, size_t bytes);
    void (*release)(void *context, void *memory);
    void *context;
} pairing_allocator;

/* Holds all memory and keeps it between calls, so repeated solves of one size stop allocating. */
typedef struct pairing_workspace pairing_workspace;

/* `allocator` is copied; null means malloc and free. Returns null if memory or a hook is missing.
 */
PAIRING_API pairing_workspace *pairing_workspace_create(const pairing_allocator *allocator);

/* Accepts null. */
PAIRING_API void pairing_workspace_destroy(pairing_workspace *workspace);

/* What the last solver call left, whatever its status. The address never changes. */
PAIRING_API const pairing_result *pairing_last_result(const pairing_workspace *workspace);

/* Likewise. */
PAIRING_API const pairing_stats *pairing_last_stats(const pairing_workspace *workspace);

/* The number of pairs in the last result. */
PAIRING_API int64_t pairing_pair_count(const pairing_workspace *workspace);

/* Calls task(argument, k) for each k from 0 to count - 1, in any order and on any threads, and
 * returns when all have.
 */
typedef void (*pairing_task)(void *argument, int64_t k);
typedef void (*pairing_task_runner)(void *context, pairing_task task, void *argument,
                                    int64_t count);

/* The library starts no threads. With this it splits its passes over the scores into as many tasks
 * as there are workers (it uses 64 at most), for `run` to give to yours. Results stay the same.
 * Tasks never allocate or call `cancel`. One worker, the default, needs no `run`.
 */
PAIRING_API pairing_status pairing_set_workers(pairing_workspace *workspace, int64_t workers,
                                               pairing_task_runner run, void *context);

/* ---- Solvers: each checks its input, and takes null for the default options ------------------ */

/* Only the check. */
PAIRING_API pairing_status pairing_check(pairing_workspace *workspace, const pairing_matrix *matrix,
                                         const pairing_options *options);

/* The best pairing and its proof, by Edmonds' blossom algorithm. Pairs are sorted, smaller item
 * first. Whole-number scores below 2^64 in size are solved exactly. Others are rounded, by less
 * than 2^-38 of the distance from the best score in the matrix to the worst in the answer, and
 * `bound` allows for it.
 */
PAIRING_API pairing_status pairing_solve(pairing_workspace *workspace, const pairing_matrix *matrix,
                                         const pairing_options *options);

/* The same under rules, which may be null, and for each kind of input. Memory for edges and points
 * grows with their number.
 */
PAIRING_API pairing_status pairing_solve_dense(pairing_workspace *workspace,
                                               const pairing_matrix *matrix,
                                               const pairing_rules *rules,
                                               const pairing_options *options);
PAIRING_API pairing_status pairing_solve_edges(pairing_workspace *workspace,
                                               const pairing_edges *edges,
                                               const pairing_rules *rules,
                                               const pairing_options *options);
PAIRING_API pairing_status pairing_solve_points(pairing_workspace *workspace,
                                                const pairing_points *points,
                                                const pairing_rules *rules,
                                                const pairing_options *options);
PAIRING_API pairing_status pairing_solve_bipartite(pairing_workspace *workspace,
                                                   const pairing_bipartite *sides,
                                                   const pairing_rules *rules,
                                                   const pairing_options *options);

/* The best pairs across two sides, by shortest augmenting paths. No pair forms twice. As many form
 * as can, unless rules->n_pairs is a number; `solo` and `bye` must be null. Each pair has its row
 * first, and they are sorted. There is no `mate`. A capacity below 0 or below `at_least` is
 * PAIRING_BAD_ROW.
 *
 * The proof has n item duals y, and pair_dual. When maximising, no answer exceeds
 *
 *     bound = (number of pairs) * pair_dual + (each y * (capacity if y > 0, else at_least))
 *             + (for each allowed pair, score(i, j) - y[i] - y[j] - pair_dual if that is above 0),
 *
 * where no capacity counts for more than the size of the other side, and an item of capacity 0 has
 * no allowed pair. When minimising, the comparisons are reversed. If the capacities alone do not
 * show that no more pairs can form, tutte_group marks a cut: rows with 0 and columns with
 * PAIRING_BLOCKER. Any pair has an unmarked row or a marked column, or is one of those in the
 * result that have neither.
 *
 * After PAIRING_INFEASIBLE, the items with tutte_group 0 can have only error_column partners in
 * all, who are marked PAIRING_BLOCKER, and need more. If tutte_group is null the fault is with
 * n_pairs, and error_column is the most pairs that can form, or -1 if n_pairs is too small.
 */
PAIRING_API pairing_status pairing_assign(pairing_workspace *workspace, const pairing_sides *sides,
                                          const pairing_rules *rules,
                                          const pairing_options *options);

/* Pairing nearest neighbour, Algorithm 1 of Fujita et al.: a random unpaired item takes its best
 * unpaired partner, until none is left. Pairs are in the order made, the chooser first.
 */
PAIRING_API pairing_status pairing_pnn(pairing_workspace *workspace, const pairing_matrix *matrix,
                                       const pairing_options *options);

/* Pairing 2-opt, their Algorithm 2: make the first exchange between two pairs that strictly gains,
 * and start over. `initial` has n / 2 pairs, which are scanned in order; it may be the last
 * result's. Null starts from PNN.
 */
PAIRING_API pairing_status pairing_p2opt(pairing_workspace *workspace, const pairing_matrix *matrix,
                                         const int64_t *initial, const pairing_options *options);

#ifdef __cplusplus
}
#endif
#endif
