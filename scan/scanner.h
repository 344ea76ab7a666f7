/* The first stage: cuts UTF-8 that arrives in chunks of any size into blocks, and has a kernel index them. */
#ifndef TDX_SCAN_SCANNER_H
#define TDX_SCAN_SCANNER_H

#include "scan/kernels/kernel.h"

/* A block with room for all that it refers to. Its bytes are copied here only near the end of a chunk, where
 * the caller's own have no padding. */
typedef struct tdx_block_storage {
    tdx_block block;
    _Alignas(16) tdx_index index;
    _Alignas(16) char copy[TDX_BLOCK_SIZE + TDX_BLOCK_PADDING];
} tdx_block_storage;

typedef struct tdx_scanner {
    const tdx_kernel *kernel;
    tdx_position position; /* of the next block */
    uint8_t held_count;
    char held[4]; /* the end of the last chunk, if it might be the start of a character, a CR LF or a ]]> */
} tdx_scanner;

static inline void tdx_scanner_start(tdx_scanner *scanner, const tdx_kernel *kernel) {
    scanner->kernel = kernel;
    scanner->position.offset = scanner->held_count = 0;
    scanner->position.line = scanner->position.column = 1;
}

/* When a damaged archive ends the input here, that is the fault to report, and not the character that it cut.
 */
static inline bool tdx_scanner_holds_part_of_character(const tdx_scanner *scanner) {
    return scanner->held_count && (uint8_t)scanner->held[0] >= 0x80;
}

/* Takes the next block off the front of the chunk, or returns false when it needs another chunk. `last` says
 * that there will be none. Nothing may be scanned after a block that is cut short. */
bool tdx_scanner_next(tdx_scanner *scanner, tdx_text *chunk, bool last, tdx_block_storage *storage);

#endif
