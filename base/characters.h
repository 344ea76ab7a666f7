/* UTF-8, and the characters and names of XML 1.0 (fifth edition, sections 2.2 and 2.3). */
#ifndef TDX_BASE_CHARACTERS_H
#define TDX_BASE_CHARACTERS_H

#include "base/text.h"

/* Decodes the character at `bytes` and returns its size, or 0 if it is not UTF-8 or is cut by `end`. */
size_t tdx_utf8_decode(const char *bytes, const char *end, uint32_t *character);

/* Writes up to four bytes and returns how many. */
size_t tdx_utf8_encode(uint32_t character, char *bytes);

/* The number of characters in valid UTF-8. */
size_t tdx_utf8_count(tdx_text text);

static inline bool tdx_is_xml_character(uint32_t c) {
    return c < 0x20 ? c == '\t' || c == '\n' || c == '\r'
                    : c < 0xD800 || (c >= 0xE000 && c <= 0xFFFD) || (c >= 0x10000 && c <= 0x10FFFF);
}

/* The size of the longest prefix that is UTF-8 and holds only XML characters. */
size_t tdx_xml_characters_length(tdx_text text);

bool tdx_is_name_start(uint32_t c);
bool tdx_is_name_character(uint32_t c);

/* The size of the Name or Nmtoken at `from`, colons included; 0 if none starts there. */
size_t tdx_name_length(const char *from, const char *end);
size_t tdx_nmtoken_length(const char *from, const char *end);

bool tdx_is_ncname(tdx_text text);
bool tdx_is_qname(tdx_text text);

#endif
