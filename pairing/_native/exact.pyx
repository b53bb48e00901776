"""The exact solver: one call of it, with a method for each kind of source."""

from collections import namedtuple

import numpy as np

from pairing.result import Certificate, Result, Stats

cimport cython
from cpython.object cimport PyObject_GenericSetAttr, PyTypeObject
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy, memset

from pairing cimport capi
from pairing._native.call cimport Call, address_of, copy_indices, copy_reals, run_on_threads


cdef extern from "Python.h":
    object PyType_GenericAlloc(PyTypeObject *kind, Py_ssize_t items)


cdef object new_tuple = tuple.__new__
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


class Rules(
    namedtuple("Rules", "solo bye n_pairs forbidden mask apart within cutoff", defaults=[None] * 8)
):
    """The fields of ``pairing_rules``, as arrays in C order."""

    @property
    def alone(self):
        return self.bye if self.solo is None else self.solo


NO_RULES = Rules()
cdef object no_rules = NO_RULES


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


cdef object assembled(kind, dict fields):
    """``kind(**fields)``. A frozen dataclass's own constructor takes as long as a small solve."""
    record = PyType_GenericAlloc(<PyTypeObject *>kind, 0)
    PyObject_GenericSetAttr(record, "__dict__", fields)
    return record


@cython.auto_pickle(False)
cdef class Solve(Call):
    """Call one of the methods that take scores, once, and then `answer`."""

    cdef capi.pairing_rules rules
    cdef capi.pairing_result start
    cdef capi.pairing_sides sides  # its size is 0 unless this is a call of pairing_assign
    cdef tuple borrowed  # what the options point into

    def __cinit__(
        self,
        bint maximize,
        double time_limit,
        seed,
        tuple warm_start,
        int64_t workers,
        bytearray abandoned,
    ):
        self.begin(maximize)
        self.options.time_limit = time_limit
        if seed is not None:
            self.options.random_ties = 1
            self.options.seed = seed
        self.borrowed = warm_start, abandoned
        if warm_start is not None:
            describe_start(&self.start, warm_start)
            self.options.warm_start = &self.start
        if abandoned is not None:
            self.abandoned = <char *>address_of(abandoned)
        self.check(capi.pairing_set_workers(self.workspace, workers, run_on_threads, NULL))

    @property
    def maximize(self):
        return self.options.maximize != 0

    cdef int take_rules(self, given) except -1:
        cdef capi.pairing_rules *rules = &self.rules
        capi.pairing_default_rules(rules)
        if given is no_rules:
            return 0
        solo, bye, n_pairs, forbidden, mask, apart, within, cutoff = given
        rules.solo = <const double *>address_or_null(solo)
        rules.bye = <const double *>address_or_null(bye)
        if n_pairs is not None:
            rules.n_pairs = capi.PAIRING_MOST_PAIRS if n_pairs == "max" else n_pairs
        rules.forbidden = <const int64_t *>address_or_null(forbidden)
        rules.forbidden_count = 0 if forbidden is None else len(forbidden)
        rules.mask = <const uint8_t *>address_or_null(mask)
        rules.apart = <const int64_t *>address_or_null(apart)
        rules.within = <const int64_t *>address_or_null(within)
        if cutoff is not None:
            rules.cutoff = cutoff
        return 0

    def give_places(self, is_column, capacity, at_least):
        """Makes this a call of ``pairing_assign``, which ends with `assignment`."""
        self.borrowed += is_column, capacity, at_least
        self.sides.size = sizeof(capi.pairing_sides)
        self.sides.is_column = <const uint8_t *>address_of(is_column)
        self.sides.capacity = <const int64_t *>address_or_null(capacity)
        self.sides.at_least = <const int64_t *>address_or_null(at_least)

    cdef int assign(self) except -1:
        with nogil:
            status = capi.pairing_assign(self.workspace, &self.sides, &self.rules, &self.options)
        return self.check(status)

    def assignment(self):
        """Pairs, their scores, total, bound, whether optimal, duals, the pair dual and the cut."""
        cdef const capi.pairing_result *result = self.result
        cdef int64_t count = capi.pairing_pair_count(self.workspace)
        return (
            copy_indices(result.pairs, (count, 2)),
            copy_reals(result.pair_scores, count),
            result.total,
            result.bound,
            result.optimal != 0,
            copy_reals(result.item_duals, result.n),
            result.pair_dual,
            copy_indices(result.tutte_group, result.n) if result.tutte_group else None,
        )

    def dense(self, scores, rules):
        self.take_matrix(scores)
        self.take_rules(rules)
        with nogil:
            status = capi.pairing_solve_dense(
                self.workspace, &self.matrix, &self.rules, &self.options
            )
        self.check(status)

    def edges(self, pairs, scores, int64_t n, rules):
        cdef capi.pairing_edges edges
        edges.pairs = <const int64_t *>address_of(pairs)
        edges.scores = <const double *>address_of(scores)
        edges.count = len(scores)
        edges.n = n
        self.take_rules(rules)
        if self.sides.size:
            self.sides.edges = &edges
            self.assign()
            return
        with nogil:
            status = capi.pairing_solve_edges(self.workspace, &edges, &self.rules, &self.options)
        self.check(status)

    def points(self, coordinates, str metric, rules):
        cdef capi.pairing_points points
        points.coordinates = <const double *>address_of(coordinates)
        points.n, points.dimensions = coordinates.shape
        points.metric = METRICS[metric]
        self.take_rules(rules)
        if self.sides.size:
            self.sides.points = &points
            self.assign()
            return
        with nogil:
            status = capi.pairing_solve_points(self.workspace, &points, &self.rules, &self.options)
        self.check(status)

    def bipartite(self, scores, rules):
        cdef capi.pairing_bipartite sides
        self.take_matrix(scores)
        sides.scores = self.matrix.scores
        sides.rows = self.scores.shape[0]
        sides.columns = self.scores.shape[1]
        sides.row_stride = self.matrix.row_stride
        sides.type = self.matrix.type
        self.take_rules(rules)
        if self.sides.size:
            self.sides.rectangle = &sides
            self.assign()
            return
        with nogil:
            status = capi.pairing_solve_bipartite(
                self.workspace, &sides, &self.rules, &self.options
            )
        self.check(status)

    def pair_count(self):
        return capi.pairing_pair_count(self.workspace)

    def answer(self, labels, constraints):
        cdef const capi.pairing_result *result = self.result
        cdef const capi.pairing_stats *stats = capi.pairing_last_stats(self.workspace)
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
        pairs, mate, unpaired, total, pair_scores = self.pairing()
        fields = {
            "pairs": pairs,
            "mate": mate,
            "unpaired": unpaired,
            "total": total,
            "pair_scores": pair_scores,
            "maximize": self.options.maximize != 0,
            "optimal": result.optimal != 0,
            "bound": result.bound,
            "certificate": assembled(Certificate, proof),
            "stats": new_tuple(Stats, counts),
        }
        if labels is not None or constraints is not None:  # with over ten keys, a dict must grow
            fields["labels"], fields["constraints"] = labels, constraints
        return assembled(Result, fields)

    def stack(self, matrices):
        """A record for each matrix, in place of an `answer`."""
        self.take_matrix(matrices)
        cdef int64_t n = self.matrix.n, size = n + n % 2, index = 0, count = self.scores.shape[0]
        cdef const capi.pairing_result *result = self.result
        cdef const capi.pairing_stats *stats = capi.pairing_last_stats(self.workspace)
        cdef capi.pairing_status status = capi.PAIRING_OK
        records = empty_records(count, n)
        cdef char *cursor = <char *>address_of(records)
        with nogil:
            for index in range(count):
                self.matrix.scores = <char *>self.scores.buf + index * self.scores.strides[0]
                status = capi.pairing_solve(self.workspace, &self.matrix, &self.options)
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
                cursor = put(cursor, &stats.rounds, 4, 4)
                cursor = put(cursor, &stats.refinements, 2, 2)
        self.check(status, index)
        return records


cdef inline char *put(char *cursor, const void *source, int64_t count, int64_t room) noexcept nogil:
    """Writes `count` 8-byte values, and steps over a field with room for more."""
    if count:
        memcpy(cursor, source, 8 * count)
    return cursor + 8 * room


cdef object empty_records(int64_t count, int64_t n):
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
            ("stats", "i8,i8,i8,i8,i8,f8"),
        ],
    )
