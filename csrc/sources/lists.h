/* What sources share whose rows are lists of partners: edges, and what is left of any source when
 * its answer is refined. */
#ifndef PAIRING_SOURCES_LISTS_H
#define PAIRING_SOURCES_LISTS_H

#include "source.h"

typedef struct {
    int32_t count;
    const int32_t *partners; /* items */
    const weight *weights;
    const double *merits; /* or null */
} partner_list;

typedef struct list_source list_source;

struct list_source {
    source base;
    /* Good until the worker next calls it. */
    partner_list (*read)(list_source *self, int worker, int32_t item);
};

/* Of finite merits, on the source's present grid. */
static inline void weigh_merits(const source *scores, const double *merits, int32_t count,
                                weight *weights) {
    const score_grid grid = scores->grid;
    if (grid.scalar) {
        for (int32_t k = 0; k < count; k++) weights[k] = weight_of(&grid, merits[k]);
    } else {
        const quantizer rounding = quantizer_of(&grid, 1);
        for (int32_t k = 0; k < count; k++) weights[k] = quantize(&rounding, merits[k]);
    }
}

bool pairing_lists_begin_pass(source *self, pairing_workspace *work);
void pairing_lists_pick(source *self, int worker, const int32_t *rows, int count, picks *picked);
void pairing_lists_list(source *self, int32_t v, weight threshold, listing *found);
void pairing_lists_raise(source *self, int worker, int32_t v, int32_t upcoming, weight *least);

#endif
