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

/* The faults that each byte makes with the one before it (Keiser and Lemire, "Validating UTF-8 in less than
 * one instruction per byte"). Three tables, by the two nibbles of the first and the high nibble of the
 * second, name the faults that each nibble is part of; a fault is real when all three name it. ED A0 is a
 * surrogate: E, D and A all name SURROGATE. The top bit, for two continuations in a row, is not yet a fault.
 */
TDX_INLINE vector pair_faults(vector first, vector second) {
    enum {
        CUT = 1,
        STRAY = 2,
        PADDED_2 = 4,
        PADDED_3 = 8,
        SURROGATE = 16,
        F_THEN_8 = 32,
        TOO_LARGE = 64,
        TWO = 128
    };
    enum { ANY = CUT | STRAY | TWO, F5 = ANY | F_THEN_8 | TOO_LARGE, NEXT = STRAY | TWO | PADDED_2 };
    static const uint8_t by_high[16] = {STRAY,
                                        STRAY,
                                        STRAY,
                                        STRAY,
                                        STRAY,
                                        STRAY,
                                        STRAY,
                                        STRAY,
                                        TWO,
                                        TWO,
                                        TWO,
                                        TWO,
                                        CUT | PADDED_2,
                                        CUT,
                                        CUT | PADDED_3 | SURROGATE,
                                        CUT | F_THEN_8 | TOO_LARGE};
    static const uint8_t by_low[16] = {ANY | PADDED_2 | PADDED_3 | F_THEN_8,
                                       ANY | PADDED_2,
                                       ANY,
                                       ANY,
                                       ANY | TOO_LARGE,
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
    static const uint8_t by_next[16] = {CUT,
                                        CUT,
                                        CUT,
                                        CUT,
                                        CUT,
                                        CUT,
                                        CUT,
                                        CUT,
                                        NEXT | PADDED_3 | F_THEN_8,
                                        NEXT | PADDED_3 | TOO_LARGE,
                                        NEXT | SURROGATE | TOO_LARGE,
                                        NEXT | SURROGATE | TOO_LARGE,
                                        CUT,
                                        CUT,
                                        CUT,
                                        CUT};
    vector faults = vector_and(vector_look_up(by_high, vector_high_nibbles(first)),
                               vector_look_up(by_low, vector_and(first, vector_splat(0x0F))));
    return vector_and(faults, vector_look_up(by_next, vector_high_nibbles(second)));
}

/* Adds to `faults` those of bytes 1 to 64 of a word, each judged by the three before it. So a character that
 * the next word cuts short is found even if that word is all ASCII. */
TDX_INLINE vector check_utf8(const char *bytes, vector faults) {
#pragma GCC unroll 4
    for (int i = 1; i <= 64; i += VECTOR_SIZE) {
        vector v = vector_load(bytes + i), back_1 = vector_load(bytes + i - 1),
               back_2 = vector_load(bytes + i - 2);
        /* The top bit says that this must be a third or fourth byte: E0 - 60 and F0 - 70 are 80. */
        vector is_due = vector_or(vector_subtract_saturating(back_2, vector_splat(0x60)),
                                  vector_subtract_saturating(vector_load(bytes + i - 3), vector_splat(0x70)));
        /* This is 0 at U+FFFE and U+FFFF, EF BF BE and EF BF BF, which XML forbids. */
        vector apart = vector_or(
            vector_or(vector_xor(back_2, vector_splat(0xEF)), vector_xor(back_1, vector_splat(0xBF))),
            vector_xor(vector_or(v, vector_splat(1)), vector_splat(0xBF)));
        faults =
            vector_or(faults, vector_xor(pair_faults(back_1, v), vector_and(is_due, vector_splat(0x80))));
        faults = vector_or(faults, vector_subtract_saturating(vector_splat(1), apart));
    }
    return faults;
}

/* Byte 0 is checked with the word before, unless that ends in ASCII. */
TDX_INLINE bool starts_astray(const char *bytes) {
    return ((uint8_t)bytes[-1] >> 7 | (uint8_t)(bytes[0] ^ 0x80) >> 6) == 0;
}

TDX_INLINE bool is_all_zero(vector v) {
    return flags_bits(is_byte(v, 0)) == UINT64_MAX >> (64 - VECTOR_SIZE);
}

/* The first and the last word of a block are checked in a copy that has ASCII around it. */
static TDX_NOINLINE bool is_utf8_at_edge(const tdx_block *block, uint32_t at) {
    char copy[2 + 64 + 1] = {0};
    if (at)
        memcpy(copy, block->bytes + at - 2, 2);
    memcpy(copy + 2, block->bytes + at, TDX_MIN(block->size - at, 64 + 1));
    return !starts_astray(copy + 2) && is_all_zero(check_utf8(copy + 2, vector_splat(0)));
}

/* Checks the listed words, which are all that have bytes above 127. */
static TDX_NOINLINE bool is_utf8(const tdx_block *block, const uint16_t *words, const uint16_t *end) {
    bool is_bad = *words == 0 && !is_utf8_at_edge(block, *words++);
    while (words < end && end[-1] * 64U + 64 >= block->size)
        is_bad |= !is_utf8_at_edge(block, *--end * 64U);
    vector faults = vector_splat(0);
    for (; words < end; words++) {
        is_bad |= starts_astray(block->bytes + *words * 64);
        faults = check_utf8(block->bytes + *words * 64, faults);
    }
    return !is_bad && is_all_zero(faults);
}

/* What the odd words of a block come to. */
typedef struct {
    uint64_t faults, specials, lone_returns;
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

/* A word that has bytes above 127 is listed in place, over the odd words that are done. The first pass left a
 * word's odd bytes, none of them past the block's end, where its specials belong. */
TDX_INLINE bool scan_odd_words(tdx_block *block, tdx_index *index, uint16_t *words, const uint16_t *end) {
    const char *const bytes = block->bytes;
    const uint32_t last = block->size / 64;
    uint16_t *high_words = words;
    odd_findings found = {0};
    for (const uint16_t *word = words; word < end; word++) {
        const uint32_t w = *word;
        const uint64_t odd = index->specials[w], ascii = odd & ~high_bits(bytes + w * 64);
        found.specials |= index->specials[w] =
            ascii ? scan_odd_ascii(bytes + w * 64, ascii, &index->breaks[w], &found) : 0;
        *high_words = (uint16_t)w;
        high_words += odd != ascii;
    }
    for (uint32_t w = 0; TDX_UNLIKELY(found.lone_returns) && w < last; w++)
        index->lines_before[w + 1] =
            (uint16_t)(index->lines_before[w] + __builtin_popcountll(index->breaks[w]));
    block->is_ascii = high_words == words;
    block->has_specials |= found.specials != 0;
    return !found.faults && (block->is_ascii || is_utf8(block, words, high_words));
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
