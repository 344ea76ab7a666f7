/* The growth of vectors. */
#include "base/vector.h"

void *tdx_vector_grow(tdx_heap *heap, void *items, size_t *capacity, size_t wanted, size_t item_size) {
    size_t grown = TDX_MAX(wanted, *capacity ? *capacity * 2 : 4);
    size_t size;
    if (__builtin_mul_overflow(grown, item_size, &size))
        tdx_raise(heap, TDX_NO_MEMORY);
    items = tdx_resize(heap, items, size);
    *capacity = grown;
    return items;
}
