/* Decoding and classifying characters one at a time. */
#include "base/characters.h"

size_t tdx_utf8_decode(const char *bytes, const char *end, uint32_t *character) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    if (bytes >= end)
        return 0;
    uint32_t c = (uint8_t)bytes[0];
    size_t size = c < 0x80 ? 1 : c < 0xC0 ? 0 : c < 0xE0 ? 2 : c < 0xF0 ? 3 : c < 0xF8 ? 4 : 0;
    if (!size || size > (size_t)(end - bytes))
        return 0;
    if (size > 1)
        c &= 0x7FU >> size;
    for (size_t i = 1; i < size; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        c = c << 6 | (bytes[i] & 0x3F);
    }
    if (c < least[size] || c > 0x10FFFF || (c >= 0xD800 && c <= 0xDFFF))
        return 0;
    *character = c;
    return size;
}

size_t tdx_utf8_encode(uint32_t character, char *bytes) {
    static const uint8_t lead[] = {0, 0, 0xC0, 0xE0, 0xF0};
    size_t size = character < 0x80 ? 1 : character < 0x800 ? 2 : character < 0x10000 ? 3 : 4;
    for (size_t i = size - 1; i > 0; i--, character >>= 6)
        bytes[i] = (char)(0x80 | (character & 0x3F));
    bytes[0] = (char)(lead[size] | character);
    return size;
}

size_t tdx_utf8_count(tdx_text text) {
    size_t continuations = 0, i = 0;
    /* A continuation byte is 10xxxxxx. The multiplication sums the eight bytes' flags in the top byte. */
    for (; i + 8 <= text.length; i += 8) {
        uint64_t word = tdx_load64(text.data + i);
        continuations += ((word >> 7 & ~word >> 6 & 0x0101010101010101) * 0x0101010101010101) >> 56;
    }
    for (; i < text.length; i++)
        continuations += (text.data[i] & 0xC0) == 0x80;
    return text.length - continuations;
}

size_t tdx_xml_characters_length(tdx_text text) {
    size_t at = 0;
    while (at < text.length) {
        uint32_t c = (uint8_t)text.data[at];
        size_t size = c < 0x80 ? 1 : tdx_utf8_decode(text.data + at, text.data + text.length, &c);
        if (!size || !tdx_is_xml_character(c))
            break;
        at += size;
    }
    return at;
}

/* One bit for each ASCII character: `:A-Z_a-z` may start a name, and `-.0-9` may also continue it. */
static const uint64_t ascii_start[2] = {0x0400000000000000, 0x07FFFFFE87FFFFFE};
static const uint64_t ascii_name[2] = {0x07FF600000000000, 0x07FFFFFE87FFFFFE};

bool tdx_is_name_start(uint32_t c) {
    if (c < 0x80)
        return ascii_start[c >> 6] >> (c & 63) & 1;
    return (c >= 0xC0 && c <= 0x2FF && c != 0xD7 && c != 0xF7) || (c >= 0x370 && c <= 0x1FFF && c != 0x37E) ||
           c == 0x200C || c == 0x200D || (c >= 0x2070 && c <= 0x218F) || (c >= 0x2C00 && c <= 0x2FEF) ||
           (c >= 0x3001 && c <= 0xD7FF) || (c >= 0xF900 && c <= 0xFDCF) || (c >= 0xFDF0 && c <= 0xFFFD) ||
           (c >= 0x10000 && c <= 0xEFFFF);
}

bool tdx_is_name_character(uint32_t c) {
    if (c < 0x80)
        return ascii_name[c >> 6] >> (c & 63) & 1;
    return c == 0xB7 || (c >= 0x300 && c <= 0x36F) || c == 0x203F || c == 0x2040 || tdx_is_name_start(c);
}

size_t tdx_nmtoken_length(const char *from, const char *end) {
    const char *at = from;
    while (at < end) {
        uint32_t c = (uint8_t)*at;
        size_t size = c < 0x80 ? 1 : tdx_utf8_decode(at, end, &c);
        if (!size || !tdx_is_name_character(c))
            break;
        at += size;
    }
    return (size_t)(at - from);
}

size_t tdx_name_length(const char *from, const char *end) {
    uint32_t c;
    return tdx_utf8_decode(from, end, &c) && tdx_is_name_start(c) ? tdx_nmtoken_length(from, end) : 0;
}

bool tdx_is_ncname(tdx_text text) {
    return text.length && tdx_name_length(text.data, text.data + text.length) == text.length &&
           !memchr(text.data, ':', text.length);
}

bool tdx_is_qname(tdx_text text) {
    tdx_text local = tdx_qname_local(text);
    return tdx_is_ncname(local) && (local.length == text.length || tdx_is_ncname(tdx_qname_prefix(text)));
}
