/* The scanner, written once over a kernel's vector operations. It has no context and works a word (64 bytes)
 * at a time: one pass for what every word needs, and a second over the odd words alone, those that hold
 * something other than printable ASCII, tabs and line feeds, or an & or a ]. */
#ifndef TDX_SCAN_KERNELS_SCAN_H
#define TDX_SCAN_KERNELS_SCAN_H

#include "scan/block.h"

/* A set has each member at the index of its low nibble, so a byte is a member if looking it up gives it back.
 * Slot 0 must not hold 0, or NUL would be a member. */
TDX_INLINE flags in_set(vector v, const uint8_t set[16]) {
    return vector_equal(vector_look_up(set, v), v);
}

TDX_INLINE flags is_byte(vector v, int byte) {
    return vector_equal(v, vector_splat(byte));
}

TDX_INLINE flags is_below(vector v, int byte) {
    return vector_below(v, vector_splat(byte));
}

/* The bits of a word that lie inside the block. */
TDX_INLINE uint64_t live_bits(uint32_t word, uint32_t size) {
    return word < size / 64 ? UINT64_MAX : word == size / 64 ? (UINT64_C(1) << size % 64) - 1 : 0;
}

typedef struct {
    uint64_t opens, stops, line_feeds, odd;
} word_classes;

TDX_INLINE word_classes classify(const char *bytes) {
    static const uint8_t stops[16] = {1, 0, '"', 0, 0, 0, '&', '\'', 0, '\t', '\n', 0, '<', '\r', 0, 0};
    static const uint8_t exceptions[16] = {1, 0, 0, 0, 0, 0, '&', 0, 0, '\t', '\n', 0, 0, ']', 0, 0};
    word_classes word = {0};
#pragma GCC unroll 4
    for (int i = 0; i < 64; i += VECTOR_SIZE) {
        vector v = vector_load(bytes + i);
        word.opens |= flags_bits(is_byte(v, '<')) << i;
        word.stops |= flags_bits(in_set(v, stops)) << i;
        word.line_feeds |= flags_bits(is_byte(v, '\n')) << i;
        word.odd |= flags_bits(flags_xor(is_below(v, ' '), in_set(v, exceptions))) << i;
    }
    return word;
}

/* Flags each first byte that cannot go with the byte after it. Three tables, by the two nibbles of the first
 * and the high nibble of the second, name the faults that each nibble is part of; a fault is real when all
 * three name it. ED A0 is a surrogate: E names SHORT_3 and SURROGATE, D and A both name SURROGATE. */
TDX_INLINE uint64_t bad_pairs(vector first, vector second) {
    enum { SHORT_2 = 1, SHORT_3 = 2, SURROGATE = 4, SHORT_4 = 8, ABOVE_F4 = 16, TOO_LARGE = 32 };
    enum { ALWAYS = SHORT_2 | ABOVE_F4, F5 = ABOVE_F4 };
    static const uint8_t by_high[16] = {
        [0xC] = SHORT_2, [0xE] = SHORT_3 | SURROGATE, [0xF] = SHORT_4 | ABOVE_F4 | TOO_LARGE};
    static const uint8_t by_low[16] = {SHORT_2 | SHORT_3 | SHORT_4,
                                       SHORT_2,
                                       0,
                                       0,
                                       TOO_LARGE,
                                       F5,
                                       F5,
                                       F5,
                                       F5,
                                       F5,
                                       F5,
                                       F5,
                                       F5,
                                       F5 | SURROGATE,
                                       F5,
                                       F5};
    static const uint8_t by_next[16] = {[0x8] = ALWAYS | SHORT_3 | SHORT_4,
                                        [0x9] = ALWAYS | SHORT_3 | TOO_LARGE,
                                        [0xA] = ALWAYS | SURROGATE | TOO_LARGE,
                                        [0xB] = ALWAYS | SURROGATE | TOO_LARGE};
    vector faults = vector_and(vector_look_up(by_high, vector_high_nibbles(first)),
                               vector_look_up(by_low, vector_and(first, vector_splat(0x0F))));
    faults = vector_and(faults, vector_look_up(by_next, vector_high_nibbles(second)));
    return flags_bits(vector_below(vector_splat(0), faults));
}

/* Returns the faults in a word's UTF-8. `owed` has a bit for each of the word's first bytes that a character
 * in the word before needs as a continuation, and is left so for the next word. */
TDX_INLINE uint64_t check_utf8(const char *bytes, uint64_t high, uint64_t live, uint64_t *owed) {
    uint64_t continuations = 0, below_e0 = 0, below_f0 = 0, faults = 0;
#pragma GCC unroll 4
    for (int i = 0; i < 64; i += VECTOR_SIZE) {
        vector v = vector_load(bytes + i), next = vector_load(bytes + i + 1);
        continuations |= flags_bits(is_below(v, 0xC0)) << i;
        below_e0 |= flags_bits(is_below(v, 0xE0)) << i;
        below_f0 |= flags_bits(is_below(v, 0xF0)) << i;
        /* U+FFFE and U+FFFF, which XML forbids, are EF BF BE and EF BF BF. */
        flags last = is_byte(vector_and(vector_load(bytes + i + 2), vector_splat(0xFE)), 0xBE);
        faults |= (bad_pairs(v, next) |
                   flags_bits(flags_and(flags_and(is_byte(v, 0xEF), is_byte(next, 0xBF)), last)))
                  << i;
    }
    uint64_t needs_1 = high & ~continuations, needs_2 = high & ~below_e0, needs_3 = high & ~below_f0;
    uint64_t expected = *owed | needs_1 << 1 | needs_2 << 2 | needs_3 << 3;
    *owed = needs_1 >> 63 | needs_2 >> 62 | needs_3 >> 61;
    return (faults & live) | (expected ^ (continuations & live));
}

typedef struct {
    uint64_t specials, lone_returns, controls, high;
} odd_classes;

TDX_INLINE odd_classes classify_odd(const char *bytes, uint64_t line_feeds_after) {
    static const uint8_t spaces[16] = {1, 0, 0, 0, 0, 0, 0, 0, 0, '\t', '\n', 0, 0, '\r', 0, 0};
    odd_classes word = {0};
    uint64_t returns = 0;
#pragma GCC unroll 4
    for (int i = 0; i < 64; i += VECTOR_SIZE) {
        vector v = vector_load(bytes + i);
        flags closer = flags_and(flags_and(is_byte(v, ']'), is_byte(vector_load(bytes + i + 1), ']')),
                                 is_byte(vector_load(bytes + i + 2), '>'));
        returns |= flags_bits(is_byte(v, '\r')) << i;
        word.specials |= flags_bits(flags_xor(closer, is_byte(v, '&'))) << i;
        word.controls |= flags_bits(flags_xor(is_below(v, ' '), in_set(v, spaces))) << i;
        word.high |= flags_bits(is_below(v, 0)) << i;
    }
    word.specials |= returns;
    word.lone_returns = returns & ~line_feeds_after;
    word.controls &= ~word.high;
    return word;
}

TDX_INLINE bool scan_odd_words(tdx_block *block, tdx_index *index, const uint16_t *words,
                               const uint16_t *end) {
    const char *const bytes = block->bytes;
    const uint32_t size = block->size;
    uint64_t faults = 0, specials = 0, high = 0, lone_returns = 0, owed = 0;
    for (uint32_t next = 0; words < end; next = *words++ + 1U) {
        uint32_t w = *words;
        uint64_t live = live_bits(w, size);
        odd_classes word = classify_odd(bytes + w * 64, index->breaks[w] >> 1 | index->breaks[w + 1] << 63);
        word.high &= live;
        faults |= (word.controls & live) | (w == next && word.high ? 0 : owed);
        if (word.high)
            faults |= check_utf8(bytes + w * 64, word.high, live, &owed);
        high |= word.high;
        specials |= index->specials[w] = word.specials & live;
        lone_returns |= word.lone_returns & live;
        index->breaks[w] |= word.lone_returns & live;
    }
    for (uint32_t w = 0; TDX_UNLIKELY(lone_returns) && w < size / 64; w++)
        index->lines_before[w + 1] =
            (uint16_t)(index->lines_before[w] + __builtin_popcountll(index->breaks[w]));
    block->is_ascii = !high;
    block->has_specials = specials;
    return !faults && !owed;
}

typedef struct {
    uint16_t *opens, *odd_words;
    uint32_t lines;
} scan_progress;

TDX_INLINE void scan_word(const char *bytes, uint32_t w, uint64_t live, tdx_index *index, scan_progress *p) {
    word_classes word = classify(bytes + w * 64);
    p->opens = list_positions(p->opens, w * 64, word.opens & live);
    index->stops[w] = word.stops | ~live;
    index->specials[w] = 0;
    index->breaks[w] = word.line_feeds & live;
    index->lines_before[w] = (uint16_t)p->lines;
    p->lines += (uint32_t)__builtin_popcountll(word.line_feeds);
    *p->odd_words = (uint16_t)w;
    p->odd_words += (word.odd & live) != 0;
}

static bool scan(tdx_block *block, tdx_index *index) {
    uint16_t odd_words[TDX_BLOCK_WORDS + 1];
    scan_progress progress = {index->opens, odd_words, 0};
    const char *const bytes = block->bytes;
    const uint32_t last = block->size / 64;
    for (uint32_t w = 0; w < last; w++)
        scan_word(bytes, w, UINT64_MAX, index, &progress);
    scan_word(bytes, last, live_bits(last, block->size), index, &progress);

    /* The fast path reads a little past the end, and must find a stop and a tag there. */
    index->stops[last + 1] = index->stops[last + 2] = index->stops[last + 3] = UINT64_MAX;
    index->specials[last + 1] = index->breaks[last + 1] = 0;
    index->open_count = (uint32_t)(progress.opens - index->opens);
    progress.opens[0] = progress.opens[1] = (uint16_t)block->size;
    return scan_odd_words(block, index, odd_words, progress.odd_words);
}

#endif
