/* From the raw bytes of a name, prefix included, to its number in the token table.
 *
 * A name is here only after the general path has checked and resolved it, so a hit proves it good. What a
 * prefix means is part of the key: each distinct set of bindings is a numbered scope, and the same
 * declarations in the same scope lead to the same number again. Nothing is dropped when bindings come and go,
 * and a document like the last one finds all its names. Probing is bounded, so a hostile document gains only
 * misses. */
#ifndef TDX_SCAN_TOKENIZER_NAME_CACHE_H
#define TDX_SCAN_TOKENIZER_NAME_CACHE_H

#include "base/buffer.h"
#include "base/map.h"

enum {
    TDX_CACHED_NAME_SIZE = 51,
    TDX_CACHE_PROBES = 8,
    TDX_KEY_ATTRIBUTE = 0x80, /* a key is scope + TDX_KEY_ATTRIBUTE or not + length */
    TDX_SCOPE_STEP = 0x100,
    TDX_XSI_MARKS = 60 /* marks from here on belong to attributes in the xsi namespace */
};

typedef struct tdx_cached_name {
    char bytes[TDX_CACHED_NAME_SIZE];
    uint8_t mark; /* below 64; two attributes with different marks are not duplicates */
    uint32_t name;
    uint64_t key; /* 0 in an empty entry */
} tdx_cached_name;

typedef struct tdx_name_cache {
    tdx_cached_name *entries; /* aligned to cache lines, with TDX_CACHE_PROBES more than the hash can name */
    void *memory;
    unsigned shift;
    size_t count;
    uint8_t next_mark;
    uint64_t scope, last_scope;
    tdx_map scopes; /* (scope, namespace id, prefix) to scope */
    tdx_buffer scope_key;
} tdx_name_cache;

/* Empties it and enters the outermost scope, which is TDX_SCOPE_STEP. */
void tdx_name_cache_clear(tdx_heap *heap, tdx_name_cache *cache);

/* Enters the scope that a changed binding leads to; or one that no other document shares. */
void tdx_name_cache_rebind(tdx_heap *heap, tdx_name_cache *cache, tdx_text prefix, uint32_t namespace_id);
void tdx_name_cache_isolate(tdx_name_cache *cache);

/* `kind` is TDX_KEY_ATTRIBUTE or 0. The name must be padded. */
const tdx_cached_name *tdx_name_cache_find(const tdx_name_cache *cache, tdx_text qname, unsigned kind);
void tdx_name_cache_add(tdx_heap *heap, tdx_name_cache *cache, tdx_text qname, unsigned kind, uint32_t name,
                        bool is_xsi);

/* Hashes the first and last eight bytes, which are the same ones in a short name. */
TDX_INLINE size_t tdx_name_cache_slot(const char *bytes, size_t length, uint64_t key, unsigned shift) {
    size_t head = TDX_MIN(length, 8);
    uint64_t mask = UINT64_MAX >> (-head * 8 & 63);
    uint64_t first = tdx_load64(bytes) & mask, last = tdx_load64(bytes + length - head) & mask;
    return (first + (last << 27 | last >> 37) + key) * 0x9E3779B97F4A7C15 >> shift;
}

#endif
