from libc.stdint cimport int64_t

from pairing.capi cimport (
    pairing_instruction_set,
    pairing_matrix,
    pairing_options,
    pairing_result,
    pairing_status,
    pairing_task,
    pairing_workspace,
)


cdef class Call:
    cdef pairing_workspace *workspace
    cdef const pairing_result *result
    cdef pairing_matrix matrix
    cdef pairing_options options
    cdef Py_buffer scores
    cdef object interruption
    cdef double next_signal_check
    cdef const char *abandoned

    cdef int begin(self, bint maximize) except -1
    cdef int take_matrix(self, object scores) except -1
    cdef int check(self, pairing_status status, object index=*) except -1
    cdef tuple pairing(self)


cdef pairing_instruction_set chosen_instruction_set() noexcept
cdef Call start_call(object scores, bint maximize)
cdef void run_on_threads(
    void *context, pairing_task task, void *argument, int64_t count
) noexcept nogil
cdef void *address_of(object array) except? NULL
cdef object copy_indices(const void *source, object shape)
cdef object copy_reals(const void *source, object shape)
