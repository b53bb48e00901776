/* Memory that is handed out in order and taken back all at once. Its blocks are kept for reuse. */
#ifndef PAIRING_BASE_ARENA_H
#define PAIRING_BASE_ARENA_H

#include <stdbool.h>

#include "../pairing.h"

typedef struct arena_block arena_block;

typedef struct {
    arena_block *block; /* null before the first */
    size_t used;
} arena_mark;

typedef struct {
    const pairing_allocator *allocator;
    arena_block *first;
    arena_mark mark;
    bool failed; /* sticks until the next reset, so one test covers a run of requests */
} arena;

/* Uninitialised and aligned to a cache line; null on failure. */
void *pairing_arena_take(arena *memory, int64_t count, size_t element_size);
void pairing_arena_reset(arena *memory);
void pairing_arena_release(arena *memory);

#define TAKE(memory, count, type) ((type *)pairing_arena_take(memory, count, sizeof(type)))

#endif
