/* Growing buffers and formatting into them. */
#include "base/buffer.h"

#include <stdio.h>

void tdx_buffer_grow(tdx_heap *heap, tdx_buffer *buffer, size_t more) {
    if (more > SIZE_MAX / 4)
        tdx_raise(heap, TDX_NO_MEMORY);
    size_t capacity = TDX_MAX(buffer->length + more + 1, buffer->capacity ? buffer->capacity * 2 : 64);
    buffer->data = tdx_resize(heap, buffer->data, capacity + TDX_PADDING);
    tdx_define_padding(buffer->data + buffer->length, capacity + TDX_PADDING - buffer->length);
    buffer->capacity = capacity;
}

void tdx_buffer_vprintf(tdx_heap *heap, tdx_buffer *buffer, const char *format, va_list arguments) {
    char *to = tdx_buffer_reserve(heap, buffer, 0);
    size_t room = buffer->capacity - buffer->length;
    va_list first;
    va_copy(first, arguments);
    int length = vsnprintf(to, room, format, first);
    va_end(first);
    if (length < 0)
        tdx_raise(heap, TDX_NO_MEMORY);
    if ((size_t)length >= room)
        vsnprintf(tdx_buffer_reserve(heap, buffer, (size_t)length), (size_t)length + 1, format, arguments);
    buffer->length += (size_t)length;
}

void tdx_buffer_printf(tdx_heap *heap, tdx_buffer *buffer, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    tdx_buffer_vprintf(heap, buffer, format, arguments);
    va_end(arguments);
}

const char *tdx_buffer_string(tdx_heap *heap, tdx_buffer *buffer) {
    *tdx_buffer_reserve(heap, buffer, 0) = '\0';
    return buffer->data;
}
