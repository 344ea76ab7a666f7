/* A hash table from names to declarations that lies wholly in an arena. A zeroed one is empty. */
#ifndef TDX_SCAN_DTD_SYMBOLS_H
#define TDX_SCAN_DTD_SYMBOLS_H

#include "base/arena.h"

typedef struct tdx_symbols {
    struct tdx_symbol *slots;
    size_t count, slot_count;
    uint64_t seed;
} tdx_symbols;

/* NULL for a name that is absent. */
void *tdx_symbols_find(const tdx_symbols *symbols, tdx_text name);

/* The name must be absent, and last as long as the table. */
void tdx_symbols_add(tdx_arena *arena, tdx_symbols *symbols, tdx_text name, void *value);

#endif
