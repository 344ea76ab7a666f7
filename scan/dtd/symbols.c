/* The symbol table: linear probing, at most half full. */
#include "scan/dtd/symbols.h"

#include "base/map.h"

typedef struct tdx_symbol {
    tdx_text name;
    void *value; /* NULL in an empty slot */
} symbol;

static symbol *probe(const tdx_symbols *symbols, tdx_text name) {
    for (size_t at = tdx_hash(name, symbols->seed);; at++) {
        symbol *slot = &symbols->slots[at & (symbols->slot_count - 1)];
        if (!slot->value || tdx_text_equal(slot->name, name))
            return slot;
    }
}

void *tdx_symbols_find(const tdx_symbols *symbols, tdx_text name) {
    return symbols->count ? probe(symbols, name)->value : NULL;
}

static void grow(tdx_arena *arena, tdx_symbols *symbols) {
    const tdx_symbols old = *symbols;
    size_t slot_count = old.slot_count ? 2 * old.slot_count : 8;
    *symbols = (tdx_symbols){TDX_ARENA_NEW(arena, symbol, slot_count), old.count, slot_count,
                             old.slot_count ? old.seed : tdx_hash_seed()};
    for (size_t i = 0; i < old.slot_count; i++)
        if (old.slots[i].value)
            *probe(symbols, old.slots[i].name) = old.slots[i];
}

void tdx_symbols_add(tdx_arena *arena, tdx_symbols *symbols, tdx_text name, void *value) {
    if (2 * symbols->count >= symbols->slot_count)
        grow(arena, symbols);
    *probe(symbols, name) = (symbol){name, value};
    symbols->count++;
}
