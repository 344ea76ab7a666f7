/* A growing string that collects output, files and diagnostics. */
#ifndef TDX_TESTS_SUPPORT_GATHERED_H
#define TDX_TESTS_SUPPORT_GATHERED_H

#include "tdx/tdx.h"

/* A zeroed one is empty. The data is terminated, and is the caller's to free. */
typedef struct gathered {
    char *data;
    size_t length, capacity;
} gathered;

/* A tdx_writer whose context is a `gathered`. */
tdx_flow gather(void *context, const char *bytes, size_t length);
void gather_format(gathered *into, const char *format, ...) __attribute__((format(printf, 2, 3)));
gathered gather_file(const char *path);

/* A tdx_diagnostic_handler that gathers a line for each message. */
tdx_flow gather_diagnostic(void *context, const tdx_diagnostic *diagnostic);

#endif
