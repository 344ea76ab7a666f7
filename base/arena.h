/* Many small objects with one lifetime. Start one as (tdx_arena){.heap = heap}. */
#ifndef TDX_BASE_ARENA_H
#define TDX_BASE_ARENA_H

#include "base/heap.h"
#include "base/text.h"

typedef struct tdx_arena {
    tdx_heap *heap;
    struct tdx_arena_chunk *first, *current;
    size_t used; /* of the current chunk */
} tdx_arena;

/* Zeroed memory, aligned to 8 bytes and followed by TDX_PADDING readable ones. It never moves. */
void *tdx_arena_allocate(tdx_arena *arena, size_t count, size_t size) __attribute__((returns_nonnull));
#define TDX_ARENA_NEW(arena, type, count) ((type *)tdx_arena_allocate((arena), (count), sizeof(type)))

/* The same, not zeroed. */
char *tdx_arena_take(tdx_arena *arena, size_t size) __attribute__((returns_nonnull));

/* Takes back the end of the last allocation, from this byte of it on. */
void tdx_arena_give_back(tdx_arena *arena, const char *from);

/* A copy that is also terminated. */
tdx_text tdx_arena_copy(tdx_arena *arena, tdx_text text);
const char *tdx_arena_printf(tdx_arena *arena, const char *format, ...) TDX_PRINTF(2, 3);

/* Forgets the objects and keeps the memory for the next ones. */
void tdx_arena_reset(tdx_arena *arena);

/* Gives the memory back before the heap is cleared. */
void tdx_arena_free(tdx_arena *arena);

#endif
