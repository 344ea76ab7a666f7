/* The canonical form in which the W3C XML Conformance Test Suite gives its results (its "second form").
 * It is not the Canonical XML of signatures.
 *
 * The output is UTF-8 with references expanded, defaults applied, attributes sorted, empty elements written
 * in full, and no comments or XML declaration. Of the DTD only notations and processing instructions remain.
 */
#ifndef TDX_CANONICAL_H
#define TDX_CANONICAL_H

#include "tdx/parser.h"

/* Has the parser write each document from the next one on; a NULL writer ends that. Output stops at a fault
 * that ends the parse. If the writer asks to stop, the parse ends with TDX_STOPPED. */
TDX_API tdx_status tdx_parser_on_canonical(tdx_parser *parser, tdx_writer writer, void *context);

#endif
