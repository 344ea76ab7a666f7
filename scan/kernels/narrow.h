/* Spans and position lists for the instruction sets whose vectors are at most 32 bytes. */
#ifndef TDX_SCAN_KERNELS_NARROW_H
#define TDX_SCAN_KERNELS_NARROW_H

/* One bit for each of 32 bytes that differs between the two places. */
TDX_INLINE uint32_t span_differs(const char *a, const char *b) {
    uint64_t bits = 0;
    for (int i = 0; i < 32; i += VECTOR_SIZE)
        bits |= flags_bits(vector_equal(vector_load(a + i), vector_load(b + i))) << i;
    return ~(uint32_t)bits;
}

/* One bit for each of 32 bytes that is above a space. In a scanned block, all others are white space. */
TDX_INLINE uint32_t span_visible(const char *bytes) {
    uint64_t bits = 0;
    for (int i = 0; i < 32; i += VECTOR_SIZE)
        bits |= vector_signs(vector_add_saturating(vector_load(bytes + i), vector_splat(0x80 - '!'))) << i;
    return (uint32_t)bits;
}

/* One bit for each of 32 bytes that is in a set, which has each member at the index of its low nibble. */
TDX_INLINE uint32_t span_in_set(const char *bytes, const uint8_t set[16]) {
    uint64_t bits = 0;
    for (int i = 0; i < 32; i += VECTOR_SIZE) {
        vector v = vector_load(bytes + i);
        bits |= flags_bits(vector_equal(vector_look_up(set, v), v)) << i;
    }
    return (uint32_t)bits;
}

/* For no bits at all it gives some number, where the built-in would be undefined. */
TDX_INLINE uint32_t any_first_bit(uint64_t bits) {
#if defined(__BMI__)
    return (uint32_t)_tzcnt_u64(bits);
#else
    return (uint32_t)__builtin_ctzll(bits | UINT64_C(1) << 63);
#endif
}

/* Appends base + i for each bit i. The first few are written whether they exist or not, which costs less than
 * a branch on their number. */
TDX_INLINE uint16_t *list_positions(uint16_t *list, uint32_t base, uint64_t bits) {
    uint16_t *end = list + __builtin_popcountll(bits);
    do {
#pragma GCC unroll 6
        for (int i = 0; i < 6; i++, bits &= bits - 1)
            *list++ = (uint16_t)(base + any_first_bit(bits));
    } while (TDX_UNLIKELY(bits));
    return end;
}

#endif
