/* Reading, comparing and copying short texts in whole words, which reach into the padding after them. */
#ifndef TDX_BASE_PADDED_H
#define TDX_BASE_PADDED_H

#include "base/sixteen.h"
#include "base/text.h"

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
        uint32_t same = tdx_sixteen_mask(simde_mm_cmpeq_epi8(tdx_sixteen_load(a), tdx_sixteen_load(b)));
        if (length <= 16)
            return !(~same & tdx_sixteen_live(length));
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
