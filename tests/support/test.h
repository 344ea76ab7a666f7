/* cmocka with the headers that it needs before it, and a seeded random source. */
#ifndef TDX_TESTS_SUPPORT_TEST_H
#define TDX_TESTS_SUPPORT_TEST_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* Defines a test that needs no fixture. */
#define TEST(name) static void name(void **state __attribute__((unused)))

/* A number below `bound`, from SplitMix64. */
static inline uint64_t random_below(uint64_t *seed, uint64_t bound) {
    uint64_t z = *seed += 0x9E3779B97F4A7C15;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
    z = (z ^ z >> 27) * 0x94D049BB133111EB;
    return (z ^ z >> 31) % bound;
}

#endif
