/* Tests on sixteen bytes at once, with the vectors that every supported processor has. */
#ifndef TDX_BASE_SIXTEEN_H
#define TDX_BASE_SIXTEEN_H

#include "base/compiler.h"

#include <simde/x86/sse2.h>

typedef simde__m128i tdx_sixteen;

TDX_INLINE tdx_sixteen tdx_sixteen_load(const char *bytes) {
    return simde_mm_loadu_si128((const simde__m128i *)bytes);
}

/* Each of these gives a bit for each byte, the first byte's lowest. */

TDX_INLINE unsigned tdx_sixteen_equal(tdx_sixteen v, char byte) {
    return (unsigned)simde_mm_movemask_epi8(simde_mm_cmpeq_epi8(v, simde_mm_set1_epi8((int8_t)byte)));
}

/* Moving `first` to -128, the least signed byte, leaves one comparison to make. */
TDX_INLINE unsigned tdx_sixteen_between(tdx_sixteen v, int first, int last) {
    tdx_sixteen moved = simde_mm_add_epi8(v, simde_mm_set1_epi8((int8_t)(0x80 - first)));
    return (unsigned)simde_mm_movemask_epi8(
        simde_mm_cmplt_epi8(moved, simde_mm_set1_epi8((int8_t)(last - first - 127))));
}

#endif
