/* Matching any text against any pattern, and checking the patterns of a table file. */
#include "base/characters.h"
#include "engine/pattern/threads.h"

enum { RUN_CLASS_MASK = (1 << TDX_RUN_CLASS_BITS) - 1 };

void tdx_matcher_attach(tdx_matcher *matcher, tdx_array_finder find, const void *source) {
    size_t size;
    matcher->patterns = find(source, TDX_PART_PATTERNS, TDX_PATTERNS_RECORDS, &size);
    matcher->cells = find(source, TDX_PART_PATTERNS, TDX_PATTERNS_CELLS, &size);
    matcher->bounds = find(source, TDX_PART_PATTERNS, TDX_PATTERNS_BOUNDS, &size);
    matcher->instructions = find(source, TDX_PART_PATTERNS, TDX_PATTERNS_INSTRUCTIONS, &size);
    matcher->counters = find(source, TDX_PART_PATTERNS, TDX_PATTERNS_COUNTERS, &size);
}

void tdx_matcher_init(tdx_matcher *matcher, tdx_heap *heap, const tdx_tables *tables) {
    tdx_matcher_attach(matcher, tdx_find_in_tables, tables);
    matcher->heap = heap;
}

/* The index of the last item that is not above the value, or 0 if there is none. */
static size_t find_floor(const uint32_t *items, size_t count, uint32_t value) {
    size_t low = 0;
    for (size_t half; (half = count / 2); count -= half)
        low += items[low + half] <= value ? half : 0;
    return low;
}

bool tdx_bounds_contain(const uint32_t *bounds, size_t count, uint32_t character) {
    return count && bounds[0] <= character && find_floor(bounds, count, character) % 2 == 0;
}

/* Bytes that are not UTF-8 are the tokenizer's to report; here each is a replacement character. */
static inline uint32_t take_character(const char **at, const char *end) {
    uint32_t character = (uint8_t) * *at;
    size_t size = character < 0x80 ? 1 : tdx_utf8_decode(*at, end, &character);
    *at += size ? size : 1;
    return size ? character : 0xFFFD;
}

void tdx_matcher_begin(tdx_matcher *matcher, uint32_t pattern) {
    matcher->current = &matcher->patterns[pattern];
    matcher->length = matcher->state = 0;
    if (!matcher->current->row_size)
        tdx_pattern_threads_begin(matcher);
}

static void feed_dfa(tdx_matcher *matcher, const char *at, const char *end) {
    const tdx_pattern *pattern = matcher->current;
    const uint16_t *cells = matcher->cells + pattern->first;
    const uint32_t *runs = matcher->bounds + pattern->first_run;
    size_t state = matcher->state, length = 0;
    for (; at < end; length++) {
        uint32_t c = take_character(&at, end);
        size_t column =
            c < 0x80
                ? pattern->columns[c]
                : pattern->first_wide_column +
                      (runs[find_floor(runs, pattern->run_count, c << TDX_RUN_CLASS_BITS | RUN_CLASS_MASK)] &
                       RUN_CLASS_MASK);
        state = (cells + column)[state];
    }
    matcher->state = (uint32_t)state;
    matcher->length += length;
}

void tdx_matcher_feed(tdx_matcher *matcher, tdx_text piece) {
    if (!piece.length)
        return;
    const char *at = piece.data, *end = at + piece.length;
    if (matcher->current->row_size) {
        feed_dfa(matcher, at, end);
        return;
    }
    while (at < end) {
        matcher->length++;
        tdx_pattern_threads_step(matcher, take_character(&at, end));
    }
}

bool tdx_matcher_accepts(const tdx_matcher *matcher) {
    const tdx_pattern *pattern = matcher->current;
    return (pattern->row_size ? matcher->cells[pattern->first + matcher->state] : matcher->state) &&
           matcher->length >= pattern->shortest && matcher->length <= pattern->longest;
}

bool tdx_pattern_run(tdx_matcher *matcher, uint32_t pattern, tdx_text text) {
    if (text.length < matcher->patterns[pattern].shortest ||
        text.length / 4 > matcher->patterns[pattern].longest)
        return false;
    tdx_matcher_begin(matcher, pattern);
    tdx_matcher_feed(matcher, text);
    return tdx_matcher_accepts(matcher);
}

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
        if (pattern->first_wide_column + (arrays->bounds[pattern->first_run + i] & RUN_CLASS_MASK) >=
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
    tdx_matcher_init(&arrays, NULL, tables);
    for (uint32_t i = 0; i < tdx_pattern_count(tables); i++) {
        const tdx_pattern *pattern = &arrays.patterns[i];
        if (!(pattern->row_size ? check_dfa : check_program)(tables, &arrays, pattern))
            return false;
    }
    return true;
}
