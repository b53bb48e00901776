/* Seeded inputs. They use only the four basic operations, so every platform makes the same bits. */
#ifndef PROBLEMS_H
#define PROBLEMS_H

#include "harness.h"

typedef enum {
    UNIFORM,
    WHOLE,
    TIES,
    PRODUCT,
    DISTANCES,
    CLUSTERS,
    OFFSET,
    MINUTE,
    IMMENSE,
    SPARSE,       /* mostly forbidden pairs, around one full pairing */
    PENALTY_1E18, /* two odd groups with a penalty between them */
    PENALTY_1E300,
    FAMILY_COUNT
} family;

typedef struct {
    int64_t n;
    double *cells;
    pairing_matrix matrix;
    pairing_options options;
} problem;

/* The diagonal is NaN, which the library must ignore. Odd seeds minimise. */
problem make_problem(family kind, int64_t n, uint64_t seed);
void free_problem(problem *input);
void set_score(problem *input, int64_t i, int64_t j, double score);

/* The first of the two groups of a penalty family is the items below this. */
static inline int64_t first_group_size(int64_t n) { return (n / 3) | 1; }

static inline double sign_of(const problem *input) { return input->options.maximize ? 1 : -1; }

/* More is better. Item n, which stands for being left out, scores 0. */
static inline double merit(const problem *input, int64_t i, int64_t j) {
    return i == input->n || j == input->n ? 0 : sign_of(input) * input->cells[i * input->n + j];
}

double random_unit(uint64_t *state);
int64_t random_index(uint64_t *state, int64_t limit);

#endif
