/* The blocks form a list, and those after the mark are free. None is given back before the release,
 * so the same requests after a reset allocate nothing. */
#include "arena.h"

/* With PAIRING_SEPARATE_BLOCKS each request gets a block of its own, so that a sanitizer sees
 * its bounds and a test can make it fail. */
#ifdef PAIRING_SEPARATE_BLOCKS
enum { ALIGNMENT = 8, SMALLEST_BLOCK = 0, GROWTH = 0 };
#else
enum { ALIGNMENT = 64, SMALLEST_BLOCK = 1 << 16, GROWTH = 2 };
#endif

struct arena_block {
    arena_block *next;
    char *start;
    size_t size;
};

static arena_block *new_block(const pairing_allocator *allocator, size_t size) {
    size_t padding = ALIGNMENT > 8 ? ALIGNMENT : 0;
    size_t header = (sizeof(arena_block) + 7) / 8 * 8;
    arena_block *made = allocator->allocate(allocator->context, header + padding + size);
    if (!made) return NULL;
    char *start = (char *)made + header;
    *made = (arena_block){NULL, start + (0 - (uintptr_t)start) % ALIGNMENT, size};
    return made;
}

static bool advance(arena *memory, size_t bytes) {
    arena_block *last = memory->mark.block;
    arena_block **link = last ? &last->next : &memory->first;
    while (*link && (*link)->size < bytes) {
        last = *link;
        link = &last->next;
    }
    if (!*link) {
        size_t size = last && last->size < SIZE_MAX / 8 ? GROWTH * last->size : 0;
        if (size < (size_t)SMALLEST_BLOCK) size = SMALLEST_BLOCK;
        *link = new_block(memory->allocator, size > bytes ? size : bytes);
        if (!*link) return false;
    }
    memory->mark = (arena_mark){*link, 0};
    return true;
}

void *pairing_arena_take(arena *memory, int64_t count, size_t element_size) {
    arena_mark *mark = &memory->mark;
    if ((double)count * (double)element_size > (double)(SIZE_MAX / 4)) memory->failed = true;
    if (memory->failed) return NULL;
    size_t bytes = ((size_t)count * element_size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    if ((!mark->block || mark->block->size - mark->used < bytes) && !advance(memory, bytes)) {
        memory->failed = true;
        return NULL;
    }
    mark->used += bytes;
    return mark->block->start + mark->used - bytes;
}

void pairing_arena_reset(arena *memory) {
    memory->mark = (arena_mark){NULL, 0};
    memory->failed = false;
}

void pairing_arena_release(arena *memory) {
    while (memory->first) {
        arena_block *next = memory->first->next;
        memory->allocator->release(memory->allocator->context, memory->first);
        memory->first = next;
    }
    pairing_arena_reset(memory);
}
