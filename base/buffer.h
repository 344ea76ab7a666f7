/* A growable run of bytes, always followed by TDX_PADDING readable ones. A zeroed buffer is empty. */
#ifndef TDX_BASE_BUFFER_H
#define TDX_BASE_BUFFER_H

#include "base/heap.h"
#include "base/text.h"

#include <stdarg.h>

typedef struct tdx_buffer {
    char *data;
    size_t length, capacity;
} tdx_buffer;

void tdx_buffer_grow(tdx_heap *heap, tdx_buffer *buffer, size_t more);

/* Makes room for `more` bytes and returns where they go. The caller adds them to the length. */
static inline char *tdx_buffer_reserve(tdx_heap *heap, tdx_buffer *buffer, size_t more) {
    if (TDX_UNLIKELY(more >= buffer->capacity - buffer->length || !buffer->data))
        tdx_buffer_grow(heap, buffer, more);
    return buffer->data + buffer->length;
}

static inline void tdx_buffer_append(tdx_heap *heap, tdx_buffer *buffer, const void *bytes, size_t length) {
    char *to = tdx_buffer_reserve(heap, buffer, length);
    if (length)
        memcpy(to, bytes, length);
    buffer->length += length;
}

static inline void tdx_buffer_add(tdx_heap *heap, tdx_buffer *buffer, tdx_text text) {
    tdx_buffer_append(heap, buffer, text.data, text.length);
}

static inline void tdx_buffer_put(tdx_heap *heap, tdx_buffer *buffer, char byte) {
    *tdx_buffer_reserve(heap, buffer, 1) = byte;
    buffer->length++;
}

static inline tdx_text tdx_buffer_text(const tdx_buffer *buffer) {
    static const char nothing[TDX_PADDING] = {0};
    return (tdx_text){buffer->data ? buffer->data : nothing, buffer->length};
}

void tdx_buffer_printf(tdx_heap *heap, tdx_buffer *buffer, const char *format, ...) TDX_PRINTF(3, 4);
void tdx_buffer_vprintf(tdx_heap *heap, tdx_buffer *buffer, const char *format, va_list arguments)
    TDX_PRINTF(3, 0);

/* The contents with a terminating NUL, which the length does not count. */
const char *tdx_buffer_string(tdx_heap *heap, tdx_buffer *buffer);

#endif
