/* Quickselect. The pivots depend on the count alone, so every platform leaves the same order. */
#include "select.h"

#include "bits.h"

/* Moves the values below `limit` to the front, and returns their number. */
static int32_t partition(weight *values, int32_t count, weight limit) {
    int32_t front = 0;
    for (int32_t k = 0; k < count; k++) {
        weight moving = values[k];
        values[k] = values[front];
        values[front] = moving;
        front += moving < limit;
    }
    return front;
}

weight pairing_select(weight *values, int32_t count, int32_t rank) {
    uint64_t random = (uint64_t)count;
    while (count > 1) {
        const weight pivot = values[random_below(&random, count)];
        int32_t front = partition(values, count, pivot);
        if (front == 0) {
            front = partition(values, count, pivot + 1);
            if (rank < front) return pivot;
        }
        if (rank < front) {
            count = front;
        } else {
            values += front;
            count -= front;
            rank -= front;
        }
    }
    return values[0];
}
