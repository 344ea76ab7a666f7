/* The keys that were met in one scope, hashed, and the references that wait for theirs. Both lie end to end
 * in a buffer, in the order of their coming. Zeroed ones are empty. */
#ifndef TDX_ENGINE_IDENTITY_KEY_TABLE_H
#define TDX_ENGINE_IDENTITY_KEY_TABLE_H

#include "base/buffer.h"
#include "base/vector.h"

/* Bytes that are followed by TDX_PADDING readable ones, and their hash. */
typedef struct tdx_key {
    tdx_text bytes;
    uint32_t hash;
} tdx_key;

typedef struct tdx_key_entry {
    uint64_t line, column;
    uint32_t hash, length;
    uint32_t depth : 31;      /* of the scope that selected its element or, for a conflict, that met it */
    uint32_t is_conflict : 1; /* several descendants' tables have it, so it counts as absent */
    char bytes[];
} tdx_key_entry;

typedef struct tdx_key_slot {
    uint32_t hash;
    uint32_t place; /* of its entry, in units of eight bytes, plus one; 0 in an empty slot */
} tdx_key_slot;

typedef struct tdx_key_table {
    tdx_buffer entries;
    TDX_VECTOR(tdx_key_slot) slots;
    size_t count;
} tdx_key_table;

typedef struct tdx_reference {
    tdx_position position;
    uint32_t hash, length, note_length;
    char bytes[]; /* the key, and then a note for the message */
} tdx_reference;

/* The most bytes of entries that places can count. */
#define TDX_KEY_TABLE_SIZE (UINT64_C(8) * (UINT32_MAX - 1))

static inline size_t tdx_key_entry_size(size_t length) {
    return (offsetof(tdx_key_entry, bytes) + length + 7) & ~(size_t)7;
}

static inline size_t tdx_reference_size(size_t length) {
    return (offsetof(tdx_reference, bytes) + length + 7) & ~(size_t)7;
}

static inline tdx_key tdx_entry_key(const tdx_key_entry *entry) {
    return (tdx_key){{entry->bytes, entry->length}, entry->hash};
}

static inline tdx_key tdx_reference_key(const tdx_reference *reference) {
    return (tdx_key){{reference->bytes, reference->length}, reference->hash};
}

/* An entry moves at the next insertion. A new one has only its key. */
tdx_key_entry *tdx_key_table_find(const tdx_key_table *table, tdx_key key);
tdx_key_entry *tdx_key_table_insert(tdx_heap *heap, tdx_key_table *table, tdx_key key, bool *added);

/* Takes time in proportion to the entries, and keeps the memory. */
void tdx_key_table_reset(tdx_key_table *table);

void tdx_reference_add(tdx_heap *heap, tdx_buffer *references, tdx_key key, tdx_text note,
                       tdx_position position);

/* These walk from `*at` = 0, and give NULL at the end. */
static inline const tdx_key_entry *tdx_key_table_next(const tdx_key_table *table, size_t *at) {
    if (*at == table->entries.length)
        return NULL;
    const tdx_key_entry *entry = (const void *)(table->entries.data + *at);
    *at += tdx_key_entry_size(entry->length);
    return entry;
}

static inline const tdx_reference *tdx_reference_next(const tdx_buffer *references, size_t *at) {
    if (*at == references->length)
        return NULL;
    const tdx_reference *reference = (const void *)(references->data + *at);
    *at += tdx_reference_size((size_t)reference->length + reference->note_length);
    return reference;
}

#endif
