"""The exact solver, for one source and for a stack of matrices."""

import numpy as np

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy, memset

from pairing cimport capi
from pairing._native.call cimport (
    Call,
    address_of,
    copy_indices,
    copy_reals,
    new_call,
    run_on_threads,
    start_call,
)


cdef dict METRICS = {
    "euclidean": capi.PAIRING_EUCLIDEAN,
    "sqeuclidean": capi.PAIRING_SQUARED_EUCLIDEAN,
    "manhattan": capi.PAIRING_MANHATTAN,
    "cosine": capi.PAIRING_COSINE,
    "haversine": capi.PAIRING_HAVERSINE,
    "tsplib_euc": capi.PAIRING_TSPLIB_EUC,
    "tsplib_ceil": capi.PAIRING_TSPLIB_CEIL,
    "tsplib_man": capi.PAIRING_TSPLIB_MAN,
    "tsplib_max": capi.PAIRING_TSPLIB_MAX,
    "tsplib_att": capi.PAIRING_TSPLIB_ATT,
    "tsplib_geo": capi.PAIRING_TSPLIB_GEO,
}


cdef int describe_start(capi.pairing_result *start, tuple arrays) except -1:
    mate, item_duals, item_blossom, blossom_duals, blossom_parent = arrays
    memset(start, 0, sizeof(capi.pairing_result))
    start.n = len(mate)
    start.mate = <int64_t *>address_of(mate)
    start.dual_count = len(item_duals)
    start.item_duals = <double *>address_of(item_duals)
    start.item_blossom = <int64_t *>address_of(item_blossom)
    start.blossom_count = len(blossom_duals)
    start.blossom_duals = <double *>address_of(blossom_duals)
    start.blossom_parent = <int64_t *>address_of(blossom_parent)
    return 0


cdef const void *address_or_null(object array) except? NULL:
    return NULL if array is None else address_of(array)


cdef int describe_rules(capi.pairing_rules *rules, given) except -1:
    rules.solo = <const double *>address_or_null(given.solo)
    rules.bye = <const double *>address_or_null(given.bye)
    if given.n_pairs is not None:
        rules.n_pairs = capi.PAIRING_MOST_PAIRS if given.n_pairs == "max" else given.n_pairs
    rules.forbidden = <const int64_t *>address_or_null(given.forbidden)
    rules.forbidden_count = 0 if given.forbidden is None else len(given.forbidden)
    rules.mask = <const uint8_t *>address_or_null(given.mask)
    rules.apart = <const int64_t *>address_or_null(given.apart)
    rules.within = <const int64_t *>address_or_null(given.within)
    if given.cutoff is not None:
        rules.cutoff = given.cutoff
    return 0


cdef capi.pairing_status solve_edges(
    Call call, pairs, scores, int64_t n, const capi.pairing_rules *rules
) except *:
    cdef capi.pairing_edges edges
    edges.pairs = <const int64_t *>address_of(pairs)
    edges.scores = <const double *>address_of(scores)
    edges.count = len(scores)
    edges.n = n
    with nogil:
        return capi.pairing_solve_edges(call.workspace, &edges, rules, &call.options)


cdef capi.pairing_status solve_points(
    Call call, coordinates, str metric, const capi.pairing_rules *rules
) except *:
    cdef capi.pairing_points points
    points.coordinates = <const double *>address_of(coordinates)
    points.n, points.dimensions = coordinates.shape
    points.metric = METRICS[metric]
    with nogil:
        return capi.pairing_solve_points(call.workspace, &points, rules, &call.options)


cdef capi.pairing_status solve_bipartite(Call call, const capi.pairing_rules *rules) noexcept:
    cdef capi.pairing_bipartite sides
    sides.scores = call.matrix.scores
    sides.rows = call.scores.shape[0]
    sides.columns = call.scores.shape[1]
    sides.row_stride = call.matrix.row_stride
    sides.type = call.matrix.type
    with nogil:
        return capi.pairing_solve_bipartite(call.workspace, &sides, rules, &call.options)


cdef tuple answer_of(Call call):
    cdef const capi.pairing_result *result = call.result
    cdef const capi.pairing_stats *stats = capi.pairing_last_stats(call.workspace)
    proof = {
        "item_duals": copy_reals(result.item_duals, result.dual_count),
        "item_blossom": copy_indices(result.item_blossom, result.dual_count),
        "blossom_duals": copy_reals(result.blossom_duals, result.blossom_count),
        "blossom_parent": copy_indices(result.blossom_parent, result.blossom_count),
    }
    if result.tutte_group:
        proof["tutte_group"] = copy_indices(result.tutte_group, result.n)
    counts = (
        stats.rounds,
        stats.candidates,
        stats.rows_priced,
        stats.events,
        stats.refinements,
        stats.precision,
    )
    return call.pairing(), result.optimal != 0, result.bound, proof, counts


def solve(
    str kind,
    tuple data,
    bint maximize,
    given_rules,
    double time_limit,
    seed,
    tuple warm_start,
    int64_t workers,
):
    cdef bint is_array = kind == "dense" or kind == "bipartite"
    cdef Call call = start_call(data[0], maximize) if is_array else new_call(maximize)
    cdef capi.pairing_result start
    cdef capi.pairing_rules rules
    cdef capi.pairing_status status
    capi.pairing_default_rules(&rules)
    if given_rules is not None:
        describe_rules(&rules, given_rules)
    call.options.time_limit = time_limit
    if seed is not None:
        call.options.random_ties = 1
        call.options.seed = seed
    if warm_start is not None:
        describe_start(&start, warm_start)
        call.options.warm_start = &start
    call.check(capi.pairing_set_workers(call.workspace, workers, run_on_threads, NULL))
    if kind == "dense":
        with nogil:
            status = capi.pairing_solve_dense(call.workspace, &call.matrix, &rules, &call.options)
    elif kind == "edges":
        status = solve_edges(call, data[0], data[1], data[2], &rules)
    elif kind == "points":
        status = solve_points(call, data[0], data[1], &rules)
    else:
        status = solve_bipartite(call, &rules)
    call.check(status)
    return answer_of(call)


cdef inline char *put(char *cursor, const void *source, int64_t count, int64_t room) noexcept nogil:
    """Writes `count` 8-byte values, and steps over a field with room for more."""
    if count:
        memcpy(cursor, source, 8 * count)
    return cursor + 8 * room


def empty_records(int64_t count, int64_t n):
    """Room for what `solve_stack` writes."""
    cdef int64_t size = n + n % 2
    return np.zeros(
        count,
        [
            ("mate", "i8", (n,)),
            ("pair_scores", "f8", (n // 2,)),
            ("total", "f8"),
            ("bound", "f8"),
            ("item_duals", "f8", (size,)),
            ("item_blossom", "i8", (size,)),
            ("blossom_count", "i8"),
            ("blossom_duals", "f8", (size // 2,)),
            ("blossom_parent", "i8", (size // 2,)),
        ],
    )


def solve_stack(stack, bint maximize, records, bytearray abandoned):
    """Fills a record per matrix. Another thread can stop the loop by setting `abandoned[0]`."""
    cdef Call call = start_call(stack, maximize)
    cdef int64_t n = call.matrix.n, size = n + n % 2, index = 0, count = call.scores.shape[0]
    cdef const capi.pairing_result *result = call.result
    cdef capi.pairing_status status = capi.PAIRING_OK
    cdef char *cursor = <char *>address_of(records)
    if abandoned is not None:
        call.abandoned = <char *>address_of(abandoned)
    with nogil:
        for index in range(count):
            call.matrix.scores = <char *>call.scores.buf + index * call.scores.strides[0]
            status = capi.pairing_solve(call.workspace, &call.matrix, &call.options)
            if status != capi.PAIRING_OK:
                break
            cursor = put(cursor, result.mate, n, n)
            cursor = put(cursor, result.pair_scores, n // 2, n // 2)
            cursor = put(cursor, &result.total, 1, 1)
            cursor = put(cursor, &result.bound, 1, 1)
            cursor = put(cursor, result.item_duals, size, size)
            cursor = put(cursor, result.item_blossom, size, size)
            cursor = put(cursor, &result.blossom_count, 1, 1)
            cursor = put(cursor, result.blossom_duals, result.blossom_count, size // 2)
            cursor = put(cursor, result.blossom_parent, result.blossom_count, size // 2)
    call.check(status, index)
