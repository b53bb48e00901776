/* pairing_assign on random problems. Each outcome is checked against its proof, from a plain table
 * of merits that shares nothing with the library. */
#include "harness.h"

enum { RECTANGLE, EDGES, POINTS, FORMS };

typedef struct {
    int64_t rows, columns, n;
    double *merits; /* rows x columns; -inf if not allowed */
    void *cells;
    int64_t *ends, *capacity, *at_least, *within, forbidden[4];
    uint8_t *is_column;
    pairing_bipartite rectangle;
    pairing_edges edges;
    pairing_points points;
    pairing_sides sides;
    pairing_rules rules;
    pairing_options options;
} market_case;

static int64_t below(uint64_t *state, int64_t limit) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return (int64_t)((*state >> 33) % (uint64_t)limit);
}

static double any_score(uint64_t *state, int64_t kind, double sign) {
    const double usual = (double)below(state, kind % 2 ? 3 : 1 << 20) / (kind < 2 ? 1 : 7);
    return kind == 4 && below(state, 3) == 0 ? -sign * 1e30 : usual;
}

static void fill_scores(market_case *c, uint64_t *state, int64_t form, double sign) {
    const int64_t cells = c->rows * c->columns, kind = below(state, 5);
    const int64_t allowed = below(state, 2) ? c->columns : 1 + below(state, 4);
    const bool single = form == RECTANGLE && below(state, 3) == 0;
    double *scores = c->cells = allocate(cells, sizeof(double));
    c->edges = (pairing_edges){c->ends = allocate(2 * cells, sizeof(int64_t)), scores, 0, c->n};
    for (int64_t k = 0; k < cells; k++) {
        double score = any_score(state, kind, sign);
        if (single) score = (float)score;
        if (below(state, c->columns) >= allowed) score = -sign * INFINITY;
        c->merits[k] = sign * score;
        if (single) ((float *)c->cells)[k] = (float)score;
        if (form == RECTANGLE && !single) scores[k] = score;
        if (form == RECTANGLE || isinf(score)) continue;
        c->ends[2 * c->edges.count + k % 2] = k / c->columns;
        c->ends[2 * c->edges.count + 1 - k % 2] = c->rows + k % c->columns;
        scores[c->edges.count++] = score;
    }
    c->rectangle = (pairing_bipartite){scores, c->rows, c->columns, c->columns,
                                       single ? PAIRING_FLOAT32 : PAIRING_FLOAT64};
}

static void fill_points(market_case *c, uint64_t *state, double sign) {
    const int64_t dimensions = below(state, 2) ? 1 : 1 + below(state, 8);
    const int64_t steps = below(state, 2) ? 9 : 1 << 20;
    const bool squared = below(state, 2);
    double *places = c->cells = allocate(c->n * dimensions, sizeof(double));
    for (int64_t k = 0; k < c->n * dimensions; k++) places[k] = (double)below(state, steps) / 8;
    for (int64_t k = 0; k < c->rows * c->columns; k++)
        for (int64_t d = 0; d < dimensions; d++) {
            const double gap = places[k / c->columns * dimensions + d] -
                               places[(c->rows + k % c->columns) * dimensions + d];
            c->merits[k] += sign * (squared ? gap * gap : fabs(gap));
        }
    c->points = (pairing_points){places, c->n, dimensions,
                                 squared ? PAIRING_SQUARED_EUCLIDEAN : PAIRING_MANHATTAN};
}

static void fill_rules(market_case *c, uint64_t *state, double sign) {
    pairing_default_rules(&c->rules);
    for (int side = 0; side < 2; side++) {
        const int64_t most = below(state, 2) ? 1 : 1 + below(state, below(state, 3) ? 4 : c->n);
        const int64_t needy = below(state, 2) ? 0 : 1 + below(state, 3);
        for (int64_t item = side * c->rows; item < (side ? c->n : c->rows); item++) {
            c->is_column[item] = (uint8_t)side;
            c->capacity[item] = below(state, 9) ? 1 + below(state, most) : 0;
            c->at_least[item] = c->capacity[item] && below(state, 4) < needy;
            c->within[item] = below(state, 2);
        }
    }
    if (below(state, 4) == 0) c->rules.n_pairs = below(state, c->n / 2 + 1);
    if (below(state, 6) == 0) c->rules.within = c->within;
    if (below(state, 6) == 0) c->rules.cutoff = sign * c->merits[below(state, c->columns)];
    c->rules.forbidden = c->forbidden, c->rules.forbidden_count = below(state, 6) ? 0 : 2;
    for (int64_t k = 0; k < c->rules.forbidden_count; k++) {
        const int64_t i = below(state, c->rows), j = below(state, c->columns);
        c->forbidden[2 * k] = i, c->forbidden[2 * k + 1] = c->rows + j;
        c->merits[i * c->columns + j] = -INFINITY;
    }
    for (int64_t k = 0; k < c->rows * c->columns; k++) {
        const int64_t i = k / c->columns, j = c->rows + k % c->columns;
        if (c->merits[k] < sign * c->rules.cutoff || !c->capacity[i] || !c->capacity[j] ||
            (c->rules.within && c->within[i] != c->within[j]))
            c->merits[k] = -INFINITY;
    }
}

static void make_case(market_case *c, uint64_t seed, int64_t largest) {
    uint64_t state = seed * 0x9e3779b97f4a7c15u;
    const int64_t form = (int64_t)(seed % FORMS);
    *c = (market_case){.rows = 1 + below(&state, largest), .options = default_options()};
    c->columns = 1 + below(&state, largest), c->n = c->rows + c->columns;
    name_case("two sides", c->n, seed);
    c->options.maximize = below(&state, form == POINTS ? 5 : 2) == 0;
    if (below(&state, 8) == 0) c->options.time_limit = 0;
    const double sign = c->options.maximize ? 1 : -1;
    c->merits = allocate(c->rows * c->columns, sizeof(double));
    c->capacity = allocate(3 * c->n, sizeof(int64_t));
    c->at_least = c->capacity + c->n, c->within = c->at_least + c->n;
    c->is_column = allocate(c->n, 1);
    if (form == POINTS)
        fill_points(c, &state, sign);
    else
        fill_scores(c, &state, form, sign);
    fill_rules(c, &state, sign);
    c->sides = (pairing_sides){sizeof c->sides,
                               form == RECTANGLE ? &c->rectangle : NULL,
                               form == EDGES ? &c->edges : NULL,
                               form == POINTS ? &c->points : NULL,
                               c->is_column,
                               c->capacity,
                               c->at_least};
}

static void free_case(market_case *c) {
    free(c->merits), free(c->cells), free(c->ends), free(c->capacity), free(c->is_column);
}

static int64_t places_of(const market_case *c, int64_t item) {
    const int64_t others = item < c->rows ? c->columns : c->rows;
    return c->capacity[item] < others ? c->capacity[item] : others;
}

/* The most pairs that the items of group 0 can have, if each partner has a place for only them. */
static void check_shortage(const market_case *c, const pairing_result *result) {
    int64_t needed = 0, offered = 0;
    for (int64_t item = 0; item < c->n; item++) {
        int64_t short_partners = 0;
        if (result->tutte_group[item] == 0) needed += c->at_least[item];
        for (int64_t other = 0; other < c->n; other++) {
            if (c->is_column[other] == c->is_column[item] || result->tutte_group[other]) continue;
            const int64_t i = item < other ? item : other, j = item + other - i - c->rows;
            short_partners += c->merits[i * c->columns + j] > -INFINITY;
        }
        CHECK((short_partners > 0) == (result->tutte_group[item] == PAIRING_BLOCKER));
        offered += short_partners < c->capacity[item] ? short_partners : c->capacity[item];
    }
    CHECK(offered == result->error_column && offered < needed);
}

static void check_count(const market_case *c, const int64_t *cut, int64_t count) {
    int64_t places[2] = {0, 0}, room = 0;
    for (int64_t item = 0; item < c->n; item++) {
        places[item >= c->rows] += places_of(c, item);
        if (cut && (item < c->rows) == (cut[item] == PAIRING_UNINVOLVED))
            room += places_of(c, item);
    }
    for (int64_t k = 0; cut && k < c->rows * c->columns; k++)
        room += c->merits[k] > -INFINITY && cut[k / c->columns] == 0 &&
                cut[c->rows + k % c->columns] != PAIRING_BLOCKER;
    CHECK(count == (cut ? room : places[0] < places[1] ? places[0] : places[1]));
}

static void check_proof(const market_case *c, const pairing_result *result, int64_t count) {
    const double sign = c->options.maximize ? 1 : -1, *duals = result->item_duals;
    int64_t *loads = allocate(c->n, sizeof(int64_t)), last = -1;
    double total = 0, bound = sign * result->pair_dual * (double)count, size = fabs(bound);
    for (int64_t k = 0; k < count; k++) {
        const int64_t i = result->pairs[2 * k], j = result->pairs[2 * k + 1];
        const int64_t cell = i * c->columns + j - c->rows;
        if (!CHECK(i < c->rows && j >= c->rows && j < c->n && cell > last)) break;
        CHECK(sign * result->pair_scores[k] == c->merits[cell] && c->merits[cell] > -INFINITY);
        total += c->merits[last = cell], size += fabs(c->merits[cell]), loads[i]++, loads[j]++;
    }
    for (int64_t item = 0; item < c->n; item++) {
        const double dual = sign * duals[item];
        CHECK(c->at_least[item] <= loads[item] && loads[item] <= c->capacity[item]);
        bound += dual * (double)(dual > 0 ? places_of(c, item) : c->at_least[item]);
        size += fabs(dual);
    }
    for (int64_t k = 0; k < c->rows * c->columns; k++) {
        const double cover = duals[k / c->columns] + duals[c->rows + k % c->columns];
        bound += fmax(0, c->merits[k] - sign * (cover + result->pair_dual));
    }
    CHECK(fabs(total - sign * result->total) <= 1e-12 * size);
    CHECK(fabs(bound - sign * result->bound) <= 1e-11 * size);
    CHECK(result->optimal ? bound - total <= 1e-11 * size : c->options.time_limit == 0);
    if (c->rules.n_pairs < 0) check_count(c, result->tutte_group, count);
    CHECK(c->rules.n_pairs < 0 || count == c->rules.n_pairs);
    free(loads);
}

static pairing_status run_case(pairing_workspace *work, const market_case *c) {
    return pairing_assign(work, &c->sides, &c->rules, &c->options);
}

static uint64_t digest_of(pairing_workspace *work, pairing_status status) {
    uint64_t digest = status;
    for (int64_t k = 0; k < 2 * pairing_pair_count(work); k++)
        digest = digest * 1000003 + (uint64_t)pairing_last_result(work)->pairs[k];
    return digest;
}

void soak_assignments(uint64_t first_seed, uint64_t seeds, int64_t largest) {
    pairing_workspace *work = pairing_workspace_create(NULL);
    const pairing_result *result = pairing_last_result(work);
    for (uint64_t seed = first_seed; seed < first_seed + seeds; seed++) {
        market_case c;
        make_case(&c, seed, largest);
        const pairing_status status = run_case(work, &c);
        if (status == PAIRING_OK)
            check_proof(&c, result, pairing_pair_count(work));
        else if (CHECK(status == PAIRING_INFEASIBLE) && result->tutte_group)
            check_shortage(&c, result);
        else
            CHECK(c.rules.n_pairs >= 0 && result->error_column < c.rules.n_pairs);
        const uint64_t digest = digest_of(work, status);
        c.options.instruction_set = (pairing_instruction_set)(PAIRING_SCALAR + seed / FORMS % 2);
        if (pairing_supports(c.options.instruction_set))
            CHECK(digest_of(work, run_case(work, &c)) == digest);
        free_case(&c);
    }
    pairing_workspace_destroy(work);
}

void test_assignments(void) {
    soak_assignments(0, 3000, 7);
    soak_assignments(0, 600, 40);
    soak_assignments(0, 45, 200);
}

/* ---- Failures -------------------------------------------------------------------------------- */

static void *allocate_until(void *left, size_t bytes) {
    return --*(int *)left == 0 ? NULL : memset(allocate(1, bytes), 0xa5, bytes);
}

static void release(void *left, void *memory) { (void)left, free(memory); }

static int cancel_after(void *left) { return --*(int *)left == 0; }

void test_failed_assignments(void) {
    for (uint64_t seed = 0; seed < 75; seed++) {
        market_case c;
        make_case(&c, seed, seed < 69 ? 9 : 45);
        pairing_workspace *work = pairing_workspace_create(NULL);
        const pairing_status usual = run_case(work, &c);
        const uint64_t digest = digest_of(work, usual);
        pairing_workspace_destroy(work);
        for (int fail_at = 2, left = 0; left <= 0; fail_at++) {
            left = fail_at;
            work = pairing_workspace_create(&(pairing_allocator){allocate_until, release, &left});
            CHECK(run_case(work, &c) == (left <= 0 ? PAIRING_OUT_OF_MEMORY : usual));
            if (left <= 0) CHECK(!pairing_last_result(work)->pairs);
            if (left <= 0) CHECK(digest_of(work, run_case(work, &c)) == digest);
            pairing_workspace_destroy(work);
        }
        free_case(&c);
    }
    pairing_workspace *work = pairing_workspace_create(NULL);
    for (uint64_t seed = 0; seed < 18; seed++) {
        market_case c;
        make_case(&c, seed, 300);
        const pairing_status usual = run_case(work, &c);
        for (int stop_at = 1, left = 0; left <= 0; stop_at += 1 + stop_at / 2) {
            left = stop_at, c.options.cancel = cancel_after, c.options.cancel_context = &left;
            CHECK(run_case(work, &c) == (left <= 0 ? PAIRING_CANCELLED : usual));
        }
        free_case(&c);
    }
    pairing_workspace_destroy(work);
}

void test_bad_assignments(void) {
    pairing_workspace *work = pairing_workspace_create(NULL);
    const pairing_result *result = pairing_last_result(work);
    double scores[6] = {1, 2, 3, 4, 5, 6};
    int64_t capacity[5] = {1, 1, 1, -1, 1}, ends[4] = {0, 1, 1, 5};
    const uint8_t is_column[5] = {0, 1, 0, 1, 1};
    const pairing_bipartite cells = {scores, 3, 2, 2, PAIRING_FLOAT64};
    const pairing_edges edges = {ends, scores, 2, 5};
    const pairing_sides plain = {.size = sizeof plain, .rectangle = &cells};
    const pairing_sides senseless[] = {
        {.size = sizeof plain},
        {.size = 8, .rectangle = &cells},
        {.size = sizeof plain, .edges = &edges},
        {.size = sizeof plain, .rectangle = &cells, .edges = &edges}};
    CHECK(pairing_assign(NULL, &plain, NULL, NULL) == PAIRING_BAD_ARGUMENT);
    CHECK(pairing_assign(work, NULL, NULL, NULL) == PAIRING_BAD_ARGUMENT);
    for (int k = 0; k < COUNT(senseless); k++)
        CHECK(pairing_assign(work, senseless + k, NULL, NULL) == PAIRING_BAD_ARGUMENT);
    pairing_rules rules;
    pairing_default_rules(&rules);
    rules.solo = scores;
    CHECK(pairing_assign(work, &plain, &rules, NULL) == PAIRING_BAD_ARGUMENT);
    CHECK(pairing_assign(work, &plain, NULL, NULL) == PAIRING_OK && result->total == 9);

    pairing_sides sides = plain;
    sides.capacity = capacity;
    CHECK(pairing_assign(work, &sides, NULL, NULL) == PAIRING_BAD_ROW && result->error_row == 3);
    sides = (pairing_sides){.size = sizeof sides, .edges = &edges, .is_column = is_column};
    CHECK(pairing_assign(work, &sides, NULL, NULL) == PAIRING_BAD_ROW && result->error_row == 1);
    for (int k = 0; k < 2; k++) {
        scores[4] = k ? INFINITY : NAN;
        CHECK(pairing_assign(work, &plain, NULL, NULL) == (k ? PAIRING_UNBOUNDED : PAIRING_NAN));
        CHECK(result->error_row == 2 && result->error_column == 0);
    }
    pairing_workspace_destroy(work);
}
