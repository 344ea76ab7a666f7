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

/* The bits of the last word that lie inside the block. */
TDX_INLINE uint64_t live_bits(uint32_t size) {
    return (UINT64_C(1) << size % 64) - 1;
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

/* What the odd words of a block come to. */
typedef struct {
    uint64_t faults, specials, high, lone_returns;
    uint64_t owed; /* as check_utf8 has it */
} odd_findings;

TDX_INLINE uint64_t high_bits(const char *bytes) {
    uint64_t high = 0;
#pragma GCC unroll 4
    for (int i = 0; i < 64; i += VECTOR_SIZE)
        high |= vector_signs(vector_load(bytes + i)) << i;
    return high;
}

/* Returns the word's specials. `odd` has its odd bytes that are ASCII. */
TDX_INLINE uint64_t scan_odd_ascii(const char *bytes, uint64_t odd, uint64_t *breaks, odd_findings *found) {
    uint64_t returns = 0, ampersands = 0, brackets = 0, closers = 0;
#pragma GCC unroll 4
    for (int i = 0; i < 64; i += VECTOR_SIZE) {
        vector v = vector_load(bytes + i);
        returns |= flags_bits(is_byte(v, '\r')) << i;
        ampersands |= flags_bits(is_byte(v, '&')) << i;
        brackets |= flags_bits(is_byte(v, ']')) << i;
        closers |= flags_bits(flags_and(is_byte(vector_load(bytes + i + 1), ']'),
                                        is_byte(vector_load(bytes + i + 2), '>')))
                   << i;
    }
    uint64_t lone_returns = odd & returns & ~(breaks[0] >> 1 | breaks[1] << 63);
    breaks[0] |= lone_returns;
    found->lone_returns |= lone_returns;
    found->faults |= odd & ~(returns | ampersands | brackets);
    return odd & (returns | ampersands | (brackets & closers));
}

/* The first pass left the word's odd bytes where its specials belong. */
TDX_INLINE void scan_odd_word(const char *bytes, uint32_t w, uint64_t live, tdx_index *index,
                              odd_findings *found) {
    bytes += w * 64;
    const uint64_t high = high_bits(bytes) & live, ascii = index->specials[w] & ~high;
    found->specials |= index->specials[w] =
        ascii ? scan_odd_ascii(bytes, ascii, &index->breaks[w], found) : 0;
    found->high |= high;
    if (!high)
        return;
    found->faults |= check_utf8(bytes, high, live, &found->owed);
    /* If the next word starts with ASCII it may not be odd, and nothing would look at what it owes. */
    found->faults |= found->owed & ((uint8_t)bytes[64] < 0x80);
}

TDX_INLINE bool scan_odd_words(tdx_block *block, tdx_index *index, const uint16_t *words,
                               const uint16_t *end) {
    const char *const bytes = block->bytes;
    const uint32_t last = block->size / 64;
    const bool is_last_odd = words < end && end[-1] == last;
    odd_findings found = {0};
    for (; words < end - is_last_odd; words++)
        scan_odd_word(bytes, *words, UINT64_MAX, index, &found);
    if (is_last_odd)
        scan_odd_word(bytes, last, live_bits(block->size), index, &found);
    for (uint32_t w = 0; TDX_UNLIKELY(found.lone_returns) && w < last; w++)
        index->lines_before[w + 1] =
            (uint16_t)(index->lines_before[w] + __builtin_popcountll(index->breaks[w]));
    block->is_ascii = !found.high;
    block->has_specials |= found.specials != 0;
    return !found.faults && !found.owed;
}

typedef struct {
    uint16_t *opens, *odd_words;
    uint32_t lines;
} scan_progress;

TDX_INLINE uint64_t return_bits(const char *bytes) {
    uint64_t returns = 0;
#pragma GCC unroll 4
    for (int i = 0; i < 64; i += VECTOR_SIZE)
        returns |= flags_bits(is_byte(vector_load(bytes + i), '\r')) << i;
    return returns;
}

/* Where lines end in CR LF nearly every word would be odd. With `expects_returns`, one whose only odd bytes
 * are such returns is done here, since they are just its specials. */
TDX_INLINE void scan_word(const char *bytes, uint32_t w, uint64_t live, bool expects_returns,
                          tdx_index *index, scan_progress *p) {
    word_classes word = classify(bytes + w * 64);
    uint64_t settled = expects_returns ? return_bits(bytes + w * 64) & (word.line_feeds & live) >> 1 : 0;
    p->opens = list_positions(p->opens, w * 64, word.opens & live);
    index->stops[w] = word.stops | ~live;
    index->specials[w] = word.odd & live;
    index->breaks[w] = word.line_feeds & live;
    index->lines_before[w] = (uint16_t)p->lines;
    p->lines += (uint32_t)__builtin_popcountll(word.line_feeds);
    *p->odd_words = (uint16_t)w;
    p->odd_words += (word.odd & live) != settled;
}

static bool scan(tdx_block *block, tdx_index *index) {
    uint16_t odd_words[TDX_BLOCK_WORDS + 1];
    scan_progress progress = {index->opens, odd_words, 0};
    const char *const bytes = block->bytes;
    const uint32_t last = block->size / 64;
    block->has_specials = last >= 2 && (return_bits(bytes) | return_bits(bytes + 64));
    if (block->has_specials)
        for (uint32_t w = 0; w < last; w++)
            scan_word(bytes, w, UINT64_MAX, true, index, &progress);
    else
        for (uint32_t w = 0; w < last; w++)
            scan_word(bytes, w, UINT64_MAX, false, index, &progress);
    scan_word(bytes, last, live_bits(block->size), false, index, &progress);

    /* The fast path reads a little past the end, and must find a stop and a tag there. */
    index->stops[last + 1] = index->stops[last + 2] = index->stops[last + 3] = UINT64_MAX;
    index->specials[last + 1] = index->breaks[last + 1] = 0;
    index->open_count = (uint32_t)(progress.opens - index->opens);
    progress.opens[0] = progress.opens[1] = (uint16_t)block->size;
    return scan_odd_words(block, index, odd_words, progress.odd_words);
}

#endif
