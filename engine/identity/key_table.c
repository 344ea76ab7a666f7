/* The table of keys: open addressing with linear probing, at most half full. */
#include "engine/identity/key_table.h"

#include "engine/types/lanes.h"

enum { FEWEST_SLOTS = 8 };

static tdx_key_entry *entry_at(const tdx_key_table *table, uint32_t place) {
    return (void *)(table->entries.data + (size_t)(place - 1) * 8);
}

TDX_INLINE tdx_key_slot *probe(const tdx_key_table *table, tdx_key key) {
    for (size_t at = key.hash;; at++) {
        tdx_key_slot *slot = &table->slots.items[at & (table->slots.count - 1)];
        if (!slot->place)
            return slot;
        const tdx_key_entry *entry = entry_at(table, slot->place);
        if (slot->hash == key.hash && entry->length == key.bytes.length &&
            tdx_padded_equal(entry->bytes, key.bytes.data, key.bytes.length))
            return slot;
    }
}

/* The slots are made again from the entries, so the old ones are not needed meanwhile. */
static TDX_NOINLINE void grow(tdx_heap *heap, tdx_key_table *table) {
    size_t count = TDX_MAX(table->slots.count * 2, FEWEST_SLOTS);
    TDX_RESERVE(heap, table->slots, count);
    table->slots.count = count;
    memset(table->slots.items, 0, count * sizeof(tdx_key_slot));
    for (size_t next = 0; next < table->entries.length;) {
        uint32_t place = (uint32_t)(next / 8 + 1), hash = tdx_key_table_next(table, &next)->hash;
        size_t at = hash;
        while (table->slots.items[at & (count - 1)].place)
            at++;
        table->slots.items[at & (count - 1)] = (tdx_key_slot){hash, place};
    }
}

tdx_key_entry *tdx_key_table_find(const tdx_key_table *table, tdx_key key) {
    uint32_t place = table->count ? probe(table, key)->place : 0;
    return place ? entry_at(table, place) : NULL;
}

tdx_key_entry *tdx_key_table_insert(tdx_heap *heap, tdx_key_table *table, tdx_key key, bool *added) {
    if (TDX_UNLIKELY(table->count * 2 >= table->slots.count))
        grow(heap, table);
    tdx_key_slot *slot = probe(table, key);
    *added = !slot->place;
    if (slot->place)
        return entry_at(table, slot->place);
    size_t size = tdx_key_entry_size(key.bytes.length);
    if (TDX_UNLIKELY(table->entries.length + size > TDX_KEY_TABLE_SIZE))
        tdx_raise(heap, TDX_NO_MEMORY);
    tdx_key_entry *entry = (void *)tdx_buffer_reserve(heap, &table->entries, size);
    __builtin_prefetch((char *)entry + size + TDX_PADDING, 1);
    *entry = (tdx_key_entry){.hash = key.hash, .length = (uint32_t)key.bytes.length};
    tdx_padded_copy(entry->bytes, key.bytes);
    *slot = (tdx_key_slot){key.hash, (uint32_t)(table->entries.length / 8 + 1)};
    table->entries.length += size;
    table->count++;
    return entry;
}

/* It starts again at the size that it needed, since the next scope is likely to be like the last. */
void tdx_key_table_reset(tdx_key_table *table) {
    if (!table->count)
        return;
    while (table->slots.count > FEWEST_SLOTS && table->slots.count > table->count * 8)
        table->slots.count /= 2;
    memset(table->slots.items, 0, table->slots.count * sizeof(tdx_key_slot));
    table->count = table->entries.length = 0;
}

void tdx_reference_add(tdx_heap *heap, tdx_buffer *references, tdx_key key, tdx_text note,
                       tdx_position position) {
    size_t size = tdx_reference_size(key.bytes.length + note.length);
    tdx_reference *reference = (void *)tdx_buffer_reserve(heap, references, size);
    *reference = (tdx_reference){position, key.hash, (uint32_t)key.bytes.length, (uint32_t)note.length};
    tdx_padded_copy(reference->bytes, key.bytes);
    if (note.length)
        memcpy(reference->bytes + key.bytes.length, note.data, note.length);
    references->length += size;
}
