/* Hints to the C compiler, and unaligned loads. */
#ifndef TDX_BASE_COMPILER_H
#define TDX_BASE_COMPILER_H

#include <stdint.h>
#include <string.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "bitmaps and words of text are read as little-endian"
#endif

#define TDX_LIKELY(condition) __builtin_expect(!!(condition), 1)
#define TDX_UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define TDX_INLINE static inline __attribute__((always_inline))
#define TDX_NOINLINE __attribute__((noinline))
#define TDX_COLD __attribute__((cold, noinline))
#define TDX_PRINTF(format_at, first_at) __attribute__((format(printf, format_at, first_at)))
#define TDX_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define TDX_MIN(a, b) ((a) < (b) ? (a) : (b))
#define TDX_MAX(a, b) ((a) > (b) ? (a) : (b))

/* Bytes that may be read past the end of a block, a token's text or a tdx_buffer. Their values mean nothing.
 */
enum { TDX_PADDING = 64 };

/* The absence of a 32-bit index. */
#define TDX_NONE UINT32_MAX

/* Starts fetching memory that another core wrote last. */
TDX_INLINE void tdx_prefetch(const void *start, size_t size) {
    for (size_t i = 0; i < size; i += 64)
        __builtin_prefetch((const char *)start + i, 0, 2);
}

/* Starts taking over memory that another core read last, so that stores to it need not wait. */
TDX_INLINE void tdx_prefetch_to_write(const void *start, size_t size) {
    for (size_t i = 0; i < size; i += 64)
#if defined(__x86_64__)
        __asm__ volatile("prefetchw (%0)" : : "r"((const char *)start + i));
#else
        __builtin_prefetch((const char *)start + i, 1);
#endif
}

TDX_INLINE uint64_t tdx_load64(const void *bytes) {
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return word;
}

TDX_INLINE uint32_t tdx_load32(const void *bytes) {
    uint32_t word;
    memcpy(&word, bytes, sizeof word);
    return word;
}

#endif
