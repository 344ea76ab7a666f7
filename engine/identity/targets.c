/* Selected elements: gathering the values of their fields, and entering the keys that these make. */
#include "engine/identity/state.h"
#include "engine/types/lanes.h"

static tdx_key_cell *cell_of(const tdx_identity *identity, tdx_key_want want) {
    return &identity->cells.items[identity->targets.items[want.target].first_cell + want.field];
}

static size_t target_size(const tdx_key_constraint *constraint) {
    return sizeof(tdx_key_target) + constraint->fields.count * (sizeof(tdx_key_cell) + 2 * TDX_PADDING);
}

void tdx_open_target(tdx_identity *identity, tdx_key_target target) {
    const tdx_key_constraint *constraint = &identity->table.constraints[target.constraint];
    tdx_hold(identity, target_size(constraint), target.position);
    target.first_cell = identity->cell_count;
    size_t end = (size_t)target.first_cell + constraint->fields.count;
    if (end > UINT32_MAX)
        tdx_raise(identity->heap, TDX_NO_MEMORY);
    while (identity->cells.count < end)
        TDX_PUSH(identity->heap, identity->cells, (tdx_key_cell){0});
    for (size_t i = target.first_cell; i < end; i++)
        identity->cells.items[i].node = identity->cells.items[i].key_length = 0;
    identity->cell_count = (uint32_t)end;
    if (constraint->reach)
        TDX_PUSH(identity->heap, identity->seekers, (uint32_t)identity->targets.count);
    TDX_PUSH(identity->heap, identity->targets, target);
}

static void spoil(tdx_identity *identity, tdx_key_want want, const char *clause, const char *fault) {
    if (identity->targets.items[want.target].is_spoilt)
        return;
    identity->targets.items[want.target].is_spoilt = true;
    if (fault)
        tdx_complain_of_field(identity, want, clause, fault);
}

bool tdx_claim_cell(tdx_identity *identity, tdx_key_want want) {
    tdx_key_cell *cell = cell_of(identity, want);
    if (TDX_LIKELY(!cell->node)) {
        cell->node = identity->serial;
        return true;
    }
    if (cell->node != identity->serial)
        spoil(identity, want, "cvc-identity-constraint.3", "finds more than one value");
    return false;
}

static void store_value(tdx_identity *identity, tdx_key_cell *cell, const tdx_field_value *value,
                        const tdx_datatype *type) {
    tdx_text key = value->key.data ? value->key : tdx_datatype_key(identity->checker, type, value->text);
    uint32_t length = (uint32_t)key.length;
    if (length != key.length)
        tdx_raise(identity->heap, TDX_NO_MEMORY);
    cell->bytes.length = 0;
    char *to = tdx_buffer_reserve(identity->heap, &cell->bytes, sizeof length + length);
    memcpy(to, &length, sizeof length);
    tdx_padded_copy(to + sizeof length, key);
    cell->key_length = cell->bytes.length = sizeof length + length;
    if (length && key.data[0] == TDX_XS_STRING)
        return;
    tdx_text text = tdx_text_trim(value->text);
    size_t brief = tdx_text_brief(text);
    tdx_buffer_append(identity->heap, &cell->bytes, text.data, brief);
    tdx_buffer_append(identity->heap, &cell->bytes, brief < text.length ? "..." : "",
                      brief < text.length ? 4 : 1);
}

/* What was not validated has no type to compare it by, and counts as a string. */
void tdx_fill_cell(tdx_identity *identity, tdx_key_want want, const tdx_field_value *value) {
    const tdx_key_target *target = &identity->targets.items[want.target];
    if (value->state == TDX_FIELD_INVALID)
        spoil(identity, want, NULL, NULL);
    else if (value->state == TDX_FIELD_COMPLEX || (value->state == TDX_FIELD_UNTYPED && !value->text.data))
        spoil(identity, want, "cvc-identity-constraint.3", "finds an element that has no simple type");
    else if (value->is_nillable &&
             identity->table.constraints[target->constraint].category == TDX_CATEGORY_KEY)
        spoil(identity, want, "cvc-identity-constraint.4.2.3", "finds an element that is declared nillable");
    else if (value->state != TDX_FIELD_NIL)
        store_value(identity, cell_of(identity, want), value,
                    value->state == TDX_FIELD_VALID ? value->type
                                                    : &identity->checker->datatypes[TDX_XS_STRING]);
}

static tdx_text join_keys(tdx_identity *identity, const tdx_key_cell *cells, size_t count) {
    if (count == 1)
        return (tdx_text){cells->bytes.data, cells->key_length};
    identity->key.length = 0;
    for (size_t i = 0; i < count; i++) {
        tdx_padded_copy(tdx_buffer_reserve(identity->heap, &identity->key, cells[i].key_length),
                        (tdx_text){cells[i].bytes.data, cells[i].key_length});
        identity->key.length += cells[i].key_length;
    }
    return tdx_buffer_text(&identity->key);
}

static tdx_text join_notes(tdx_identity *identity, const tdx_key_cell *cells, size_t count) {
    identity->note.length = 0;
    for (size_t i = 0; i < count; i++)
        tdx_buffer_append(identity->heap, &identity->note, cells[i].bytes.data + cells[i].key_length,
                          cells[i].bytes.length - cells[i].key_length);
    return tdx_buffer_text(&identity->note);
}

/* Only a reference that comes before its key is kept. */
static void enter_key(tdx_identity *identity, const tdx_key_target *target,
                      const tdx_key_constraint *constraint) {
    const tdx_key_instance *instance = &identity->instances.items[target->instance];
    const tdx_key_cell *cells = identity->cells.items + target->first_cell;
    tdx_key_store *stores = identity->stores.items;
    size_t count = constraint->fields.count;
    tdx_key key = tdx_make_key(identity, join_keys(identity, cells, count));
    if (constraint->category == TDX_CATEGORY_KEYREF) {
        if (tdx_is_own_entry(tdx_key_table_find(&stores[instance->refer].keys, key), instance->depth))
            return;
        tdx_text note = join_notes(identity, cells, count);
        tdx_hold(identity, tdx_reference_size(key.bytes.length + note.length), target->position);
        tdx_reference_add(identity->heap, &stores[target->instance].references, key, note, target->position);
        return;
    }
    bool added;
    tdx_key_entry *entry = tdx_key_table_insert(identity->heap, &stores[target->instance].keys, key, &added);
    if (added)
        tdx_hold(identity, tdx_key_entry_size(key.bytes.length), target->position);
    if (!added && tdx_is_own_entry(entry, instance->depth))
        tdx_complain_of_duplicate(identity, target, key.bytes, join_notes(identity, cells, count), entry);
    else
        tdx_claim_entry(entry, instance->depth, target->position);
}

void tdx_close_target(tdx_identity *identity, const tdx_key_target *target) {
    const tdx_key_constraint *constraint = &identity->table.constraints[target->constraint];
    identity->held -= target_size(constraint);
    if (target->is_spoilt)
        return;
    for (uint32_t field = 0; field < constraint->fields.count; field++) {
        if (identity->cells.items[target->first_cell + field].key_length)
            continue;
        tdx_key_want want = {.target = (uint32_t)(target - identity->targets.items), .field = field};
        if (constraint->category == TDX_CATEGORY_KEY)
            spoil(identity, want, "cvc-identity-constraint.4.2.1", "finds no value, but a key needs one");
        return;
    }
    enter_key(identity, target, constraint);
}
