/* Selected elements: gathering the values of their fields until they end. */
#include "engine/identity/state.h"

static tdx_key_cell *cell_of(const tdx_identity *identity, tdx_key_want want) {
    return &identity->cells.items[identity->targets.items[want.target].first_cell + want.field];
}

static size_t target_size(const tdx_key_constraint *constraint) {
    return sizeof(tdx_key_target) + constraint->fields.count * (sizeof(tdx_key_cell) + 2 * TDX_PADDING);
}

void tdx_open_target(tdx_identity *identity, const tdx_key_pick *pick, size_t depth) {
    const tdx_key_constraint *constraint = &identity->table.constraints[pick->constraint];
    tdx_key_target target = {.depth = depth,
                             .position = tdx_tag_position(identity),
                             .instance = pick->instance,
                             .constraint = pick->constraint,
                             .first_cell = identity->cell_count};
    tdx_hold(identity, target_size(constraint), target.position);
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
    tdx_key_target *target = &identity->targets.items[want.target];
    if (fault && !target->is_spoilt)
        tdx_complain_of_field(identity, target->constraint, want.field, target->position, clause, fault);
    target->is_spoilt = true;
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
        tdx_store_value(identity, cell_of(identity, want), value);
}

void tdx_close_target(tdx_identity *identity, const tdx_key_target *target) {
    identity->held -= target_size(&identity->table.constraints[target->constraint]);
    tdx_key_tuple tuple = {.instance = target->instance,
                           .constraint = target->constraint,
                           .cells = identity->cells.items + target->first_cell,
                           .position = &target->position};
    if (!target->is_spoilt)
        tdx_enter_tuple(identity, &tuple, &(tdx_key){0});
}
