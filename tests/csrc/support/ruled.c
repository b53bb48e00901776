#include "ruled.h"

static void *own(ruled_problem *input, int64_t count, size_t size) {
    return input->owned[input->owned_count++] = allocate(count, size);
}

static double barred(const ruled_problem *input) { return -sign_of(&input->plain) * INFINITY; }

static bool chance(uint64_t *random, double probability) {
    return random_unit(random) < probability;
}

/* Whole numbers in up to three tiers, so far apart that no one grid holds them. */
static void spread_over_decades(problem *plain, uint64_t *random) {
    const double tiers[] = {1, 0x1p30, 0x1p58, 0x1p400, 0x1p-700, -0x1p60, -0x1p900};
    double chosen[3];
    for (int t = 0; t < 3; t++) chosen[t] = tiers[random_index(random, COUNT(tiers))];
    for (int64_t i = 0; i < plain->n; i++)
        for (int64_t j = 0; j < i; j++) {
            const double digit = (double)random_index(random, 4);
            set_score(plain, i, j, digit * chosen[random_index(random, 3)]);
        }
}

static void make_dense(ruled_problem *input, uint64_t *random) {
    const int64_t n = input->plain.n;
    double *cells = own(input, n * n, sizeof *cells);
    const bool lopsided = chance(random, 0.3);
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = 0; j <= i; j++) {
            const double score = cells[i * n + j] = cells[j * n + i] =
                input->plain.cells[i * n + j];
            if (!lopsided || i == j || !isfinite(score) || score == floor(score)) continue;
            cells[i * n + j] += score * 0x1p-43 * random_unit(random);
            set_score(&input->plain, i, j, cells[i * n + j] / 2 + score / 2);
        }
    input->matrix = (pairing_matrix){cells, n, n, PAIRING_FLOAT64};
}

/* With loops, and with some pairs listed again the other way round at a worse score. */
static void make_edges(ruled_problem *input, uint64_t *random) {
    const int64_t n = input->plain.n;
    int64_t *pairs = own(input, 2 * n * (n + 1), sizeof *pairs), count = 0;
    double *scores = own(input, n * (n + 1), sizeof *scores);
    const double share = chance(random, 0.3) ? 1 : (2 + 8 * random_unit(random)) / (double)(n + 1);
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = 0; j <= i; j++) {
            if (!chance(random, share)) {
                set_score(&input->plain, i, j, barred(input));
                continue;
            }
            const int copies = 1 + chance(random, 0.1), best = copies > 1 && chance(random, 0.5);
            for (int copy = 0; copy < copies; copy++, count++) {
                pairs[2 * count + copy] = i;
                pairs[2 * count + 1 - copy] = j;
                scores[count] =
                    input->plain.cells[i * n + j] - (copy != best) * sign_of(&input->plain);
            }
        }
    input->edges = (pairing_edges){pairs, scores, count, n};
}

static double distance_between(const double *a, const double *b, const pairing_points *points) {
    double squares = 0, sizes = 0, largest = 0, product = 0, a_squares = 0, b_squares = 0;
    for (int64_t d = 0; d < points->dimensions; d++) {
        const double gap = fabs(a[d] - b[d]);
        squares += gap * gap, sizes += gap, largest = gap > largest ? gap : largest;
        product += a[d] * b[d], a_squares += a[d] * a[d], b_squares += b[d] * b[d];
    }
    switch (points->metric) {
    case PAIRING_EUCLIDEAN:
        return sqrt(squares);
    case PAIRING_MANHATTAN:
        return sizes;
    case PAIRING_COSINE:
        return 1 - product / sqrt(a_squares * b_squares);
    case PAIRING_TSPLIB_CEIL:
        return ceil(sqrt(squares));
    case PAIRING_TSPLIB_MAX:
        return floor(largest + 0.5);
    default:
        return squares;
    }
}

/* Scattered, on a lattice with duplicates, or in tight clusters. */
static void make_points(ruled_problem *input, uint64_t *random) {
    const pairing_metric metrics[] = {PAIRING_EUCLIDEAN,   PAIRING_SQUARED_EUCLIDEAN,
                                      PAIRING_MANHATTAN,   PAIRING_COSINE,
                                      PAIRING_TSPLIB_CEIL, PAIRING_TSPLIB_MAX};
    const int64_t widths[] = {1, 2, 2, 3, 5, 8, 11, 35}, n = input->plain.n;
    const int64_t width = widths[random_index(random, COUNT(widths))],
                  layout = random_index(random, 4);
    double *x = own(input, n * width, sizeof *x);
    for (int64_t k = 0; k < n * width; k++) {
        x[k] = layout == 1 ? (double)(1 + random_index(random, 4)) : 1 + 99 * random_unit(random);
        if (layout >= 2 && k / width % 7 > 0)
            x[k] = x[k - k / width % 7 * width] + x[k] * (layout == 2 ? 1e-2 : 1e-11);
    }
    input->points = (pairing_points){x, n, width, metrics[random_index(random, COUNT(metrics))]};
    input->rounded = input->points.metric == PAIRING_COSINE;
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = 0; j < i; j++)
            set_score(&input->plain, i, j,
                      distance_between(x + i * width, x + j * width, &input->points));
}

static void make_sides(ruled_problem *input, uint64_t *random) {
    const int64_t n = input->plain.n,
                  rows = chance(random, 0.5) ? n / 2 : random_index(random, n + 1);
    const int64_t stride = n - rows + random_index(random, 3);
    double *cells = own(input, rows * stride, sizeof *cells);
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = 0; j < i; j++)
            if (j < rows && i >= rows)
                cells[j * stride + i - rows] = input->plain.cells[i * n + j];
            else
                set_score(&input->plain, i, j, barred(input));
    input->sides = (pairing_bipartite){cells, rows, n - rows, stride, PAIRING_FLOAT64};
}

static double some_score(const ruled_problem *input, uint64_t *random) {
    for (int tries = 0; tries < 50 && input->plain.n > 0; tries++) {
        const double score =
            input->plain.cells[random_index(random, input->plain.n * input->plain.n)];
        if (isfinite(score)) return score;
    }
    return 1;
}

static void ban_pairs(ruled_problem *input, uint64_t *random) {
    pairing_rules *rules = &input->rules;
    const int64_t n = input->plain.n, rows = input->sides.rows;
    int64_t *listed = own(input, 2 * n, sizeof *listed),
            *groups = own(input, 2 * n, sizeof *groups);
    uint8_t *mask = own(input, n * n, sizeof *mask);
    for (int64_t k = 0; k < 2 * n; k++) {
        listed[k] = random_index(random, n);
        groups[k] = k < n ? random_index(random, 5) - 1 : (k / 2 % 3 - 1) * (INT64_MAX - 1);
    }
    if (chance(random, 0.2)) rules->forbidden = listed, rules->forbidden_count = n;
    if (chance(random, 0.15)) rules->mask = mask;
    if (chance(random, 0.15)) rules->apart = groups;
    if (chance(random, 0.15)) rules->within = groups + n;
    if (chance(random, 0.15) && !input->rounded) rules->cutoff = some_score(input, random);
    for (int64_t k = 0; k < rules->forbidden_count; k++)
        set_score(&input->plain, listed[2 * k], listed[2 * k + 1], barred(input));
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = 0; j < i; j++) {
            const bool masked = rules->mask && chance(random, 0.3);
            if (input->kind != TWO_SIDES)
                mask[i * n + j] = mask[j * n + i] = masked;
            else if (j < rows && i >= rows)
                mask[j * (n - rows) + i - rows] = masked;
            if (masked || (rules->apart && groups[i] == groups[j] && groups[i] >= 0) ||
                (rules->within && groups[n + i] != groups[n + j]) ||
                merit(&input->plain, i, j) < sign_of(&input->plain) * rules->cutoff)
                set_score(&input->plain, i, j, barred(input));
            /* A banned cell may hold anything. */
            if (masked && input->kind == DENSE && chance(random, 0.05))
                ((double *)input->owned[0])[i * n + j] = chance(random, 0.5) ? NAN : -barred(input);
        }
}

static void let_items_stay(ruled_problem *input, uint64_t *random) {
    const int64_t n = input->plain.n, rows = input->sides.rows;
    const int64_t possible = input->kind != TWO_SIDES ? n / 2 : rows < n - rows ? rows : n - rows;
    const int64_t scoring = random_index(random, 3), counting = random_index(random, 4);
    const double share_barred = chance(random, 0.7) ? 0 : random_unit(random);
    const bool common = chance(random, 0.3);
    double *scores = own(input, n, sizeof *scores), score = some_score(input, random) / 2;
    input->alone = own(input, n, sizeof *input->alone);
    for (int64_t i = 0; i < n && scoring > 0; i++) {
        if (!common) score = some_score(input, random) / 2;
        scores[i] = chance(random, share_barred) ? barred(input) : score;
        input->alone[i] = sign_of(&input->plain) * scores[i];
    }
    if (scoring > 0) *(scoring == 1 ? &input->rules.solo : &input->rules.bye) = scores;
    input->staying = scoring == 1 ? ANY_COUNT : n - 2 * possible;
    if (counting == 0) {
        input->rules.n_pairs = random_index(random, possible + 1);
        input->staying = n - 2 * input->rules.n_pairs;
    } else if (counting == 1) {
        input->rules.n_pairs = PAIRING_MOST_PAIRS;
        input->staying = FEWEST;
    }
}

ruled_problem make_ruled(source_kind kind, int64_t n, uint64_t seed) {
    static void (*const MAKERS[])(ruled_problem *, uint64_t *) = {make_dense, make_edges,
                                                                  make_points, make_sides};
    static const char *const NAMES[] = {"dense", "edges", "points", "two sides"};
    uint64_t random = (seed * 1000003 + (uint64_t)n) * 0xbf58476d1ce4e5b9u + (uint64_t)kind;
    const family scores = (family)random_index(&random, FAMILY_COUNT);
    ruled_problem input = {.kind = kind, .plain = make_problem(scores, n, seed)};
    name_case(NAMES[kind], n, seed);
    pairing_default_rules(&input.rules);
    input.plain.options.random_ties = chance(&random, 0.2);
    if (chance(&random, 0.2)) spread_over_decades(&input.plain, &random);
    MAKERS[kind](&input, &random);
    ban_pairs(&input, &random);
    let_items_stay(&input, &random);
    return input;
}

void free_ruled(ruled_problem *input) {
    while (input->owned_count > 0) free(input->owned[--input->owned_count]);
    free_problem(&input->plain);
}

pairing_status solve_ruled(pairing_workspace *work, const ruled_problem *input) {
    const pairing_options *options = &input->plain.options;
    switch (input->kind) {
    case DENSE:
        return pairing_solve_dense(work, &input->matrix, &input->rules, options);
    case EDGES:
        return pairing_solve_edges(work, &input->edges, &input->rules, options);
    case POINT_SET:
        return pairing_solve_points(work, &input->points, &input->rules, options);
    default:
        return pairing_solve_bipartite(work, &input->sides, &input->rules, options);
    }
}
