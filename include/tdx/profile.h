/* Measures where a parser's time goes on one input, and what each threading mode gains. */
#ifndef TDX_PROFILE_H
#define TDX_PROFILE_H

#include "tdx/parser.h"

typedef enum tdx_profile_format { TDX_PROFILE_TEXT = 0, TDX_PROFILE_JSON = 1 } tdx_profile_format;

/* Parses a regular file several times in each mode, from the descriptor's offset, with the parser's tables
 * and options. Diagnostics are reported once; other callbacks run each time. It writes a report and, unless
 * `trace` is NULL, a timeline in the Trace Event format that Perfetto opens. It returns the document's
 * verdict, and measures only a document that can be read to its end. */
TDX_API tdx_status tdx_profile(tdx_parser *parser, int descriptor, tdx_profile_format format,
                               tdx_writer report, void *report_context, tdx_writer trace,
                               void *trace_context);

#endif
