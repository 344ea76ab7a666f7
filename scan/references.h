/* References, and the attribute values that hold them (XML 1.0, sections 3.3.3 and 4.1). */
#ifndef TDX_SCAN_REFERENCES_H
#define TDX_SCAN_REFERENCES_H

#include "base/buffer.h"
#include "scan/context.h"

struct tdx_dtd;

typedef struct tdx_reference {
    const char *end;    /* after the semicolon */
    tdx_text name;      /* empty for a character reference */
    uint32_t character; /* of a character reference or a predefined entity; 0 for any other entity */
} tdx_reference;

/* Reads the reference whose ampersand is at `at`. It fails on one that is bad or not closed before `end`. */
tdx_reference tdx_read_reference(tdx_scan_context *context, const char *at, const char *end);

/* Reads the digits that follow "&#" and returns the place after their semicolon, or NULL if they are bad. */
const char *tdx_read_character_number(const char *at, const char *end, uint32_t *character);

/* Appends the normalised value of the text between an attribute's quotes, as for type CDATA. `raw_line_ends`
 * says that CR LF is still one line end, as in the document and not in an entity. `dtd` may be NULL. */
void tdx_normalize_value(tdx_scan_context *context, struct tdx_dtd *dtd, tdx_text literal, bool raw_line_ends,
                         tdx_buffer *value);

/* Drops leading, trailing and repeated spaces in place, as for the other types, and returns the new length.
 */
size_t tdx_collapse_spaces(char *value, size_t length);

#endif
