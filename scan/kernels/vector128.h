/* The kernels' vector operations on 16 bytes, through SIMDe: SSE4.2 on x86, NEON on ARM.
 *
 * A `vector` holds bytes, and `flags` one truth for each of them. A `span` is always 32 bytes. */
#ifndef TDX_SCAN_KERNELS_VECTOR128_H
#define TDX_SCAN_KERNELS_VECTOR128_H

#include "base/compiler.h"

#include <simde/x86/ssse3.h>

enum { VECTOR_SIZE = 16 };
typedef simde__m128i vector;
typedef simde__m128i flags;

TDX_INLINE vector vector_load(const void *bytes) {
    return simde_mm_loadu_si128((const vector *)bytes);
}

TDX_INLINE vector vector_and(vector a, vector b) {
    return simde_mm_and_si128(a, b);
}

TDX_INLINE vector vector_add_saturating(vector a, vector b) {
    return simde_mm_adds_epu8(a, b);
}

TDX_INLINE vector vector_or(vector a, vector b) {
    return simde_mm_or_si128(a, b);
}

TDX_INLINE vector vector_xor(vector a, vector b) {
    return simde_mm_xor_si128(a, b);
}

TDX_INLINE vector vector_subtract_saturating(vector a, vector b) {
    return simde_mm_subs_epu8(a, b);
}

TDX_INLINE vector vector_splat(int byte) {
    return simde_mm_set1_epi8((int8_t)byte);
}

TDX_INLINE vector vector_high_nibbles(vector v) {
    return vector_and(simde_mm_srli_epi16(v, 4), vector_splat(0x0F));
}

/* table[byte % 16] for each byte, or 0 for one above 127. */
TDX_INLINE vector vector_look_up(const uint8_t table[16], vector v) {
    return simde_mm_shuffle_epi8(vector_load(table), v);
}

TDX_INLINE flags vector_equal(vector a, vector b) {
    return simde_mm_cmpeq_epi8(a, b);
}

/* As signed bytes, so that those above 127 are below all ASCII. */
TDX_INLINE flags vector_below(vector a, vector b) {
    return simde_mm_cmpgt_epi8(b, a);
}

/* A bit for each byte above 127. */
TDX_INLINE uint64_t vector_signs(vector v) {
    return (uint16_t)simde_mm_movemask_epi8(v);
}

TDX_INLINE flags flags_and(flags a, flags b) {
    return simde_mm_and_si128(a, b);
}

TDX_INLINE flags flags_xor(flags a, flags b) {
    return simde_mm_xor_si128(a, b);
}

TDX_INLINE uint64_t flags_bits(flags f) {
    return (uint16_t)simde_mm_movemask_epi8(f);
}

#include "scan/kernels/narrow.h"

#endif
