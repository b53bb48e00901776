#include "nest.h"

void pairing_allocate_nest(arena *memory, nest *around, int32_t vertices) {
    *around = (nest){0};
    around->blossoms = TAKE(memory, vertices / 2, nested_blossom);
    around->home = TAKE(memory, vertices, int32_t);
    around->members = TAKE(memory, vertices, int32_t);
}

bool pairing_index_nest(arena *memory, nest *around) {
    const int64_t count = around->count;
    if (count < 2) return true;
    const int rows = highest_bit((uint64_t)count) + 1;
    if (rows * count > around->capacity) {
        around->capacity = 2 * rows * count;
        around->least_parent = TAKE(memory, around->capacity, int32_t);
    }
    if (memory->failed) return false;
    int32_t *least = around->least_parent;
    for (int64_t b = 0; b < count; b++) least[b] = around->blossoms[b].parent;
    for (int64_t span = 1; 2 * span <= count; span *= 2, least += count)
        for (int64_t b = 0; b + 2 * span <= count; b++)
            least[count + b] = least[b] < least[b + span] ? least[b] : least[b + span];
    return true;
}
