# The C library, for other Cython modules. pairing.h documents every name.

from libc.stdint cimport int64_t, uint8_t, uint64_t


cdef extern from "pairing.h" nogil:
    ctypedef enum pairing_status:
        PAIRING_OK
        PAIRING_BAD_ARGUMENT
        PAIRING_NAN
        PAIRING_ASYMMETRIC
        PAIRING_UNBOUNDED
        PAIRING_BAD_INITIAL
        PAIRING_INFEASIBLE
        PAIRING_FORBIDDEN_PAIR
        PAIRING_OVERFLOW
        PAIRING_OUT_OF_MEMORY
        PAIRING_CANCELLED
        PAIRING_UNSUPPORTED_CPU
        PAIRING_BAD_ROW
        PAIRING_BAD_ALONE
        PAIRING_BROKEN_INVARIANT

    ctypedef enum pairing_score_type:
        PAIRING_FLOAT64
        PAIRING_FLOAT32

    ctypedef enum pairing_instruction_set:
        PAIRING_BEST_AVAILABLE
        PAIRING_SCALAR
        PAIRING_AVX2
        PAIRING_AVX512
        PAIRING_NEON

    ctypedef enum pairing_metric:
        PAIRING_EUCLIDEAN
        PAIRING_SQUARED_EUCLIDEAN
        PAIRING_MANHATTAN
        PAIRING_COSINE
        PAIRING_HAVERSINE
        PAIRING_TSPLIB_EUC
        PAIRING_TSPLIB_CEIL
        PAIRING_TSPLIB_MAN
        PAIRING_TSPLIB_MAX
        PAIRING_TSPLIB_ATT
        PAIRING_TSPLIB_GEO

    enum:
        PAIRING_USUAL_PAIRS
        PAIRING_MOST_PAIRS
        PAIRING_BLOCKER
        PAIRING_UNINVOLVED

    ctypedef struct pairing_matrix:
        const void *scores
        int64_t n
        int64_t row_stride
        pairing_score_type type

    ctypedef struct pairing_edges:
        const int64_t *pairs
        const double *scores
        int64_t count
        int64_t n

    ctypedef struct pairing_points:
        const double *coordinates
        int64_t n
        int64_t dimensions
        pairing_metric metric

    ctypedef struct pairing_bipartite:
        const void *scores
        int64_t rows
        int64_t columns
        int64_t row_stride
        pairing_score_type type

    ctypedef struct pairing_sides:
        size_t size
        const pairing_bipartite *rectangle
        const pairing_edges *edges
        const pairing_points *points
        const uint8_t *is_column
        const int64_t *capacity
        const int64_t *at_least

    ctypedef struct pairing_rules:
        size_t size
        const double *solo
        const double *bye
        int64_t n_pairs
        const int64_t *forbidden
        int64_t forbidden_count
        const uint8_t *mask
        const int64_t *apart
        const int64_t *within
        double cutoff

    ctypedef struct pairing_stats:
        int64_t rounds
        int64_t candidates
        int64_t rows_priced
        int64_t events
        int64_t edges_scanned
        int64_t refinements
        double precision

    ctypedef struct pairing_result:
        int64_t n
        const int64_t *mate
        const int64_t *pairs
        const double *pair_scores
        double total
        int optimal
        double bound
        int64_t dual_count
        const double *item_duals
        const int64_t *item_blossom
        int64_t blossom_count
        const double *blossom_duals
        const int64_t *blossom_parent
        int64_t exchanges
        int64_t checks
        const int64_t *checks_per_exchange
        int averaged
        int64_t error_row
        int64_t error_column
        const int64_t *tutte_group
        double pair_dual

    ctypedef struct pairing_options:
        size_t size
        int maximize
        pairing_instruction_set instruction_set
        uint64_t seed
        int (*cancel)(void *context) noexcept nogil
        void *cancel_context
        int64_t start
        int64_t max_exchanges
        double time_limit
        const pairing_result *warm_start
        int64_t random_ties

    ctypedef struct pairing_allocator:
        void *(*allocate)(void *context, size_t bytes) noexcept nogil
        void (*release)(void *context, void *memory) noexcept nogil
        void *context

    ctypedef struct pairing_workspace:
        pass

    ctypedef void (*pairing_task)(void *argument, int64_t k) noexcept nogil
    ctypedef void (*pairing_task_runner)(
        void *context, pairing_task task, void *argument, int64_t count
    ) noexcept nogil


cdef const char *pairing_version() noexcept nogil
cdef const char *pairing_status_message(pairing_status status) noexcept nogil
cdef int pairing_supports(pairing_instruction_set instruction_set) noexcept nogil
cdef void pairing_init_options(pairing_options *options, size_t size) noexcept nogil
cdef void pairing_init_rules(pairing_rules *rules, size_t size) noexcept nogil

cdef pairing_workspace *pairing_workspace_create(const pairing_allocator *allocator) noexcept nogil
cdef void pairing_workspace_destroy(pairing_workspace *workspace) noexcept nogil
cdef const pairing_result *pairing_last_result(const pairing_workspace *workspace) noexcept nogil
cdef const pairing_stats *pairing_last_stats(const pairing_workspace *workspace) noexcept nogil
cdef int64_t pairing_pair_count(const pairing_workspace *workspace) noexcept nogil
cdef pairing_status pairing_set_workers(
    pairing_workspace *workspace, int64_t workers, pairing_task_runner run, void *context
) noexcept nogil

cdef pairing_status pairing_check(
    pairing_workspace *workspace, const pairing_matrix *matrix, const pairing_options *options
) noexcept nogil
cdef pairing_status pairing_solve(
    pairing_workspace *workspace, const pairing_matrix *matrix, const pairing_options *options
) noexcept nogil
cdef pairing_status pairing_solve_dense(
    pairing_workspace *workspace,
    const pairing_matrix *matrix,
    const pairing_rules *rules,
    const pairing_options *options,
) noexcept nogil
cdef pairing_status pairing_solve_edges(
    pairing_workspace *workspace,
    const pairing_edges *edges,
    const pairing_rules *rules,
    const pairing_options *options,
) noexcept nogil
cdef pairing_status pairing_solve_points(
    pairing_workspace *workspace,
    const pairing_points *points,
    const pairing_rules *rules,
    const pairing_options *options,
) noexcept nogil
cdef pairing_status pairing_solve_bipartite(
    pairing_workspace *workspace,
    const pairing_bipartite *sides,
    const pairing_rules *rules,
    const pairing_options *options,
) noexcept nogil
cdef pairing_status pairing_assign(
    pairing_workspace *workspace,
    const pairing_sides *sides,
    const pairing_rules *rules,
    const pairing_options *options,
) noexcept nogil
cdef pairing_status pairing_pnn(
    pairing_workspace *workspace, const pairing_matrix *matrix, const pairing_options *options
) noexcept nogil
cdef pairing_status pairing_p2opt(
    pairing_workspace *workspace,
    const pairing_matrix *matrix,
    const int64_t *initial,
    const pairing_options *options,
) noexcept nogil


# Inline, so that the size is that of the options as the calling module was compiled.
cdef inline void pairing_default_options(pairing_options *options) noexcept nogil:
    pairing_init_options(options, sizeof(pairing_options))


cdef inline void pairing_default_rules(pairing_rules *rules) noexcept nogil:
    pairing_init_rules(rules, sizeof(pairing_rules))
