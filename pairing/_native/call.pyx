"""What every call of the C library needs: a workspace, the matrix, Ctrl-C, threads, the status."""

import os

import numpy as np

cimport cython
from cpython.buffer cimport (
    PyBUF_C_CONTIGUOUS,
    PyBUF_STRIDES,
    PyBuffer_Release,
    PyObject_GetBuffer,
)
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from pairing cimport capi


cdef extern from "base/clock.h" nogil:
    double pairing_clock()


# Python's own threads and locks work on every platform, and need no interpreter state.
cdef extern from "pythread.h" nogil:
    ctypedef void *PyThread_type_lock
    enum:
        WAIT_LOCK
    unsigned long PyThread_start_new_thread(void (*run)(void *) noexcept nogil, void *argument)
    PyThread_type_lock PyThread_allocate_lock()
    void PyThread_free_lock(PyThread_type_lock lock)
    int PyThread_acquire_lock(PyThread_type_lock lock, int wait)
    void PyThread_release_lock(PyThread_type_lock lock)


cdef struct errand:
    pairing_task task
    void *argument
    int64_t index
    PyThread_type_lock running


cdef enum:
    MOST_THREADS = 64

# Taking the GIL can mean waiting for another thread, so it is not taken at every poll.
cdef double SECONDS_BETWEEN_SIGNAL_CHECKS = 0.05

cdef object empty = np.empty
cdef object INDEX = np.dtype(np.int64)
cdef object REAL = np.dtype(np.float64)
cdef object SINGLE = np.dtype(np.float32)
cdef object NO_INDICES = empty(0, INDEX)  # shared: there is nothing in them to change
cdef object NO_REALS = empty(0, REAL)
cdef capi.pairing_instruction_set chosen_set = capi.PAIRING_BEST_AVAILABLE

cdef dict SETS = {
    "avx512": capi.PAIRING_AVX512,
    "avx2": capi.PAIRING_AVX2,
    "neon": capi.PAIRING_NEON,
    "scalar": capi.PAIRING_SCALAR,
}
cdef dict CAUSES = {
    capi.PAIRING_NAN: "nan",
    capi.PAIRING_ASYMMETRIC: "asymmetric",
    capi.PAIRING_UNBOUNDED: "unbounded",
    capi.PAIRING_INFEASIBLE: "infeasible",
    capi.PAIRING_FORBIDDEN_PAIR: "forbidden",
}


class Failure(Exception):
    """A status other than success, with what the C library says about it."""

    def __init__(self, message, cause=None, row=-1, column=-1, groups=None, index=None):
        super().__init__(message)
        self.message, self.cause = message, cause
        self.row, self.column = row, column
        self.groups, self.index = groups, index


def instruction_sets():
    """Those that this machine can run, the one used by default first."""
    return [name for name, code in SETS.items() if capi.pairing_supports(code)]


def use_instruction_set(name):
    global chosen_set
    if name and name not in instruction_sets():
        raise ValueError(f"PAIRING_KERNELS is {name!r}, but this machine has {instruction_sets()}")
    chosen_set = SETS[name] if name else capi.PAIRING_BEST_AVAILABLE


cdef capi.pairing_instruction_set chosen_instruction_set() noexcept:
    return chosen_set


def version():
    return capi.pairing_version().decode()


use_instruction_set(os.environ.get("PAIRING_KERNELS"))


@cython.auto_pickle(False)
cdef class Call:
    def __dealloc__(self):
        capi.pairing_workspace_destroy(self.workspace)
        PyBuffer_Release(&self.scores)

    cdef int begin(self, bint maximize) except -1:
        capi.pairing_default_options(&self.options)
        self.options.maximize = maximize
        self.options.instruction_set = chosen_set
        self.options.cancel = poll
        self.options.cancel_context = <void *>self
        self.next_signal_check = pairing_clock() + SECONDS_BETWEEN_SIGNAL_CHECKS
        self.workspace = capi.pairing_workspace_create(NULL)
        if not self.workspace:
            raise MemoryError("the solver ran out of memory")
        self.result = capi.pairing_last_result(self.workspace)
        return 0

    cdef int take_matrix(self, object scores) except -1:
        """`scores` is a matrix, or a stack of them, of which `is_readable` holds."""
        PyObject_GetBuffer(scores, &self.scores, PyBUF_STRIDES)
        cdef Py_ssize_t last = self.scores.ndim - 1, size = self.scores.itemsize
        self.matrix.scores = self.scores.buf
        self.matrix.n = self.matrix.row_stride = self.scores.shape[last]
        if self.scores.len and self.scores.shape[last - 1] > 1:
            self.matrix.row_stride = self.scores.strides[last - 1] // size
        self.matrix.type = capi.PAIRING_FLOAT32 if size == 4 else capi.PAIRING_FLOAT64
        return 0

    cdef int check(self, pairing_status status, object index=None) except -1:
        if status == capi.PAIRING_OK:
            return 0
        if status == capi.PAIRING_OUT_OF_MEMORY:
            raise MemoryError("the solver ran out of memory")
        if self.interruption is not None:
            try:
                raise self.interruption
            finally:
                self.interruption = None  # its traceback would otherwise close a cycle
        groups = None
        if status == capi.PAIRING_INFEASIBLE and self.result.tutte_group:
            groups = copy_indices(self.result.tutte_group, self.result.n)
        raise Failure(
            capi.pairing_status_message(status).decode(),
            cause=CAUSES.get(status),
            row=self.result.error_row,
            column=self.result.error_column,
            groups=groups,
            index=index,
        )

    cdef tuple pairing(self):
        """Pairs, mate, unpaired, total and pair scores."""
        cdef const pairing_result *result = self.result
        cdef int64_t count = capi.pairing_pair_count(self.workspace), item
        cdef int64_t *alone
        unpaired = NO_INDICES
        if result.n > 2 * count:
            unpaired = empty(result.n - 2 * count, INDEX)
            alone = <int64_t *>address_of(unpaired)
            for item in range(result.n):
                if result.mate[item] < 0:
                    alone[0] = item
                    alone += 1
        return (
            copy_indices(result.pairs, (count, 2)),
            copy_indices(result.mate, result.n),
            unpaired,
            result.total,
            copy_reals(result.pair_scores, count),
        )


cdef int signal_raised(void *context) noexcept with gil:
    try:
        PyErr_CheckSignals()
    except BaseException as error:
        (<Call>context).interruption = error
        return 1
    return 0


cdef int poll(void *context) noexcept nogil:
    cdef double now = pairing_clock()
    if (<Call>context).abandoned and (<Call>context).abandoned[0]:
        return 1
    if now < (<Call>context).next_signal_check:
        return 0
    (<Call>context).next_signal_check = now + SECONDS_BETWEEN_SIGNAL_CHECKS
    return signal_raised(context)


cdef void run_errand(void *pointer) noexcept nogil:
    cdef errand *job = <errand *>pointer
    job.task(job.argument, job.index)
    PyThread_release_lock(job.running)


cdef void run_on_threads(
    void *context, pairing_task task, void *argument, int64_t count
) noexcept nogil:
    """A task that gets no thread of its own runs on this one."""
    cdef errand jobs[MOST_THREADS]
    cdef int64_t k, threads = min(count, MOST_THREADS)
    for k in range(1, threads):
        jobs[k] = errand(task, argument, k, PyThread_allocate_lock())
        if not jobs[k].running:
            task(argument, k)
            continue
        PyThread_acquire_lock(jobs[k].running, WAIT_LOCK)
        if PyThread_start_new_thread(run_errand, &jobs[k]) == <unsigned long>-1:
            run_errand(&jobs[k])
    task(argument, 0)
    for k in range(threads, count):
        task(argument, k)
    for k in range(1, threads):
        if jobs[k].running:
            PyThread_acquire_lock(jobs[k].running, WAIT_LOCK)
            PyThread_release_lock(jobs[k].running)
            PyThread_free_lock(jobs[k].running)


cdef Call start_call(object scores, bint maximize):
    cdef Call call = Call.__new__(Call)
    call.begin(maximize)
    call.take_matrix(scores)
    return call


def is_readable(cells):
    """Whether the C library can read this matrix, or stack of matrices, in place."""
    dtype = cells.dtype
    if dtype is not REAL and dtype != SINGLE and dtype != REAL:
        return False
    cdef Py_buffer view
    PyObject_GetBuffer(cells, &view, PyBUF_STRIDES)
    cdef Py_ssize_t last = view.ndim - 1, size = view.itemsize, axis
    cdef bint fits = last > 0 and <size_t>view.buf % size == 0
    if fits and view.len:
        fits = view.strides[last] == size and view.strides[last - 1] >= size * view.shape[last]
        for axis in range(last):
            fits = fits and view.strides[axis] % size == 0
    PyBuffer_Release(&view)
    return fits


def check(scores, bint maximize):
    """Checks the cells without solving, and says whether any differ by rounding."""
    cdef Call call = start_call(scores, maximize)
    with nogil:
        status = capi.pairing_check(call.workspace, &call.matrix, &call.options)
    call.check(status)
    return call.result.averaged != 0


cdef void *address_of(object array) except? NULL:
    """The data of a C-ordered array, which the caller keeps alive."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef void *address = view.buf
    PyBuffer_Release(&view)
    return address


cdef object filled(object array, const void *source):
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    if view.len:
        memcpy(view.buf, source, view.len)
    PyBuffer_Release(&view)
    return array


cdef object copy_indices(const void *source, object shape):
    if shape == 0:
        return NO_INDICES
    return filled(empty(shape, INDEX), source)


cdef object copy_reals(const void *source, object shape):
    if shape == 0:
        return NO_REALS
    return filled(empty(shape), source)
