/* The sample in tests/embedding/sample, which uses every part of the tables. */
#ifndef TDX_TESTS_SUPPORT_SAMPLE_H
#define TDX_TESTS_SUPPORT_SAMPLE_H

#include "tdx/tdx.h"
#include "tests/support/gathered.h"

#define SAMPLE_PATH(name) TDX_SOURCE_DIR "/tests/embedding/sample/" name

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
