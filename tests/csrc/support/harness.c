#include "harness.h"

void *allocate(int64_t count, size_t size) {
    void *memory = calloc(count ? (size_t)count : 1, size);
    if (!memory) abort();
    return memory;
}

pairing_options default_options(void) {
    pairing_options options;
    pairing_default_options(&options);
    return options;
}

static pairing_status p2opt_from_pnn(pairing_workspace *work, const pairing_matrix *matrix,
                                     const pairing_options *options) {
    return pairing_p2opt(work, matrix, NULL, options);
}

const solver SOLVERS[3] = {pairing_solve, pairing_pnn, p2opt_from_pnn};
