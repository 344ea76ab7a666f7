/* A hash map from byte strings to numbers or pointers. A zeroed map is empty.
 * Entries lie in the order of their insertion, so walking them is deterministic although the hash is seeded.
 */
#ifndef TDX_BASE_MAP_H
#define TDX_BASE_MAP_H

#include "base/arena.h"
#include "base/vector.h"

typedef struct tdx_map_entry {
    tdx_text key; /* the map's own terminated copy, which never moves */
    union {
        void *pointer;
        uint64_t number;
    };
} tdx_map_entry;

typedef struct tdx_map {
    TDX_VECTOR(tdx_map_entry) entries;
    struct tdx_map_slot *slots;
    size_t slot_count;
    uint64_t seed;
    tdx_arena keys;
} tdx_map;

/* The bytes of an object without padding, as a key. */
#define TDX_KEY(object) ((tdx_text){(const char *)&(object), sizeof(object)})

uint64_t tdx_hash(tdx_text bytes, uint64_t seed);

/* A seed that a document's author cannot know: it comes from the kernel's random bytes for this process. */
uint64_t tdx_hash_seed(void);

/* An entry moves at the next insertion. Finding gives NULL for a key that is absent. */
tdx_map_entry *tdx_map_find(const tdx_map *map, tdx_text key);

/* Finds the key's entry, or adds one with a zero value. `added` may be NULL. */
tdx_map_entry *tdx_map_insert(tdx_heap *heap, tdx_map *map, tdx_text key, bool *added);

/* Empties the map in time proportional to its entries, and keeps its memory. */
void tdx_map_reset(tdx_map *map);
void tdx_map_free(tdx_heap *heap, tdx_map *map);

#endif
