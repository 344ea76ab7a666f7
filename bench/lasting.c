/* The benchmark's one heap. */
#include "bench/lasting.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

tdx_heap *lasting_heap(void) {
    static tdx_heap heap;
    if (!heap.allocator.allocate)
        tdx_heap_init(&heap, NULL);
    return &heap;
}

char *lasting_printf(const char *format, ...) {
    tdx_buffer text = {0};
    va_list arguments;
    va_start(arguments, format);
    tdx_buffer_vprintf(lasting_heap(), &text, format, arguments);
    va_end(arguments);
    tdx_buffer_string(lasting_heap(), &text);
    return text.data;
}

tdx_flow lasting_write(void *buffer, const char *bytes, size_t length) {
    tdx_buffer_append(lasting_heap(), buffer, bytes, length);
    return TDX_CONTINUE;
}

tdx_buffer lasting_file(const char *path) {
    enum { STEP = 1 << 16 };
    tdx_buffer contents = {0};
    FILE *file = fopen(path, "rb");
    while (file && !feof(file) && !ferror(file)) {
        char *room = tdx_buffer_reserve(lasting_heap(), &contents, STEP);
        contents.length += fread(room, 1, STEP, file);
    }
    if (!file || ferror(file))
        give_up("cannot read %s: %s", path, strerror(errno));
    fclose(file);
    tdx_buffer_string(lasting_heap(), &contents);
    return contents;
}

_Noreturn void give_up(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs("tdx_bench: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    exit(2);
}
