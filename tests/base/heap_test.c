/* The heap and the containers on it. */
#include "base/buffer.h"
#include "base/map.h"
#include "tests/support/test.h"

#include <stdlib.h>

typedef struct {
    size_t allowed, outstanding;
} budget;

static void *grant(void *context, void *block, size_t old_size, size_t size) {
    budget *left = context;
    if (!left->allowed)
        return NULL;
    left->allowed--;
    left->outstanding += size - old_size;
    return realloc(block, size);
}

static void *grant_new(void *context, size_t size) {
    return grant(context, NULL, 0, size);
}

static void take_back(void *context, void *block, size_t size) {
    ((budget *)context)->outstanding -= size;
    free(block);
}

static void fill_and_find(void *heap) {
    tdx_map map = {0};
    tdx_buffer text = {0};
    for (uint64_t count = 2000; count; count /= 100) {
        for (uint64_t i = 0; i < count; i++) {
            tdx_map_insert(heap, &map, TDX_KEY(i), NULL)->number = i * count;
            tdx_buffer_printf(heap, &text, "%04d", (int)i);
        }
        for (uint64_t i = 0; i < count; i++)
            assert_int_equal(tdx_map_find(&map, TDX_KEY(i))->number, i * count);
        assert_null(tdx_map_find(&map, TDX_KEY(count)));
        tdx_map_reset(&map);
    }
    assert_int_equal(text.length, 2020 * 4);
    assert_memory_equal(text.data + 1999 * 4, "19990000", 8);
}

TEST(each_failed_allocation_unwinds_and_leaks_nothing) {
    for (size_t allowed = 0;; allowed++) {
        budget left = {allowed, 0};
        tdx_heap heap;
        tdx_heap_init(&heap, &(tdx_allocator){grant_new, grant, take_back, &left});
        tdx_status status = tdx_try(&heap, fill_and_find, &heap);
        tdx_heap_clear(&heap);
        assert_int_equal(left.outstanding, 0);
        if (status == TDX_OK) {
            assert_true(allowed > 10);
            break;
        }
        assert_int_equal(status, TDX_NO_MEMORY);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_failed_allocation_unwinds_and_leaks_nothing)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
