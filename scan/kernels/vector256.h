/* The operations of vector128.h on 32 bytes, through SIMDe. */
#ifndef TDX_SCAN_KERNELS_VECTOR256_H
#define TDX_SCAN_KERNELS_VECTOR256_H

#include "base/compiler.h"

#include <simde/x86/avx2.h>

enum { VECTOR_SIZE = 32 };
typedef simde__m256i vector;
typedef simde__m256i flags;

TDX_INLINE vector vector_load(const void *bytes) {
    return simde_mm256_loadu_si256(bytes);
}

TDX_INLINE vector vector_and(vector a, vector b) {
    return simde_mm256_and_si256(a, b);
}

TDX_INLINE vector vector_add_saturating(vector a, vector b) {
    return simde_mm256_adds_epu8(a, b);
}

TDX_INLINE vector vector_or(vector a, vector b) {
    return simde_mm256_or_si256(a, b);
}

TDX_INLINE vector vector_xor(vector a, vector b) {
    return simde_mm256_xor_si256(a, b);
}

TDX_INLINE vector vector_subtract_saturating(vector a, vector b) {
    return simde_mm256_subs_epu8(a, b);
}

TDX_INLINE vector vector_splat(int byte) {
    return simde_mm256_set1_epi8((int8_t)byte);
}

TDX_INLINE vector vector_high_nibbles(vector v) {
    return vector_and(simde_mm256_srli_epi16(v, 4), vector_splat(0x0F));
}

TDX_INLINE vector vector_look_up(const uint8_t table[16], vector v) {
    simde__m128i half = simde_mm_loadu_si128((const simde__m128i *)table);
    return simde_mm256_shuffle_epi8(simde_mm256_broadcastsi128_si256(half), v);
}

TDX_INLINE flags vector_equal(vector a, vector b) {
    return simde_mm256_cmpeq_epi8(a, b);
}

TDX_INLINE flags vector_below(vector a, vector b) {
    return simde_mm256_cmpgt_epi8(b, a);
}

TDX_INLINE uint64_t vector_signs(vector v) {
    return (uint32_t)simde_mm256_movemask_epi8(v);
}

TDX_INLINE flags flags_and(flags a, flags b) {
    return simde_mm256_and_si256(a, b);
}

TDX_INLINE flags flags_xor(flags a, flags b) {
    return simde_mm256_xor_si256(a, b);
}

TDX_INLINE uint64_t flags_bits(flags f) {
    return (uint32_t)simde_mm256_movemask_epi8(f);
}

#include "scan/kernels/narrow.h"

#endif
