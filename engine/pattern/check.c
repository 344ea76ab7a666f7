/* Checking the patterns of tables from a file. */
#include "engine/pattern/pattern.h"

static uint32_t count_of(const tdx_tables *tables, int array, size_t item_size) {
    return tdx_tables_count(tables, TDX_PART_PATTERNS, array, item_size);
}

static bool check_dfa(const tdx_tables *tables, const tdx_matcher *arrays, const tdx_pattern *pattern) {
    uint32_t row_size = pattern->row_size;
    if (!tdx_range_fits(pattern->first, pattern->count,
                        count_of(tables, TDX_PATTERNS_CELLS, sizeof(uint16_t))) ||
        !tdx_range_fits(pattern->first_run, pattern->run_count,
                        count_of(tables, TDX_PATTERNS_BOUNDS, sizeof(uint32_t))) ||
        !pattern->run_count || pattern->count < row_size)
        return false;
    for (size_t c = 0; c < TDX_COUNT(pattern->columns); c++)
        if (pattern->columns[c] >= row_size)
            return false;
    for (uint32_t i = 0; i < pattern->run_count; i++)
        if (pattern->first_wide_column + (arrays->bounds[pattern->first_run + i] & TDX_RUN_CLASS_MASK) >=
            row_size)
            return false;
    for (uint32_t i = 0; i < pattern->count; i++)
        if (arrays->cells[pattern->first + i] > pattern->count - row_size)
            return false;
    return true;
}

static bool check_program(const tdx_tables *tables, const tdx_matcher *arrays, const tdx_pattern *pattern) {
    uint32_t bounds = count_of(tables, TDX_PATTERNS_BOUNDS, sizeof(uint32_t));
    uint32_t counters = count_of(tables, TDX_PATTERNS_COUNTERS, sizeof(tdx_count_range));
    if (!pattern->count ||
        !tdx_range_fits(pattern->first, pattern->count,
                        count_of(tables, TDX_PATTERNS_INSTRUCTIONS, sizeof(tdx_pattern_instruction))))
        return false;
    for (uint32_t i = 0; i < pattern->count; i++) {
        const tdx_pattern_instruction *instruction = &arrays->instructions[pattern->first + i];
        if (instruction->operation > TDX_PATTERN_ACCEPT || instruction->next >= pattern->count ||
            instruction->other >= (instruction->operation == TDX_PATTERN_COUNT ? counters : pattern->count) ||
            !tdx_range_fits(instruction->first_bound, instruction->bound_count, bounds))
            return false;
    }
    return true;
}

bool tdx_patterns_check(const tdx_tables *tables) {
    tdx_matcher arrays = {0};
    tdx_matcher_attach(&arrays, tdx_find_in_tables, tables);
    for (uint32_t i = 0; i < tdx_pattern_count(tables); i++) {
        const tdx_pattern *pattern = &arrays.patterns[i];
        if (!(pattern->row_size ? check_dfa : check_program)(tables, &arrays, pattern))
            return false;
    }
    return true;
}
