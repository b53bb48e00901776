/* Sorting items by whole numbers, or by places on a line. */
#ifndef PAIRING_BASE_SORT_H
#define PAIRING_BASE_SORT_H

#include <string.h>

#include "workspace.h"

typedef struct {
    uint64_t key;
    int32_t item;
} keyed_item;

/* Stable. Leaves some order if the call has to stop. */
void pairing_sort_keyed(pairing_workspace *work, keyed_item *items, keyed_item *spare, int32_t n);

#define TOP_BIT ((uint64_t)1 << 63)

static inline uint64_t key_of_place(double place) {
    uint64_t bits;
    memcpy(&bits, &place, sizeof bits);
    return bits & TOP_BIT ? ~bits : bits | TOP_BIT;
}

static inline double place_of_key(uint64_t key) {
    const uint64_t bits = key & TOP_BIT ? key ^ TOP_BIT : ~key;
    double place;
    memcpy(&place, &bits, sizeof place);
    return place;
}

#endif
