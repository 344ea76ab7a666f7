/* An allocator that counts, checks the sizes that it is told, and fails when it is asked to. */
#ifndef TDX_TESTS_SUPPORT_ALLOCATOR_H
#define TDX_TESTS_SUPPORT_ALLOCATOR_H

#include "tdx/core.h"

#include <stdatomic.h>

typedef struct allocations {
    atomic_size_t calls, live;
    size_t failing_call; /* from 1; 0 for none */
    bool keeps_failing;  /* so do all the calls after that one */
} allocations;

tdx_allocator counting_allocator(allocations *counts);

#endif
