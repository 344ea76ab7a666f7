/* Tables as C source. */
#ifndef TDX_GEN_TABLES_STATIC_TABLES_H
#define TDX_GEN_TABLES_STATIC_TABLES_H

#include "base/buffer.h"
#include "base/map.h"
#include "engine/tables.h"

/* A letter, then letters, digits and underscores. False for NULL. */
bool tdx_is_c_identifier(const char *identifier);

/* Appends an XML name as part of a C name. Those that differ only in their namespace, or in what C cannot
 * spell, are told apart by _2, _3 and so on. */
void tdx_put_c_name(tdx_heap *heap, tdx_buffer *out, tdx_map *taken, tdx_text local);

/* The declaration of the function IDENTIFIER_tables, and a constant for each token. */
void tdx_emit_static_header(tdx_heap *heap, const tdx_tables *tables, const char *identifier,
                            tdx_buffer *out);

/* The header's text, the image as a constant array, and the function. */
void tdx_emit_static_tables(tdx_heap *heap, const tdx_tables *tables, const char *identifier,
                            tdx_buffer *out);

#endif
