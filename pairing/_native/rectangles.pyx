"""Rectangles that come in numbers: one at a time with nothing to set up, or all in one call."""

import numpy as np

cimport cython
from cpython.buffer cimport PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int64_t, uint64_t
from libc.string cimport memcpy

from pairing cimport capi
from pairing._native.call cimport Call, address_of, chosen_instruction_set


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
    [("total", "f8"), ("bound", "f8"), ("placeholder", "f8"), ("stats", "i8,i8,i8,i8,i8,f8")]
)
cdef list idle_calls = []


cdef bint describe(
    capi.pairing_bipartite *cells, const Py_buffer *view, bint turned
) noexcept:
    """False unless the last two axes, swapped if `turned`, can be read in place."""
    cdef Py_ssize_t down = view.ndim - 2 + turned, along = view.ndim - 1 - turned
    cdef Py_ssize_t size = view.itemsize
    cells.scores = view.buf
    cells.rows, cells.columns = view.shape[down], view.shape[along]
    cells.type = capi.PAIRING_FLOAT32 if size == 4 else capi.PAIRING_FLOAT64
    cells.row_stride = cells.columns
    if not view.len:
        return True
    if cells.rows > 1:
        cells.row_stride = view.strides[down] >> (2 if size == 4 else 3)
        if cells.row_stride < cells.columns or view.strides[down] & (size - 1):
            return False
    return not <size_t>view.buf & (size - 1) and (view.strides[along] == size or cells.columns == 1)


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

    cdef Py_ssize_t *spare
    cdef list copiers  # each copies as many of `spare` as its index says

    cdef object positions(self, const int64_t *mate, int64_t count, int64_t other, bint of_rows):
        """The paired items from `mate` on, or their partners; the diagonal if it is null."""
        cdef Py_ssize_t *to = self.spare
        cdef int64_t k = 0, item = 0
        made = None
        if count >= len(self.copiers):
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


cdef KeptCall idle_call(bint maximize, bint is_small):
    cdef KeptCall call
    if is_small:
        try:
            call = idle_calls.pop()
        except IndexError:
            pass
        else:
            call.options.maximize = maximize
            call.options.instruction_set = chosen_instruction_set()
            return call
    call = KeptCall.__new__(KeptCall)
    call.begin(maximize)
    call.copiers = []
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
        idle_calls.append(call)
    return chosen


def best_cells(costs, bint maximize):
    """As `linear_sum_assignment`, or None if the costs first need converting or scaling."""
    if type(costs) is not ARRAY:
        return None
    dtype = costs.dtype
    cdef bint whole = False, has_never = False, turned, exact
    if dtype is not REAL and dtype is not SINGLE:
        whole = dtype is WHOLE or dtype == WHOLE
        if not whole and dtype != REAL and dtype != SINGLE:
            return None
    cdef Py_buffer view
    cdef capi.pairing_bipartite cells
    cdef double *floats
    PyObject_GetBuffer(costs, &view, PyBUF_STRIDES)
    try:
        if view.ndim != 2 or not view.len:
            return None
        turned = not describe(&cells, &view, False)
        if turned and not describe(&cells, &view, True):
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
    finally:
        PyBuffer_Release(&view)


def is_plain(scores):
    """Whether this is an array that can be read in place as it is, with few cells and no NaN."""
    if type(scores) is not ARRAY or (scores.dtype is not REAL and scores.dtype is not SINGLE):
        return False
    cdef Py_buffer view
    cdef capi.pairing_bipartite cells
    cdef int64_t k, count
    cdef unsigned int marks = 0
    cdef uint64_t wide_marks = 0
    PyObject_GetBuffer(scores, &view, PyBUF_STRIDES)
    cdef bint plain = view.ndim == 2 and view.len <= KEPT_CELLS and describe(&cells, &view, False)
    plain = plain and cells.row_stride == cells.columns
    count = cells.rows * cells.columns if plain else 0
    # Adding to the exponent carries into the sign just if it is all ones and the rest is not 0.
    if view.itemsize == 4:
        for k in range(count):
            marks |= ((<const unsigned int *>view.buf)[k] & 0x7FFFFFFFU) + 0x7FFFFFU
    else:
        for k in range(count):
            wide_marks |= (
                (<const uint64_t *>view.buf)[k] & 0x7FFFFFFFFFFFFFFFULL
            ) + 0xFFFFFFFFFFFFFULL
    PyBuffer_Release(&view)
    return plain and not marks >> 31 and not wide_marks >> 63


def solve_rectangles(list matrices, bint maximize, bytearray abandoned):
    """Solves matrices of floats. Returns their shapes, mates, duals, pair scores and figures."""
    cdef Call call = Call.__new__(Call)
    call.begin(maximize)
    if abandoned is not None:
        call.abandoned = <char *>address_of(abandoned)
    cdef int64_t count = len(matrices), index = 0, items = 0, k, n
    room, shapes = empty(count * sizeof(capi.pairing_bipartite), np.uint8), empty((count, 2), WHOLE)
    cdef capi.pairing_bipartite *cells = <capi.pairing_bipartite *>address_of(room)
    cdef int64_t *shape = <int64_t *>address_of(shapes)
    cdef Py_buffer view
    for index in range(count):
        while True:
            PyObject_GetBuffer(matrices[index], &view, PyBUF_STRIDES)
            readable = describe(cells + index, &view, False)
            PyBuffer_Release(&view)
            if readable:
                break
            matrices[index] = np.array(matrices[index], order="C")
        shape[2 * index], shape[2 * index + 1] = cells[index].rows, cells[index].columns
        items = max(items, cells[index].rows + cells[index].columns)

    mates, duals = np.full((count, items), -1, WHOLE), np.zeros((count, items), REAL)
    scores = np.zeros((count, int(shapes.min(axis=1).max(initial=0))), REAL)
    figures = empty(count, FIGURES)
    cdef int64_t most_pairs = scores.shape[1]
    cdef int64_t *mate = <int64_t *>address_of(mates)
    cdef double *dual = <double *>address_of(duals)
    cdef double *score = <double *>address_of(scores)
    cdef double *figure = <double *>address_of(figures)
    cdef const capi.pairing_result *result = call.result
    cdef const capi.pairing_stats *stats = capi.pairing_last_stats(call.workspace)
    cdef capi.pairing_status status = capi.PAIRING_OK
    with nogil:
        for index in range(count):
            status = capi.pairing_solve_bipartite(
                call.workspace, cells + index, NULL, &call.options
            )
            if status != capi.PAIRING_OK:
                break
            n = result.n
            for k in range(n):
                mate[index * items + k] = result.mate[k]
                dual[index * items + k] = result.item_duals[k]
            for k in range(min(cells[index].rows, cells[index].columns)):
                score[index * most_pairs + k] = result.pair_scores[k]
            figure[0], figure[1] = result.total, result.bound
            figure[2] = result.item_duals[n] if result.dual_count > n else 0
            memcpy(figure + 3, &stats.rounds, 4 * 8)
            memcpy(figure + 7, &stats.refinements, 2 * 8)
            figure += 9
    call.check(status, index)
    return shapes, mates, duals, scores, figures
