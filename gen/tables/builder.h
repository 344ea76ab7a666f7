/* Collects the arrays of the tables, interns their names and strings, and lays out the block. */
#ifndef TDX_GEN_TABLES_BUILDER_H
#define TDX_GEN_TABLES_BUILDER_H

#include "base/buffer.h"
#include "base/limits.h"
#include "base/map.h"
#include "base/report.h"
#include "engine/tables.h"

typedef struct tdx_builder {
    tdx_heap *heap;
    tdx_arena arena; /* for compile-time objects */
    const tdx_limits *limits;
    tdx_reporter *reporter;
    tdx_buffer arrays[TDX_PART_COUNT][TDX_PART_ARRAYS];
    size_t size;
    tdx_map strings, namespaces, names;
} tdx_builder;

tdx_builder *tdx_builder_new(tdx_heap *heap, const tdx_limits *limits, tdx_reporter *reporter);

/* Reports that the limit is reached, at no place in particular, and raises. */
_Noreturn void tdx_builder_reach_limit(tdx_builder *builder, tdx_limit limit);

/* Appends `count` items, zeroed if `items` is NULL, and returns the index of the first. Past the `tables`
 * limit it reports and raises. */
uint32_t tdx_builder_append(tdx_builder *builder, tdx_part part, int array, const void *items, size_t count,
                            size_t item_size);

/* An array's items, until the next is appended. */
static inline void *tdx_builder_items(const tdx_builder *builder, tdx_part part, int array) {
    return builder->arrays[part][array].data;
}

static inline uint32_t tdx_builder_count(const tdx_builder *builder, tdx_part part, int array,
                                         size_t item_size) {
    return (uint32_t)(builder->arrays[part][array].length / item_size);
}

/* The tdx_array_finder of a builder. */
static inline const void *tdx_find_in_builder(const void *builder, tdx_part part, int array, size_t *size) {
    *size = tdx_builder_count(builder, part, array, 1);
    return tdx_builder_items(builder, part, array);
}

/* Equal arguments give equal results. Numbers are given in order of first use, and are final at once. */
tdx_string tdx_builder_string(tdx_builder *builder, tdx_text text);
uint32_t tdx_builder_namespace(tdx_builder *builder, tdx_text uri);
uint32_t tdx_builder_name(tdx_builder *builder, uint32_t namespace_id, tdx_text local);

/* Tables with one reference that own a copy of all that was built so far. They outlive the heap. */
tdx_tables *tdx_builder_finish(tdx_builder *builder);

#endif
