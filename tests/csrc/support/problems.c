#include "problems.h"

static const char *const NAMES[FAMILY_COUNT] = {
    "uniform", "whole",  "ties",    "product", "distances",    "clusters",
    "offset",  "minute", "immense", "sparse",  "penalty 1e18", "penalty 1e300"};

double random_unit(uint64_t *state) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return (double)(*state >> 11) * 0x1p-53;
}

int64_t random_index(uint64_t *state, int64_t limit) {
    return (int64_t)(random_unit(state) * (double)limit);
}

static double distance(const double *a, const double *b) {
    double square = (a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]), root = 1;
    for (int step = 0; step < 14; step++) root = (root + square / root) / 2;
    return root;
}

static double draw_score(const problem *input, family kind, int64_t i, int64_t j,
                         const double *points, double unit) {
    double whole = (double)(int)(1000 * unit), worse = -sign_of(input);
    int64_t group = first_group_size(input->n);
    switch (kind) {
    case WHOLE:
        return whole - 500;
    case TIES:
        return (double)(int)(3 * unit);
    case PRODUCT:
        return points[2 * i] * points[2 * j];
    case DISTANCES:
    case CLUSTERS:
        return distance(points + 2 * i, points + 2 * j);
    case OFFSET:
        return 1e9 + 0.01 * whole;
    case MINUTE:
        return 1e-300 * unit;
    case IMMENSE:
        return 1e300 * unit;
    case SPARSE:
        return i + j == input->n - 1 || whole * (double)input->n < 4000
                   ? (double)(int)(1e6 * unit) - 1000 * whole
                   : worse * INFINITY;
    case PENALTY_1E18:
    case PENALTY_1E300:
        return (i < group) == (j < group) ? whole : worse * (kind == PENALTY_1E18 ? 1e18 : 1e300);
    default:
        return unit;
    }
}

problem make_problem(family kind, int64_t n, uint64_t seed) {
    double *cells = allocate(n * n, sizeof *cells), *points = allocate(2 * n, sizeof *points);
    problem input = {n, cells, {cells, n, n, PAIRING_FLOAT64}, default_options()};
    input.options.maximize = seed % 2 == 0;
    input.options.seed = seed;
    name_case(NAMES[kind], n, seed);
    uint64_t random = (seed * 1000003 + (uint64_t)n) * 0x9e3779b97f4a7c15u + (uint64_t)kind;
    for (int64_t k = 0; k < 2 * n; k++) {
        points[k] = random_unit(&random);
        /* Clusters of seven: being odd, they make nested blossoms. */
        if (kind == CLUSTERS && k % 14 >= 2)
            points[k] = points[k - k % 14 + k % 2] + points[k] / 99;
    }
    for (int64_t i = 0; i < n; i++) {
        cells[i * n + i] = NAN;
        for (int64_t j = 0; j < i; j++)
            set_score(&input, i, j, draw_score(&input, kind, i, j, points, random_unit(&random)));
    }
    free(points);
    return input;
}

void free_problem(problem *input) { free(input->cells); }

void set_score(problem *input, int64_t i, int64_t j, double score) {
    input->cells[i * input->n + j] = input->cells[j * input->n + i] = score;
}
