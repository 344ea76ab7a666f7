/* Memory, strings and file contents that last until the benchmark ends. */
#ifndef TDX_BENCH_LASTING_H
#define TDX_BENCH_LASTING_H

#include "base/buffer.h"
#include "base/vector.h"

tdx_heap *lasting_heap(void);

#define LASTING(type) TDX_NEW(lasting_heap(), type, 1)
#define APPEND(vector, ...) TDX_PUSH(lasting_heap(), vector, __VA_ARGS__)

char *lasting_printf(const char *format, ...) TDX_PRINTF(1, 2);

/* A tdx_writer whose context is a tdx_buffer. */
tdx_flow lasting_write(void *buffer, const char *bytes, size_t length);

/* The contents, which are terminated and may be changed. Ends the program if the file cannot be read. */
tdx_buffer lasting_file(const char *path);

/* Prints the message and ends the program with status 2. */
_Noreturn void give_up(const char *format, ...) TDX_PRINTF(1, 2);

#endif
