/* Choosing where blocks end. */
#include "scan/scanner.h"

#include "base/characters.h"

/* Copying less than this costs less than the extra block that the chunk's unpadded end would need. */
enum { SMALL_CHUNK = 4096 };

/* The last place at or before `size` that cannot be inside a character, a CR LF or a ]]>. */
static size_t safe_end(const char *bytes, size_t size) {
    if (bytes[size - 1] == '\r')
        return size - 1;
    if (bytes[size - 1] == ']')
        return size - (size > 1 && bytes[size - 2] == ']' ? 2 : 1);
    for (size_t back = 1; back <= 3 && back <= size; back++) {
        uint8_t byte = (uint8_t)bytes[size - back];
        if ((byte & 0xC0) != 0x80)
            return byte >= (back == 1 ? 0xC0 : back == 2 ? 0xE0 : 0xF0) ? size - back : size;
    }
    return size;
}

/* No tag holds a '<', so a block that ends before one leaves no tag to be pieced together. Ending before a
 * start tag keeps a leaf element whole too. */
static size_t best_end(const char *bytes, size_t size) {
    const char *earliest = bytes + size / 2;
    const char *last = memrchr(earliest, '<', size - size / 2 - 1);
    if (!last)
        return safe_end(bytes, size);
    const char *previous = last[1] == '/' ? memrchr(earliest, '<', (size_t)(last - earliest)) : NULL;
    return (size_t)((previous ? previous : last) - bytes);
}

static size_t cut_copy(tdx_scanner *scanner, tdx_text *chunk, bool last, char *copy) {
    size_t held = scanner->held_count, taken = TDX_MIN(chunk->length, TDX_BLOCK_SIZE - held);
    size_t size = held + taken, end;
    memcpy(copy, scanner->held, sizeof scanner->held);
    if (taken)
        memcpy(copy + held, chunk->data, taken);
    if (taken < chunk->length) {
        end = best_end(copy, size);
        taken = end - held;
        scanner->held_count = 0;
    } else {
        end = last || !size ? size : safe_end(copy, size);
        scanner->held_count = (uint8_t)(size - end);
        memcpy(scanner->held, copy + end, sizeof scanner->held);
    }
    memset(copy + end, '<', TDX_BLOCK_PADDING);
    if (taken)
        *chunk = (tdx_text){chunk->data + taken, chunk->length - taken};
    return end;
}

bool tdx_scanner_next(tdx_scanner *scanner, tdx_text *chunk, bool last, tdx_block_storage *storage) {
    const char *bytes = storage->copy;
    size_t size;
    if (scanner->held_count || chunk->length < SMALL_CHUNK) {
        size = cut_copy(scanner, chunk, last, storage->copy);
    } else {
        bytes = chunk->data;
        size = best_end(bytes, TDX_MIN(chunk->length - TDX_BLOCK_PADDING, TDX_BLOCK_SIZE));
        *chunk = (tdx_text){bytes + size, chunk->length - size};
    }
    if (!size)
        return false;

    tdx_block *block = &storage->block;
    *block = (tdx_block){
        .bytes = bytes, .size = (uint32_t)size, .start = scanner->position, .index = &storage->index};
    if (TDX_UNLIKELY(!scanner->kernel->scan(block, &storage->index))) {
        block->size = (uint32_t)tdx_xml_characters_length((tdx_text){bytes, size});
        block->is_cut_short = true;
        block->is_undecodable = !tdx_utf8_decode(bytes + block->size, bytes + size, &block->bad_character);
        scanner->kernel->scan(block, &storage->index);
    }
    scanner->position = tdx_block_locate(block, block->size);
    return true;
}
