/* The best few columns of a row that is read a column at a time. Of equals, the first seen stay. */
#ifndef PAIRING_SOURCES_SHORTLIST_H
#define PAIRING_SOURCES_SHORTLIST_H

#include "source.h"

typedef struct {
    picks *picked; /* best first; its cutoff is what a column must reach to enter */
    int wanted;
    weight reduced[MOST_WANTED];
} shortlist;

static inline void start_shortlist(shortlist *best, picks *picked, int wanted, weight threshold) {
    best->picked = picked;
    best->wanted = wanted;
    picked->count = 0;
    picked->cutoff = threshold;
}

/* The column must reach the cutoff. */
static inline void admit_column(shortlist *best, int32_t column, weight value, weight reduced) {
    picks *picked = best->picked;
    int at = picked->count < best->wanted ? picked->count++ : picked->count - 1;
    for (; at > 0 && best->reduced[at - 1] < reduced; at--) {
        best->reduced[at] = best->reduced[at - 1];
        picked->columns[at] = picked->columns[at - 1];
        picked->weights[at] = picked->weights[at - 1];
    }
    best->reduced[at] = reduced;
    picked->columns[at] = column;
    picked->weights[at] = value;
    picked->highest = best->reduced[0];
    if (picked->count == best->wanted) picked->cutoff = best->reduced[best->wanted - 1] + 1;
}

#endif
