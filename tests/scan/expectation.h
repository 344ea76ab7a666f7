/* Checks what a parser makes of a document, whole and in small chunks. */
#ifndef TDX_TESTS_SCAN_EXPECTATION_H
#define TDX_TESTS_SCAN_EXPECTATION_H

#include "tdx/parser.h"

/* `output` is the canonical form, or NULL for any. `said` is a part of the diagnostics as a transcript has
 * them, or NULL if there must be none. */
void expect_parse(tdx_parser *parser, const char *document, tdx_status status, const char *output,
                  const char *said);

#endif
