/* Gathering bytes. Fuzzers use this outside any cmocka test, so a failure aborts. */
#include "tests/support/gathered.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

tdx_flow gather(void *context, const char *bytes, size_t length) {
    gathered *into = context;
    /* AddressSanitizer copies at every realloc, so growing by the piece would take quadratic time. */
    if (into->length + length >= into->capacity) {
        into->capacity = 2 * (into->length + length) + 1;
        into->data = realloc(into->data, into->capacity);
    }
    if (!into->data)
        abort();
    if (length)
        memcpy(into->data + into->length, bytes, length);
    into->length += length;
    into->data[into->length] = '\0';
    return TDX_CONTINUE;
}

void gather_format(gathered *into, const char *format, ...) {
    char *text;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0)
        abort();
    gather(into, text, (size_t)length);
    free(text);
}

gathered gather_file(const char *path) {
    gathered content = {0};
    FILE *file = fopen(path, "rb");
    if (!file)
        abort();
    char chunk[4096];
    while (!feof(file) && !ferror(file))
        gather(&content, chunk, fread(chunk, 1, sizeof chunk, file));
    fclose(file);
    return content;
}

tdx_flow gather_diagnostic(void *context, const tdx_diagnostic *diagnostic) {
    gather_format(context, "%s: %s\n", diagnostic->severity == TDX_ERROR ? "error" : "warning",
                  diagnostic->message);
    return TDX_CONTINUE;
}
