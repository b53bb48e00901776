/* A radix sort. Each level spreads the keys over the range that they have, so few are needed. */
#include "sort.h"

#include "bits.h"

enum { SORTED_BY_HAND = 24, MOST_DIGIT_BITS = 11 };

void pairing_sort_keyed(pairing_workspace *work, keyed_item *items, keyed_item *spare, int32_t n) {
    if (n <= SORTED_BY_HAND) {
        for (int32_t k = 1; k < n; k++) {
            const keyed_item moving = items[k];
            int32_t at = k;
            for (; at > 0 && items[at - 1].key > moving.key; at--) items[at] = items[at - 1];
            items[at] = moving;
        }
        return;
    }
    uint64_t low = UINT64_MAX, high = 0;
    for (int32_t k = 0; k < n; k++) {
        low = items[k].key < low ? items[k].key : low;
        high = items[k].key > high ? items[k].key : high;
    }
    if (low == high || must_stop(work, n)) return;
    const int bits = (int)lesser_of(MOST_DIGIT_BITS, highest_bit((uint64_t)n) + 1);
    const int shift = (int)greater_of(0, highest_bit(high - low) + 1 - bits);
    int32_t end[(1 << MOST_DIGIT_BITS) + 1];
    memset(end, 0, (((size_t)1 << bits) + 1) * sizeof *end);
    for (int32_t k = 0; k < n; k++) end[((items[k].key - low) >> shift) + 1]++;
    for (int digit = 0; digit < 1 << bits; digit++) end[digit + 1] += end[digit];
    for (int32_t k = 0; k < n; k++) spare[end[(items[k].key - low) >> shift]++] = items[k];
    memcpy(items, spare, (size_t)n * sizeof *items);
    for (int32_t digit = 0, begin = 0; begin < n; begin = end[digit++])
        if (end[digit] - begin > 1)
            pairing_sort_keyed(work, items + begin, spare, end[digit] - begin);
}
