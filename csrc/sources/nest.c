/* An index of least parents, which gives the common blossom of any two in constant time. It is good
 * until the blossoms change. */
#include "nest.h"

void pairing_allocate_nest(arena *memory, nest *around, int32_t vertices) {
    *around = (nest){0};
    nested_blossom *blossoms = TAKE(memory, 1 + vertices / 2, nested_blossom);
    around->home = TAKE(memory, vertices, int32_t);
    around->members = TAKE(memory, vertices, int32_t);
    if (memory->failed) return;
    blossoms[0] = (nested_blossom){NONE, 0, vertices, 0, 0};
    around->blossoms = blossoms + 1;
}

bool pairing_index_nest(arena *memory, nest *around, int workers) {
    const int64_t count = around->count;
    if (count == 0) return true;
    const int64_t table = (highest_bit((uint64_t)count) + 1) * count;
    if (table + workers * (count + 2) > around->capacity) {
        around->capacity = 2 * (table + workers * (count + 2));
        around->least_parent = TAKE(memory, around->capacity, int32_t);
    }
    if (memory->failed) return false;
    int32_t *least = around->least_parent;
    around->views = least + table;
    for (int w = 0; w < workers; w++) around->views[w * (count + 2)] = NONE;
    for (int64_t b = 0; b < count; b++) least[b] = around->blossoms[b].parent;
    for (int64_t span = 1; 2 * span <= count; span *= 2, least += count)
        for (int64_t b = 0; b + 2 * span <= count; b++)
            least[count + b] = least[b] < least[b + span] ? least[b] : least[b + span];
    return true;
}

/* In preorder, the common blossom of two is the least parent from the first up to the second. */
const int32_t *pairing_common_blossoms(const nest *around, int worker, int32_t home) {
    int32_t *common = around->views + worker * ((int64_t)around->count + 2) + 2;
    const int32_t *parent = around->least_parent;
    if (common[-2] == home) return common;
    common[-2] = common[home] = home;
    for (int32_t b = home + 1, least = home; b < around->count; b++)
        common[b] = least = parent[b] < least ? parent[b] : least;
    for (int32_t b = home, least = home; b >= 0; b--)
        common[b - 1] = least = parent[b] < least ? parent[b] : least;
    return common;
}
