"""The C library for Cython: ``from pairing.capi cimport pairing_solve``. It has no Python names."""


cdef extern from "pairing.h" nogil:
    const char *c_version "pairing_version"()
    const char *c_status_message "pairing_status_message"(pairing_status)
    int c_supports "pairing_supports"(pairing_instruction_set)
    void c_init_options "pairing_init_options"(pairing_options *, size_t)
    pairing_workspace *c_workspace_create "pairing_workspace_create"(const pairing_allocator *)
    void c_workspace_destroy "pairing_workspace_destroy"(pairing_workspace *)
    const pairing_result *c_last_result "pairing_last_result"(const pairing_workspace *)
    void c_init_rules "pairing_init_rules"(pairing_rules *, size_t)
    const pairing_stats *c_last_stats "pairing_last_stats"(const pairing_workspace *)
    int64_t c_pair_count "pairing_pair_count"(const pairing_workspace *)
    pairing_status c_set_workers "pairing_set_workers"(
        pairing_workspace *, int64_t, pairing_task_runner, void *
    )
    pairing_status c_check "pairing_check"(
        pairing_workspace *, const pairing_matrix *, const pairing_options *
    )
    pairing_status c_solve "pairing_solve"(
        pairing_workspace *, const pairing_matrix *, const pairing_options *
    )
    pairing_status c_solve_dense "pairing_solve_dense"(
        pairing_workspace *,
        const pairing_matrix *,
        const pairing_rules *,
        const pairing_options *,
    )
    pairing_status c_solve_edges "pairing_solve_edges"(
        pairing_workspace *,
        const pairing_edges *,
        const pairing_rules *,
        const pairing_options *,
    )
    pairing_status c_solve_points "pairing_solve_points"(
        pairing_workspace *,
        const pairing_points *,
        const pairing_rules *,
        const pairing_options *,
    )
    pairing_status c_solve_bipartite "pairing_solve_bipartite"(
        pairing_workspace *,
        const pairing_bipartite *,
        const pairing_rules *,
        const pairing_options *,
    )
    pairing_status c_assign "pairing_assign"(
        pairing_workspace *,
        const pairing_sides *,
        const pairing_rules *,
        const pairing_options *,
    )
    pairing_status c_pnn "pairing_pnn"(
        pairing_workspace *, const pairing_matrix *, const pairing_options *
    )
    pairing_status c_p2opt "pairing_p2opt"(
        pairing_workspace *, const pairing_matrix *, const int64_t *, const pairing_options *
    )


cdef const char *pairing_version() noexcept nogil:
    return c_version()


cdef const char *pairing_status_message(pairing_status status) noexcept nogil:
    return c_status_message(status)


cdef int pairing_supports(pairing_instruction_set instruction_set) noexcept nogil:
    return c_supports(instruction_set)


cdef void pairing_init_options(pairing_options *options, size_t size) noexcept nogil:
    c_init_options(options, size)


cdef pairing_workspace *pairing_workspace_create(const pairing_allocator *allocator) noexcept nogil:
    return c_workspace_create(allocator)


cdef void pairing_workspace_destroy(pairing_workspace *workspace) noexcept nogil:
    c_workspace_destroy(workspace)


cdef const pairing_result *pairing_last_result(const pairing_workspace *workspace) noexcept nogil:
    return c_last_result(workspace)


cdef void pairing_init_rules(pairing_rules *rules, size_t size) noexcept nogil:
    c_init_rules(rules, size)


cdef const pairing_stats *pairing_last_stats(const pairing_workspace *workspace) noexcept nogil:
    return c_last_stats(workspace)


cdef int64_t pairing_pair_count(const pairing_workspace *workspace) noexcept nogil:
    return c_pair_count(workspace)


cdef pairing_status pairing_set_workers(
    pairing_workspace *workspace, int64_t workers, pairing_task_runner run, void *context
) noexcept nogil:
    return c_set_workers(workspace, workers, run, context)


cdef pairing_status pairing_check(
    pairing_workspace *workspace, const pairing_matrix *matrix, const pairing_options *options
) noexcept nogil:
    return c_check(workspace, matrix, options)


cdef pairing_status pairing_solve(
    pairing_workspace *workspace, const pairing_matrix *matrix, const pairing_options *options
) noexcept nogil:
    return c_solve(workspace, matrix, options)


cdef pairing_status pairing_solve_dense(
    pairing_workspace *workspace,
    const pairing_matrix *matrix,
    const pairing_rules *rules,
    const pairing_options *options,
) noexcept nogil:
    return c_solve_dense(workspace, matrix, rules, options)


cdef pairing_status pairing_solve_edges(
    pairing_workspace *workspace,
    const pairing_edges *edges,
    const pairing_rules *rules,
    const pairing_options *options,
) noexcept nogil:
    return c_solve_edges(workspace, edges, rules, options)


cdef pairing_status pairing_solve_points(
    pairing_workspace *workspace,
    const pairing_points *points,
    const pairing_rules *rules,
    const pairing_options *options,
) noexcept nogil:
    return c_solve_points(workspace, points, rules, options)


cdef pairing_status pairing_solve_bipartite(
    pairing_workspace *workspace,
    const pairing_bipartite *sides,
    const pairing_rules *rules,
    const pairing_options *options,
) noexcept nogil:
    return c_solve_bipartite(workspace, sides, rules, options)


cdef pairing_status pairing_assign(
    pairing_workspace *workspace,
    const pairing_sides *sides,
    const pairing_rules *rules,
    const pairing_options *options,
) noexcept nogil:
    return c_assign(workspace, sides, rules, options)


cdef pairing_status pairing_pnn(
    pairing_workspace *workspace, const pairing_matrix *matrix, const pairing_options *options
) noexcept nogil:
    return c_pnn(workspace, matrix, options)


cdef pairing_status pairing_p2opt(
    pairing_workspace *workspace,
    const pairing_matrix *matrix,
    const int64_t *initial,
    const pairing_options *options,
) noexcept nogil:
    return c_p2opt(workspace, matrix, initial, options)
