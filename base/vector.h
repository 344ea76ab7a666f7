/* Growable arrays of any type. A zeroed vector is empty. The macros evaluate `vector` more than once. */
#ifndef TDX_BASE_VECTOR_H
#define TDX_BASE_VECTOR_H

#include "base/heap.h"

/* NOLINTBEGIN(bugprone-macro-parentheses): a type cannot be put in parentheses */
#define TDX_VECTOR(type)                                                                                     \
    struct {                                                                                                 \
        type *items;                                                                                         \
        size_t count, capacity;                                                                              \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

void *tdx_vector_grow(tdx_heap *heap, void *items, size_t *capacity, size_t wanted, size_t item_size)
    __attribute__((returns_nonnull));

/* Makes room for `wanted` items in all. */
#define TDX_RESERVE(heap, vector, wanted)                                                                    \
    (TDX_UNLIKELY((size_t)(wanted) > (vector).capacity)                                                      \
         ? (void)((vector).items = tdx_vector_grow((heap), (vector).items, &(vector).capacity, (wanted),     \
                                                   sizeof *(vector).items))                                  \
         : (void)0)

/* Appends a value, which must not itself read or change the vector's count. */
#define TDX_PUSH(heap, vector, ...)                                                                          \
    (TDX_RESERVE(heap, vector, (vector).count + 1), (vector).items[(vector).count] = (__VA_ARGS__),          \
     (void)(vector).count++)

#define TDX_LAST(vector) ((vector).items[(vector).count - 1])

#endif
