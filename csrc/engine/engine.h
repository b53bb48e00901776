/* One run of the exact solver, on a source's integer weights.
 *
 * With x in {0, 1} per pair, a in {0, 1} per item that may stay alone, and B over the odd sets of
 * items, the primal program is
 *
 *     maximise sum w_ij x_ij + sum s_i a_i
 *     where  a_i + sum_j x_ij = 1,  sum_{ij in B} x_ij <= (|B| - 1) / 2,  perhaps sum a_i = m,
 *
 * and its dual is
 *
 *     minimise sum y_i + sum z_B (|B| - 1) / 2 + m p
 *     where  y_i + y_j + sum_{B with i and j} z_B >= w_ij,  y_i + p >= s_i,  z_B >= 0.
 *
 * Staying alone is thus being matched to a hub whose dual is p, which is 0 if any number may.
 */
#ifndef PAIRING_ENGINE_ENGINE_H
#define PAIRING_ENGINE_ENGINE_H

#include "../sources/source.h"

enum {
    ALONE = -3,     /* as a partner: the hub */
    ANY_NUMBER = -1 /* as m */
};

/* By item. */
typedef struct {
    int32_t *mate; /* ALONE, or NONE if that is not settled */
    weight *duals;
    weight hub_dual;
    nest blossoms;
    bool has_duals;
} solution;

typedef struct engine_job engine_job;

struct engine_job {
    source *scores;
    const weight *row_best; /* each item's best weight, or ABSENT */
    const weight *alone;    /* s, or ABSENT; null if nobody may stay alone */
    int32_t alone_count;    /* m, or ANY_NUMBER */
    bool count_is_implied;  /* every pairing leaves m alone, so p may be anything */
    bool flat;              /* all weights are 0 */

    const int32_t *order;      /* the items in the order that settles ties, or null */
    const weight *start_duals; /* or null */
    const int32_t *start_mate; /* negative if unpaired; or null */
    const int32_t *some_mate;  /* any valid pairing, to keep the search from being stuck; or null */

    /* If not null, is called whenever found.mate is a valid pairing. */
    void (*offer)(void *context, const int32_t *mate);
    void *offer_context;

    solution found;       /* the caller allocates its arrays */
    int32_t *tutte_group; /* likewise */
};

typedef enum {
    SOLVED,
    NO_PAIRING,  /* `tutte_group` shows why */
    TOO_FEW,     /* the same, but `found.mate` is valid except that it has fewer pairs: the most */
    TOO_NARROW,  /* the duals outgrew the integers */
    OFTEN_STUCK, /* only without `some_mate`, and never if flat */
    INTERRUPTED, /* `found` has part of a pairing, and may have rough duals */
    NO_MEMORY,
    UNFINISHED /* within the engine only */
} engine_outcome;

/* What it takes from the scratch arena is given back. */
engine_outcome pairing_run_engine(pairing_workspace *work, engine_job *job);

/* Failure shows in the arena. */
void pairing_allocate_solution(arena *memory, solution *found, int32_t n);

/* The p at which about `staying` of the `count` duals reach their s. `room` has `count` entries. */
weight pairing_place_hub(const weight *duals, const weight *alone, int32_t count, int32_t staying,
                         weight *room);

/* For a pass or step that did not finish. */
static inline engine_outcome failure_of(const pairing_workspace *work) {
    return work->scratch.failed ? NO_MEMORY : INTERRUPTED;
}

#endif
