/* Nested samples of the items, each in increasing order, and even or with both sides in
 * proportion. */
#ifndef PAIRING_SAMPLE_H
#define PAIRING_SAMPLE_H

#include "source.h"

enum { MOST_LEVELS = 24 };

/* Level 0 is all items, and its list is null. */
typedef struct {
    int levels;
    int32_t count[MOST_LEVELS];
    int32_t *items[MOST_LEVELS];
} sample_ladder;

/* `earlier_mate`, which may be null, is the best pairing of a similar matrix. False if out of
 * memory. */
bool pairing_draw_samples(pairing_workspace *work, source *scores, const int32_t *earlier_mate,
                          sample_ladder *ladder);

#endif
