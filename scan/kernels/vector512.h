/* The operations of vector128.h and narrow.h on 64 bytes, in AVX-512 with VBMI2. */
#ifndef TDX_SCAN_KERNELS_VECTOR512_H
#define TDX_SCAN_KERNELS_VECTOR512_H

#include "base/compiler.h"

#include <immintrin.h>

enum { VECTOR_SIZE = 64 };
typedef __m512i vector;
typedef uint64_t flags;

TDX_INLINE vector vector_load(const void *bytes) {
    return _mm512_loadu_si512(bytes);
}

TDX_INLINE vector vector_and(vector a, vector b) {
    return _mm512_and_si512(a, b);
}

TDX_INLINE vector vector_or(vector a, vector b) {
    return _mm512_or_si512(a, b);
}

TDX_INLINE vector vector_xor(vector a, vector b) {
    return _mm512_xor_si512(a, b);
}

TDX_INLINE vector vector_subtract_saturating(vector a, vector b) {
    return _mm512_subs_epu8(a, b);
}

TDX_INLINE vector vector_splat(int byte) {
    return _mm512_set1_epi8((char)byte);
}

TDX_INLINE vector vector_high_nibbles(vector v) {
    return vector_and(_mm512_srli_epi16(v, 4), vector_splat(0x0F));
}

TDX_INLINE vector vector_look_up(const uint8_t table[16], vector v) {
    return _mm512_shuffle_epi8(_mm512_broadcast_i32x4(_mm_loadu_si128((const __m128i *)table)), v);
}

TDX_INLINE flags vector_equal(vector a, vector b) {
    return _mm512_cmpeq_epi8_mask(a, b);
}

TDX_INLINE flags vector_below(vector a, vector b) {
    return _mm512_cmplt_epi8_mask(a, b);
}

TDX_INLINE uint64_t vector_signs(vector v) {
    return _mm512_movepi8_mask(v);
}

TDX_INLINE flags flags_and(flags a, flags b) {
    return a & b;
}

TDX_INLINE flags flags_xor(flags a, flags b) {
    return a ^ b;
}

TDX_INLINE uint64_t flags_bits(flags f) {
    return f;
}

TDX_INLINE uint32_t span_differs(const char *a, const char *b) {
    return _mm256_cmpneq_epi8_mask(_mm256_loadu_si256((const __m256i *)a),
                                   _mm256_loadu_si256((const __m256i *)b));
}

TDX_INLINE uint32_t span_visible(const char *bytes) {
    return _mm256_cmpgt_epu8_mask(_mm256_loadu_si256((const __m256i *)bytes), _mm256_set1_epi8(' '));
}

TDX_INLINE uint32_t span_in_set(const char *bytes, const uint8_t set[16]) {
    __m256i v = _mm256_loadu_si256((const __m256i *)bytes);
    __m256i table = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)set));
    return _mm256_cmpeq_epi8_mask(_mm256_shuffle_epi8(table, v), v);
}

/* Compressing the bytes 0 to 63 by the bits leaves the wanted offsets first: 0b10110 gives 1, 2, 4. */
TDX_INLINE uint16_t *list_positions(uint16_t *list, uint32_t base, uint64_t bits) {
    const vector offsets =
        _mm512_set_epi64(0x3F3E3D3C3B3A3938, 0x3736353433323130, 0x2F2E2D2C2B2A2928, 0x2726252423222120,
                         0x1F1E1D1C1B1A1918, 0x1716151413121110, 0x0F0E0D0C0B0A0908, 0x0706050403020100);
    vector packed = _mm512_maskz_compress_epi8(bits, offsets);
    uint16_t *end = list + __builtin_popcountll(bits);
    do {
        __m256i wide = _mm256_cvtepu8_epi16(_mm512_castsi512_si128(packed));
        _mm256_storeu_si256((__m256i *)list, _mm256_add_epi16(wide, _mm256_set1_epi16((short)base)));
        packed = _mm512_alignr_epi32(packed, packed, 4);
        list += 16;
    } while (TDX_UNLIKELY(list < end));
    return end;
}

#endif
