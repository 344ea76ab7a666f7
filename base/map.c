/* The map: open addressing with linear probing over an array of entries. */
#include "base/map.h"

#include <sys/auxv.h>
#include <xxhash.h>

typedef struct tdx_map_slot {
    uint32_t hash;
    uint32_t entry; /* its index plus one; 0 in an empty slot */
} slot;

uint64_t tdx_hash(tdx_text bytes, uint64_t seed) {
    return XXH3_64bits_withSeed(bytes.data, bytes.length, seed);
}

uint64_t tdx_hash_seed(void) {
    return XXH3_64bits((const void *)getauxval(AT_RANDOM), 16);
}

static slot *probe(const tdx_map *map, tdx_text key, uint32_t hash) {
    for (size_t at = hash;; at++) {
        slot *found = &map->slots[at & (map->slot_count - 1)];
        if (!found->entry ||
            (found->hash == hash && tdx_text_equal(map->entries.items[found->entry - 1].key, key)))
            return found;
    }
}

static void grow(tdx_heap *heap, tdx_map *map) {
    size_t count = map->slot_count ? map->slot_count * 2 : 16;
    if (count > UINT32_MAX)
        tdx_raise(heap, TDX_NO_MEMORY);
    slot *slots = TDX_NEW(heap, slot, count);
    for (size_t i = 0; i < map->slot_count; i++) {
        if (!map->slots[i].entry)
            continue;
        size_t at = map->slots[i].hash;
        while (slots[at & (count - 1)].entry)
            at++;
        slots[at & (count - 1)] = map->slots[i];
    }
    if (!map->slot_count)
        map->seed = tdx_hash_seed();
    tdx_free(heap, map->slots);
    map->slots = slots;
    map->slot_count = count;
}

tdx_map_entry *tdx_map_find(const tdx_map *map, tdx_text key) {
    if (!map->entries.count)
        return NULL;
    const slot *found = probe(map, key, (uint32_t)tdx_hash(key, map->seed));
    return found->entry ? &map->entries.items[found->entry - 1] : NULL;
}

tdx_map_entry *tdx_map_insert(tdx_heap *heap, tdx_map *map, tdx_text key, bool *added) {
    if (map->entries.count * 2 >= map->slot_count)
        grow(heap, map);
    uint32_t hash = (uint32_t)tdx_hash(key, map->seed);
    slot *found = probe(map, key, hash);
    if (added)
        *added = !found->entry;
    if (!found->entry) {
        map->keys.heap = heap;
        tdx_map_entry entry = {.key = tdx_arena_copy(&map->keys, key), .number = 0};
        TDX_PUSH(heap, map->entries, entry);
        *found = (slot){hash, (uint32_t)map->entries.count};
    }
    return &map->entries.items[found->entry - 1];
}

void tdx_map_reset(tdx_map *map) {
    if (map->entries.count * 32 > map->slot_count) {
        memset(map->slots, 0, map->slot_count * sizeof(slot));
    } else {
        for (size_t i = 0; i < map->entries.count; i++) {
            size_t at = (uint32_t)tdx_hash(map->entries.items[i].key, map->seed);
            while (map->slots[at & (map->slot_count - 1)].entry != i + 1)
                at++;
            map->slots[at & (map->slot_count - 1)].entry = 0;
        }
    }
    map->entries.count = 0;
    tdx_arena_reset(&map->keys);
}

void tdx_map_free(tdx_heap *heap, tdx_map *map) {
    tdx_free(heap, map->entries.items);
    tdx_free(heap, map->slots);
    tdx_arena_free(&map->keys);
    *map = (tdx_map){0};
}
