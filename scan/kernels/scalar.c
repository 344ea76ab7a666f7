/* The reference kernel: one byte at a time, and no fast path. */
#include "base/characters.h"
#include "scan/kernels/kernel.h"

static bool scan(tdx_block *block, tdx_index *index) {
    const char *bytes = block->bytes;
    const uint32_t size = block->size;
    if (tdx_xml_characters_length((tdx_text){bytes, size}) < size)
        return false;
    block->is_ascii = true;
    block->has_specials = false;
    index->open_count = 0;
    uint16_t lines = 0;
    for (uint32_t i = 0; i <= size; i++) {
        uint32_t word = i / 64;
        if (i % 64 == 0) {
            index->stops[word] = index->specials[word] = index->breaks[word] = 0;
            index->lines_before[word] = lines;
        }
        if (i == size)
            break;
        char c = bytes[i];
        bool stops = c == '"' || c == '\'' || c == '<' || c == '&' || (tdx_is_space(c) && c != ' ');
        bool special = c == '&' || c == '\r' || tdx_text_starts((tdx_text){bytes + i, size - i}, "]]>");
        bool breaks = c == '\n' || (c == '\r' && (i + 1 == size || bytes[i + 1] != '\n'));
        index->stops[word] |= (uint64_t)stops << i % 64;
        index->specials[word] |= (uint64_t)special << i % 64;
        index->breaks[word] |= (uint64_t)breaks << i % 64;
        lines = (uint16_t)(lines + breaks);
        block->is_ascii &= (uint8_t)c < 0x80;
        block->has_specials |= special;
        if (c == '<')
            index->opens[index->open_count++] = (uint16_t)i;
    }
    return true;
}

const tdx_kernel tdx_scalar_kernel = {"scalar", scan, NULL, NULL};
