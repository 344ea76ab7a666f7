/* Classifying the bytes of a value sixteen at a time, or eight at a time in a word. All of it may read into
 * the padding after the text, and masks away what it finds there. */
#ifndef TDX_ENGINE_TYPES_LANES_H
#define TDX_ENGINE_TYPES_LANES_H

#include "base/text.h"

#include <simde/x86/sse2.h>

/* Sixteen bytes, or a verdict on each: all ones or all zeros. */
typedef simde__m128i tdx_lanes;

TDX_INLINE tdx_lanes tdx_lanes_load(const void *bytes) {
    return simde_mm_loadu_si128(bytes);
}

TDX_INLINE tdx_lanes tdx_lanes_or(tdx_lanes a, tdx_lanes b) {
    return simde_mm_or_si128(a, b);
}

TDX_INLINE tdx_lanes tdx_lanes_are(tdx_lanes bytes, char c) {
    return simde_mm_cmpeq_epi8(bytes, simde_mm_set1_epi8((int8_t)c));
}

/* The addition moves `high` to 127, so that what is above it wraps and one signed comparison is enough. */
TDX_INLINE tdx_lanes tdx_lanes_within(tdx_lanes bytes, int low, int high) {
    return simde_mm_cmpgt_epi8(simde_mm_add_epi8(bytes, simde_mm_set1_epi8((int8_t)(127 - high))),
                               simde_mm_set1_epi8((int8_t)(126 - (high - low))));
}

TDX_INLINE tdx_lanes tdx_lanes_lower(tdx_lanes bytes) {
    return tdx_lanes_or(bytes, simde_mm_set1_epi8(0x20));
}

TDX_INLINE tdx_lanes tdx_lanes_digits(tdx_lanes bytes) {
    return tdx_lanes_within(bytes, '0', '9');
}

TDX_INLINE tdx_lanes tdx_lanes_letters(tdx_lanes bytes) {
    return tdx_lanes_within(tdx_lanes_lower(bytes), 'a', 'z');
}

/* XML has no characters up to the space but white space. */
TDX_INLINE tdx_lanes tdx_lanes_spaces(tdx_lanes bytes) {
    return tdx_lanes_within(bytes, 0, ' ');
}

/* Bit i is the verdict on byte i. */
TDX_INLINE uint32_t tdx_lanes_mask(tdx_lanes verdicts) {
    return (uint32_t)simde_mm_movemask_epi8(verdicts);
}

/* The mask of the bytes that belong to a text with `left` bytes to go. */
TDX_INLINE uint32_t tdx_lanes_live(size_t left) {
    return (UINT32_C(1) << TDX_MIN(left, 16)) - 1;
}

/* The first bytes of a text, at most eight, with zeros after them. */
TDX_INLINE uint64_t tdx_word_prefix(const char *text, size_t length) {
    static const uint64_t masks[] = {0,
                                     0xFF,
                                     0xFFFF,
                                     0xFFFFFF,
                                     0xFFFFFFFF,
                                     0xFFFFFFFFFF,
                                     0xFFFFFFFFFFFF,
                                     0xFFFFFFFFFFFFFF,
                                     0xFFFFFFFFFFFFFFFF};
    return tdx_load64(text) & masks[TDX_MIN(length, 8)];
}

TDX_INLINE bool tdx_padded_equal(const char *a, const char *b, size_t length) {
    for (;; a += 16, b += 16, length -= 16) {
        uint32_t same = tdx_lanes_mask(simde_mm_cmpeq_epi8(tdx_lanes_load(a), tdx_lanes_load(b)));
        if (length <= 16)
            return !(~same & tdx_lanes_live(length));
        if (same != 0xFFFF)
            return false;
    }
}

/* Both the text and the place that it goes to are padded. */
TDX_INLINE void tdx_padded_copy(char *to, tdx_text text) {
    if (text.length <= 32)
        memcpy(to, text.data, 32);
    else if (text.length <= TDX_PADDING)
        memcpy(to, text.data, TDX_PADDING);
    else
        memcpy(to, text.data, text.length);
}

#endif
