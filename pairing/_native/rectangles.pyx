"""Rectangles that come in numbers: one at a time with nothing to set up, or all in one call."""

import numpy as np

cimport cython
from cpython.buffer cimport PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int64_t, uint64_t
from libc.string cimport memcpy

from pairing cimport capi
from pairing._native.call cimport Call, address_of, chosen_instruction_set


cdef extern from *:
    """
    typedef struct {
        PyObject_HEAD
        void *data;
        int ndim;
        Py_ssize_t *shape, *strides;
    } array_head;
    """
    # The first fields of an ndarray, which are part of numpy's binary interface.
    ctypedef struct array_head:
        void *data
        int ndim
        Py_ssize_t *shape
        Py_ssize_t *strides


cdef enum:
    BRIEF_CELLS = 1 << 10  # solved in less time than it may take to get the GIL back
    KEPT_CELLS = 1 << 17  # a workspace for no more than these is small enough to keep
    SHORT_ANSWER = 64

cdef int64_t EXACT_BELOW = <int64_t>1 << 53

cdef object empty = np.empty
cdef object ARRAY = np.ndarray
cdef object POSITION = np.dtype(np.intp)
cdef object WHOLE = np.dtype(np.int64)
cdef object REAL = np.dtype(np.float64)
cdef object SINGLE = np.dtype(np.float32)
cdef object FIGURES = np.dtype(
    [(name, "f8") for name in ("total", "bound", "alone", "placeholder")]
    + [("stats", "i8,i8,i8,i8,i8,f8")]
)


cdef bint has_usual_head() except -1:
    probe = empty((3, 5), SINGLE)
    cdef const array_head *head = <array_head *><void *>probe
    if head.data != address_of(probe) or head.ndim != 2:
        return False
    return head.shape[1] == 5 and head.strides[0] == 20


cdef bint head_is_usual = has_usual_head()


cdef int look_at(object array, Py_buffer *view) except -1:
    """Fills in where the cells of an ndarray are. Asking numpy takes as long as a tiny solve."""
    cdef const array_head *head = <array_head *><void *>array
    if head_is_usual:
        view.buf, view.ndim = head.data, head.ndim
        view.shape, view.strides = head.shape, head.strides
    else:
        PyObject_GetBuffer(array, view, PyBUF_STRIDES)
        PyBuffer_Release(view)  # The array itself keeps what the view points to.
    return 0


cdef inline Py_ssize_t float_size(object array) except -1:
    """The bytes in a cell of an ndarray of float64 or float32, and 0 for anything else."""
    if type(array) is not ARRAY:
        return 0
    dtype = array.dtype
    if dtype is REAL or dtype is SINGLE:
        return 8 if dtype is REAL else 4
    return 8 if dtype == REAL else 4 if dtype == SINGLE else 0


cdef bint describe(
    capi.pairing_bipartite *cells, const Py_buffer *view, Py_ssize_t size, bint turned
) noexcept:
    """False unless the matrix, or its transpose if `turned`, can be read in place."""
    cdef Py_ssize_t down = view.strides[turned], along = view.strides[not turned]
    cells.scores = view.buf
    cells.rows, cells.columns = view.shape[turned], view.shape[not turned]
    cells.type = capi.PAIRING_FLOAT32 if size == 4 else capi.PAIRING_FLOAT64
    cells.row_stride = cells.columns
    if not cells.rows or not cells.columns:
        return True
    if cells.rows > 1:
        cells.row_stride = down >> (2 if size == 4 else 3)
        if cells.row_stride < cells.columns or down & (size - 1):
            return False
    return not <size_t>view.buf & (size - 1) and (along == size or cells.columns == 1)


cdef bint convert_integers(
    const capi.pairing_bipartite *cells, bint maximize, double *to, bint *has_never
) noexcept nogil:
    """Integers too large for floats are barred, if no sum of the others could make up for one."""
    cdef int64_t i, j, cell, nearest = INT64_MAX
    cdef uint64_t sizes = 0, row_sizes
    cdef const int64_t *row
    for i in range(cells.rows):
        row, row_sizes = <const int64_t *>cells.scores + i * cells.row_stride, 0
        for j in range(cells.columns):
            to[j] = <double>row[j]
            row_sizes |= <uint64_t>(row[j] ^ (row[j] >> 63))
        if row_sizes >= <uint64_t>EXACT_BELOW:
            row_sizes = 0
            for j in range(cells.columns):
                cell = row[j] ^ -<int64_t>maximize
                if cell >= EXACT_BELOW:
                    to[j], nearest = -INFINITY if maximize else INFINITY, min(nearest, cell)
                    has_never[0] = True
                else:
                    row_sizes |= <uint64_t>(cell ^ (cell >> 63))
        sizes |= row_sizes
        to += cells.columns
    if sizes >= <uint64_t>EXACT_BELOW:
        return False
    return not has_never[0] or 4.0 * (sizes + 1) * min(cells.rows, cells.columns) < nearest


cdef inline double cell_at(const capi.pairing_bipartite *cells, int64_t i, int64_t j) noexcept:
    if cells.type == capi.PAIRING_FLOAT32:
        return (<const float *>cells.scores)[i * cells.row_stride + j]
    return (<const double *>cells.scores)[i * cells.row_stride + j]


cdef inline uint64_t fingerprint(double score) noexcept:
    cdef uint64_t bits
    score += 0.0
    memcpy(&bits, &score, sizeof(bits))
    return (bits ^ (bits >> 32)) * 0x9E3779B97F4A7C15ULL


cdef bint diagonal_ties(const capi.pairing_bipartite *cells, const double *scores) except -1:
    """Whether the diagonal holds the very scores that were chosen."""
    cdef int64_t k, count = min(cells.rows, cells.columns)
    cdef uint64_t difference = 0
    for k in range(count):
        difference += fingerprint(scores[k]) - fingerprint(cell_at(cells, k, k))
    if difference:
        return False
    for k in range(count):
        if scores[k] != cell_at(cells, k, k):
            chosen = sorted([scores[k] for k in range(count)])
            return chosen == sorted([cell_at(cells, k, k) for k in range(count)])
    return True


@cython.final
@cython.auto_pickle(False)
cdef class KeptCall(Call):
    """Copying a short array takes a third of the time of making one and finding its address."""

    cdef KeptCall following
    cdef Py_ssize_t *spare
    cdef list copiers  # each copies as many of `spare` as its index says

    cdef object positions(self, const int64_t *mate, int64_t count, int64_t other, bint of_rows):
        """The paired items from `mate` on, or their partners; the diagonal if it is null."""
        cdef Py_ssize_t *to = self.spare
        cdef int64_t k = 0, item = 0
        made = None
        if count > SHORT_ANSWER or not self.spare:
            made = empty(count, POSITION)
            to = <Py_ssize_t *>address_of(made)
        while k < count:
            to[k] = item if of_rows or not mate else mate[item] - other
            k += not mate or mate[item] >= 0
            item += 1
        return self.copiers[count]() if made is None else made


cdef tuple chosen_cells(KeptCall call, const capi.pairing_bipartite *cells, bint turned):
    cdef int64_t count = min(cells.rows, cells.columns), other = 0 if turned else cells.rows
    cdef const int64_t *mate = call.result.mate + (cells.rows if turned else 0)
    # Programs rely on scipy's answer to a constant matrix, which is the diagonal.
    if diagonal_ties(cells, call.result.pair_scores):
        mate = NULL
    return call.positions(mate, count, other, True), call.positions(mate, count, other, False)


cdef KeptCall idle = KeptCall.__new__(KeptCall)  # heads the list of those that are not in use


cdef KeptCall idle_call(bint maximize, bint is_small):
    cdef KeptCall call = None
    with cython.critical_section(idle):
        if is_small and idle.following is not None:
            call, idle.following = idle.following, idle.following.following
    if call is not None:
        call.options.maximize = maximize
        call.options.instruction_set = chosen_instruction_set()
        return call
    call = KeptCall.__new__(KeptCall)
    call.begin(maximize)
    if is_small:
        spare = empty(SHORT_ANSWER, POSITION)
        call.spare = <Py_ssize_t *>address_of(spare)
        call.copiers = [spare[:count].copy for count in range(SHORT_ANSWER + 1)]
    return call


cdef object solve_cells(const capi.pairing_bipartite *cells, bint maximize, bint turned, bint sure):
    """None if the sums overflow, or if there is no answer and the cells are not `sure`."""
    cdef int64_t size = cells.rows * cells.columns
    cdef bint is_small = size + 8 * (cells.rows + cells.columns) <= KEPT_CELLS
    cdef KeptCall call = idle_call(maximize, is_small)
    cdef capi.pairing_options options = call.options
    if size <= BRIEF_CELLS:
        options.cancel = NULL
        status = capi.pairing_solve_bipartite(call.workspace, cells, NULL, &options)
    else:
        with nogil:
            status = capi.pairing_solve_bipartite(call.workspace, cells, NULL, &options)
    if status == capi.PAIRING_NAN or status == capi.PAIRING_UNBOUNDED:
        raise ValueError("matrix contains invalid numeric entries")
    if status == capi.PAIRING_INFEASIBLE and sure:
        raise ValueError("cost matrix is infeasible")
    if status == capi.PAIRING_INFEASIBLE or status == capi.PAIRING_OVERFLOW:
        return None
    call.check(status)
    chosen = chosen_cells(call, cells, turned)
    if is_small:
        with cython.critical_section(idle):
            call.following, idle.following = idle.following, call
    return chosen


def best_cells(costs, bint maximize):
    """As `linear_sum_assignment`, or None if the costs first need converting or scaling."""
    cdef Py_ssize_t size = float_size(costs)
    cdef bint whole = not size, has_never = False, turned, exact
    if whole and not (type(costs) is ARRAY and costs.dtype == WHOLE):
        return None
    cdef Py_buffer view
    cdef capi.pairing_bipartite cells
    cdef double *floats
    look_at(costs, &view)
    if view.ndim != 2 or not view.shape[0] or not view.shape[1]:
        return None
    turned = not describe(&cells, &view, size or 8, False)
    if turned and not describe(&cells, &view, size or 8, True):
        return None
    if whole:
        converted = empty(cells.rows * cells.columns, REAL)
        floats = <double *>address_of(converted)
        with nogil:
            exact = convert_integers(&cells, maximize, floats, &has_never)
        if not exact:
            return None
        cells.scores, cells.row_stride = floats, cells.columns
    return solve_cells(&cells, maximize, turned, not has_never)


def other_than_floats(list matrices):
    """The indices of those that are not matrices of float64 or float32."""
    cdef Py_buffer view
    others = []
    for index in range(len(matrices)):
        view.ndim = 0
        if float_size(matrices[index]):
            look_at(matrices[index], &view)
        if view.ndim != 2:
            others.append(index)
    return others


def is_plain(scores):
    """Whether this is an array that can be read in place as it is, with few cells and no NaN."""
    cdef Py_ssize_t size = float_size(scores)
    cdef Py_buffer view
    cdef capi.pairing_bipartite cells
    if not size:
        return False
    look_at(scores, &view)
    if view.ndim != 2 or not describe(&cells, &view, size, False):
        return False
    cdef int64_t k, count = cells.rows * cells.columns
    if count > KEPT_CELLS or cells.row_stride != cells.columns:
        return False
    cdef unsigned int marks = 0
    cdef uint64_t wide_marks = 0
    # Adding to the exponent carries into the sign just if it is all ones and the rest is not 0.
    if size == 4:
        for k in range(count):
            marks |= ((<const unsigned int *>view.buf)[k] & 0x7FFFFFFFU) + 0x7FFFFFU
    else:
        for k in range(count):
            wide_marks |= (
                (<const uint64_t *>view.buf)[k] & 0x7FFFFFFFFFFFFFFFULL
            ) + 0xFFFFFFFFFFFFFULL
    return not marks >> 31 and not wide_marks >> 63


def solve_rectangles(list matrices, bint maximize, bytearray abandoned):
    """Solves matrices of floats, or `Bipartite`s. Returns their shapes, mates, the duals of
    their pairs, pair scores and figures.
    """
    cdef Call call = Call.__new__(Call)
    call.begin(maximize)
    if abandoned is not None:
        call.abandoned = <char *>address_of(abandoned)
    cdef int64_t count = len(matrices), index = 0, items = 0, k, n
    room, shapes = empty(count * sizeof(capi.pairing_bipartite), np.uint8), empty((count, 2), WHOLE)
    cdef capi.pairing_bipartite *cells = <capi.pairing_bipartite *>address_of(room)
    cdef int64_t *shape = <int64_t *>address_of(shapes)
    cdef Py_buffer view
    in_use = []
    for index in range(count):
        matrix = matrices[index]
        matrix = matrix if type(matrix) is ARRAY else matrix.scores
        look_at(matrix, &view)
        if not describe(cells + index, &view, float_size(matrix), False):
            matrix = np.array(matrix, order="C")
            look_at(matrix, &view)
            describe(cells + index, &view, float_size(matrix), False)
        in_use.append(matrix)
        shape[2 * index], shape[2 * index + 1] = cells[index].rows, cells[index].columns
        items = max(items, cells[index].rows + cells[index].columns)

    scores = np.zeros((count, int(shapes.min(axis=1).max(initial=0))), REAL)
    mates, duals = empty((count, items), WHOLE), np.zeros((count, 2 * scores.shape[1]), REAL)
    figures = empty(count, FIGURES)
    cdef int64_t most_pairs = scores.shape[1]
    cdef int64_t *mate = <int64_t *>address_of(mates)
    cdef double *dual = <double *>address_of(duals)
    cdef double *score = <double *>address_of(scores)
    cdef double *figure = <double *>address_of(figures)
    cdef const capi.pairing_result *result = call.result
    cdef const capi.pairing_stats *stats = capi.pairing_last_stats(call.workspace)
    cdef capi.pairing_status status = capi.PAIRING_OK
    cdef double alone, sign
    with nogil:
        for index in range(count):
            status = capi.pairing_solve_bipartite(
                call.workspace, cells + index, NULL, &call.options
            )
            if status != capi.PAIRING_OK:
                break
            n, sign = result.n, 1 if maximize else -1
            if n:
                memcpy(mate, result.mate, 8 * n)
            for k in range(n, items):
                mate[k] = -1
            for k in range(min(cells[index].rows, cells[index].columns)):
                score[k] = result.pair_scores[k]
                dual[2 * k] = result.item_duals[result.pairs[2 * k]]
                dual[2 * k + 1] = result.item_duals[result.pairs[2 * k + 1]]
            # Those who stay alone have one dual but for rounding, and the safest stands for all.
            alone = -INFINITY
            for k in range(n):
                if mate[k] < 0 and sign * result.item_duals[k] > alone:
                    alone = sign * result.item_duals[k]
            figure[0], figure[1], figure[2] = result.total, result.bound, sign * alone
            figure[3] = result.item_duals[n] if result.dual_count > n else 0
            memcpy(figure + 4, &stats.rounds, 4 * 8)
            memcpy(figure + 8, &stats.refinements, 2 * 8)
            mate, score, figure = mate + items, score + most_pairs, figure + 10
            dual += 2 * most_pairs
    call.check(status, index)
    return shapes, mates, duals, scores, figures
