/* The sample in tests/embedding/sample, which uses every part of the tables, and ways to handle its bytes. */
#ifndef TDX_TESTS_SUPPORT_SAMPLE_H
#define TDX_TESTS_SUPPORT_SAMPLE_H

#include "tdx/tdx.h"

#define SAMPLE_PATH(name) TDX_SOURCE_DIR "/tests/embedding/sample/" name

/* A zeroed one is empty. The data is terminated, and is the caller's to free. */
typedef struct gathered {
    char *data;
    size_t length;
} gathered;

/* A tdx_writer whose context is a `gathered`. */
tdx_flow gather(void *context, const char *bytes, size_t length);
void gather_format(gathered *into, const char *format, ...) __attribute__((format(printf, 2, 3)));
gathered gather_file(const char *path);

/* A tdx_diagnostic_handler that gathers a line for each message. */
tdx_flow gather_diagnostic(void *context, const tdx_diagnostic *diagnostic);

/* Adds the sample's schema and queries. */
void add_sample(tdx_compiler *compiler);

/* The sample as a table file. */
gathered sample_table_file(void);

/* Makes a table file's checksum right for what it holds now. */
void reseal(gathered *file);

/* Has the parser gather its diagnostics, matches and typed values. */
tdx_status gather_results(tdx_parser *parser, gathered *into);

/* What the tables make of the sample's valid document and then of its faulty one. */
gathered sample_results(tdx_tables *tables);

#endif
