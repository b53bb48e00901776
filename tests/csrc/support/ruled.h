/* Seeded problems of every source with rules, each beside the plain matrix that it stands for. */
#ifndef RULED_H
#define RULED_H

#include "problems.h"

typedef enum { DENSE, EDGES, POINT_SET, TWO_SIDES, SOURCE_COUNT } source_kind;

enum { ANY_COUNT = -1, FEWEST = -2 };

typedef struct {
    source_kind kind;
    problem plain;   /* with every rule on pairs applied, and the options */
    double *alone;   /* each item's merit for that */
    int64_t staying; /* how many stay alone, ANY_COUNT or FEWEST */
    bool rounded;    /* the plain scores may differ from the library's in their last digits */

    pairing_rules rules;
    pairing_matrix matrix;
    pairing_edges edges;
    pairing_points points;
    pairing_bipartite sides;
    void *owned[8];
    int owned_count;
} ruled_problem;

/* The seed picks the scores and the rules. */
ruled_problem make_ruled(source_kind kind, int64_t n, uint64_t seed);
void free_ruled(ruled_problem *input);
pairing_status solve_ruled(pairing_workspace *work, const ruled_problem *input);

/* The pairs follow the rules, and add up to the total. */
bool follows_rules(const ruled_problem *input, const pairing_workspace *work);

/* That, and the duals give a bound, which meets the total if the result claims so. */
bool is_proven_under_rules(const ruled_problem *input, const pairing_workspace *work);

/* The Tutte set shows that no pairing leaves `staying` alone. */
bool rules_out(const ruled_problem *input, const pairing_result *result, int64_t staying);

/* The status is right, and no pairing is better, by trying them all. */
bool agrees_with_brute_force(const ruled_problem *input, pairing_status status,
                             const pairing_workspace *work);

#endif
