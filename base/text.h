/* Comparing, slicing and printing tdx_text. */
#ifndef TDX_BASE_TEXT_H
#define TDX_BASE_TEXT_H

#include "base/compiler.h"
#include "tdx/core.h"

#define TDX_TEXT(literal) ((tdx_text){"" literal, sizeof(literal) - 1})

/* The arguments of a "%.*s". */
#define TDX_SHOW(text) (int)(text).length, (text).data ? (text).data : ""

/* The arguments of a "%.*s%s" that shows the start of what may be long, and "..." if there is more. */
#define TDX_BRIEF(text)                                                                                      \
    (int)tdx_text_brief(text), (text).data ? (text).data : "",                                               \
        tdx_text_brief(text) < (text).length ? "..." : ""

static inline tdx_text tdx_text_of(const char *string) {
    return (tdx_text){string, strlen(string)};
}

static inline tdx_text tdx_text_between(const char *from, const char *to) {
    return (tdx_text){from, (size_t)(to - from)};
}

/* Whether a byte is one of the text's own. It may be of any object. */
static inline bool tdx_lies_in(const char *byte, tdx_text text) {
    return (uintptr_t)byte - (uintptr_t)text.data < text.length;
}

static inline bool tdx_text_equal(tdx_text a, tdx_text b) {
    return a.length == b.length && (a.length == 0 || memcmp(a.data, b.data, a.length) == 0);
}

static inline bool tdx_text_is(tdx_text text, const char *string) {
    return tdx_text_equal(text, tdx_text_of(string));
}

static inline bool tdx_text_starts(tdx_text text, const char *prefix) {
    size_t length = strlen(prefix);
    return text.length >= length && (length == 0 || memcmp(text.data, prefix, length) == 0);
}

static inline bool tdx_is_space(char c) {
    return c == ' ' || c == '\n' || c == '\t' || c == '\r';
}

static inline bool tdx_is_digit(char c) {
    return (unsigned)(c - '0') < 10;
}

static inline bool tdx_is_letter(char c) {
    return (unsigned)((c | 0x20) - 'a') < 26;
}

/* The value of a hexadecimal digit, or 16 for any other byte. */
static inline unsigned tdx_hex_value(char c) {
    unsigned letter = (unsigned)((c | 0x20) - 'a');
    return tdx_is_digit(c) ? (unsigned)(c - '0') : letter < 6 ? letter + 10 : 16;
}

static inline tdx_text tdx_text_trim(tdx_text text) {
    while (text.length && tdx_is_space(text.data[0]))
        text.data++, text.length--;
    while (text.length && tdx_is_space(text.data[text.length - 1]))
        text.length--;
    return text;
}

/* How much of the text a message quotes: whole characters, and no more than one short line. */
static inline size_t tdx_text_brief(tdx_text text) {
    size_t length = 0;
    while (length < text.length && text.data[length] != '\n' && text.data[length] != '\r' &&
           (length < 80 || (text.data[length] & 0xC0) == 0x80))
        length++;
    return length;
}

/* The parts of a qualified name. The prefix is empty when there is none. */
static inline tdx_text tdx_qname_prefix(tdx_text qname) {
    const char *colon = qname.length ? memchr(qname.data, ':', qname.length) : NULL;
    return (tdx_text){qname.data, colon ? (size_t)(colon - qname.data) : 0};
}

static inline tdx_text tdx_qname_local(tdx_text qname) {
    const char *colon = qname.length ? memchr(qname.data, ':', qname.length) : NULL;
    return colon ? tdx_text_between(colon + 1, qname.data + qname.length) : qname;
}

#endif
