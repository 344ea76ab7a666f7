/* The counting allocator. Each block is preceded by its size. */
#include "tests/support/allocator.h"

#include <stdlib.h>

typedef struct header {
    _Alignas(16) size_t size;
} header;

static header *header_of(void *block, size_t size) {
    header *found = (header *)block - 1;
    if (found->size != size)
        abort();
    return found;
}

static void *reallocate(void *context, void *block, size_t old_size, size_t size) {
    allocations *counts = context;
    size_t call = ++counts->calls;
    if (counts->failing_call &&
        (counts->keeps_failing ? call >= counts->failing_call : call == counts->failing_call))
        return NULL;
    header *moved = realloc(block ? header_of(block, old_size) : NULL, sizeof(header) + size);
    if (!moved)
        return NULL;
    moved->size = size;
    counts->live += !block;
    return moved + 1;
}

static void *allocate(void *context, size_t size) {
    return reallocate(context, NULL, 0, size);
}

static void release(void *context, void *block, size_t size) {
    allocations *counts = context;
    counts->live--;
    free(header_of(block, size));
}

tdx_allocator counting_allocator(allocations *counts) {
    return (tdx_allocator){allocate, reallocate, release, counts};
}
