/* Following the document: matching selectors and fields against the open elements. */
#include "base/map.h"
#include "engine/identity/state.h"

tdx_identity *tdx_identity_new(const tdx_environment *environment, tdx_checker *checker,
                               tdx_identity_complaint complain, void *context) {
    tdx_identity *identity = TDX_NEW(environment->heap, tdx_identity, 1);
    *identity = (tdx_identity){.environment = environment,
                               .heap = environment->heap,
                               .checker = checker,
                               .complain = complain,
                               .context = context,
                               .table = tdx_identity_table_of(environment->tables),
                               .seed = tdx_hash_seed()};
    identity->constraints = TDX_NEW(identity->heap, tdx_constraint_state, identity->table.constraint_count);
    for (uint32_t i = 0; i < identity->table.constraint_count; i++) {
        identity->constraints[i].innermost = TDX_NONE;
        identity->reach = TDX_MAX(identity->reach, identity->table.constraints[i].reach);
    }
    return identity;
}

void tdx_identity_begin(tdx_identity *identity) {
    for (size_t i = 0; i < identity->instances.count; i++) {
        uint32_t constraint = identity->instances.items[i].constraint;
        identity->constraints[constraint].innermost = TDX_NONE;
        identity->constraints[identity->table.constraints[constraint].refer].referrers = 0;
        tdx_reset_store(&identity->stores.items[i]);
    }
    tdx_reset_store(&identity->ids);
    identity->frames.count = identity->instances.count = identity->targets.count = 0;
    identity->seekers.count = identity->wanted.count = identity->wanted_attributes.count = 0;
    identity->cell_count = identity->forked_instances = identity->forked_targets = 0;
    identity->held = identity->most_held = 0;
}

bool tdx_identity_is_active(const tdx_identity *identity) {
    return identity->instances.count;
}

TDX_INLINE bool passes(const tdx_identity *identity, tdx_key_step step, uint32_t name) {
    if (TDX_LIKELY(step.test == TDX_TEST_NAME))
        return step.id == name;
    return step.test == TDX_TEST_ANY ||
           step.id == identity->environment->tables->names.names[name].namespace_id;
}

/* Whether the path's steps lead to the current element. An element without a frame matches no step. */
TDX_INLINE bool steps_match(const tdx_identity *identity, const tdx_key_path *path) {
    size_t count = path->steps.count;
    if (count >= identity->frames.count)
        return false;
    const tdx_key_frame *top = &TDX_LAST(identity->frames);
    for (size_t i = 0; i < count; i++)
        if ((top - i)->depth != top->depth - i ||
            !passes(identity, identity->table.steps[path->steps.first + count - 1 - i], (top - i)->name))
            return false;
    return true;
}

/* The start tag, which is located only if something selects it. */
typedef struct start_tag {
    const tdx_block *block;
    uint32_t at;
    size_t depth;
    tdx_position position;
} start_tag;

static void select_by(tdx_identity *identity, const tdx_key_path *path, start_tag *tag) {
    uint32_t index = identity->constraints[path->constraint].innermost;
    if (index == TDX_NONE || !steps_match(identity, path))
        return;
    size_t origin = tag->depth - path->steps.count;
    for (; index != TDX_NONE; index = identity->instances.items[index].outer) {
        tdx_key_instance *instance = &identity->instances.items[index];
        if (instance->depth < origin && !path->descends)
            break;
        if (instance->depth > origin || !instance->selects || instance->last_selected == identity->serial)
            continue;
        instance->last_selected = identity->serial;
        if (!tag->position.line)
            tag->position = tdx_block_locate(tag->block, tag->at);
        tdx_open_target(identity, (tdx_key_target){.depth = tag->depth,
                                                   .position = tag->position,
                                                   .instance = index,
                                                   .constraint = path->constraint});
    }
}

TDX_INLINE void select_by_group(tdx_identity *identity, uint32_t group, start_tag *tag) {
    const tdx_identity_table *table = &identity->table;
    for (uint32_t i = table->groups[group]; i < table->groups[group + 1]; i++)
        select_by(identity, &table->selectors[i], tag);
}

/* Notes the fields of a target that want the current element or its attributes. */
static void match_fields(tdx_identity *identity, uint32_t index, size_t depth) {
    const tdx_identity_table *table = &identity->table;
    const tdx_key_target *target = &identity->targets.items[index];
    const tdx_key_constraint *constraint = &table->constraints[target->constraint];
    size_t distance = depth - target->depth;
    for (uint32_t field = 0; field < constraint->fields.count; field++) {
        tdx_index_range paths = table->fields[constraint->fields.first + field].paths;
        for (const tdx_key_path *path = table->paths + paths.first; paths.count--; path++) {
            if ((path->descends ? distance < path->steps.count : distance != path->steps.count) ||
                !steps_match(identity, path))
                continue;
            if (index < identity->forked_targets)
                tdx_raise(identity->heap, TDX_STOPPED);
            tdx_key_want want = {index, field, path->attribute};
            if (path->attribute.test != TDX_TEST_NOTHING)
                TDX_PUSH(identity->heap, identity->wanted_attributes, want);
            else if (tdx_claim_cell(identity, want))
                TDX_PUSH(identity->heap, identity->wanted, want);
        }
    }
}

static void match_seekers(tdx_identity *identity, size_t depth) {
    for (size_t i = identity->seekers.count; i-- > 0;) {
        const tdx_key_target *target = &identity->targets.items[identity->seekers.items[i]];
        if (depth - target->depth > identity->reach)
            break;
        if (!target->is_spoilt)
            match_fields(identity, identity->seekers.items[i], depth);
    }
}

unsigned tdx_identity_start(tdx_identity *identity, const tdx_batch *batch, const tdx_token *element,
                            uint32_t scope, size_t depth) {
    if (scope == TDX_NONE && !identity->instances.count)
        return 0;
    const tdx_identity_table *table = &identity->table;
    tdx_key_frame frame = {depth, element->name, (uint32_t)identity->instances.count,
                           (uint32_t)identity->targets.count, (uint32_t)identity->wanted.count};
    TDX_PUSH(identity->heap, identity->frames, frame);
    identity->serial++;
    identity->wanted_attributes.count = 0;
    if (scope != TDX_NONE)
        for (uint32_t i = 0; i < table->scopes[scope].count; i++)
            tdx_open_instance(identity, table->members[table->scopes[scope].first + i], depth);
    match_seekers(identity, depth);

    start_tag tag = {.block = batch->block, .at = element->at, .depth = depth};
    select_by_group(identity, TDX_UNNAMED_SELECTORS, &tag);
    if (element->name + 1 < table->group_count)
        select_by_group(identity, element->name + 1, &tag);
    for (uint32_t i = frame.targets; i < identity->targets.count; i++)
        match_fields(identity, i, depth);
    return TDX_IDENTITY_WANTS_END | (identity->wanted_attributes.count ? TDX_IDENTITY_WANTS_ATTRIBUTES : 0U) |
           (identity->wanted.count > frame.wanted ? TDX_IDENTITY_WANTS_VALUE : 0U);
}

void tdx_identity_attribute(tdx_identity *identity, uint32_t name, const tdx_field_value *value) {
    identity->serial++;
    for (size_t i = 0; i < identity->wanted_attributes.count; i++) {
        tdx_key_want want = identity->wanted_attributes.items[i];
        if (passes(identity, want.attribute, name) && tdx_claim_cell(identity, want))
            tdx_fill_cell(identity, want, value);
    }
}

void tdx_identity_end_attributes(tdx_identity *identity) {
    identity->wanted_attributes.count = 0;
}

void tdx_identity_end(tdx_identity *identity, const tdx_field_value *value) {
    tdx_key_frame frame = identity->frames.items[--identity->frames.count];
    for (size_t i = frame.wanted; i < identity->wanted.count; i++)
        tdx_fill_cell(identity, identity->wanted.items[i], value);
    identity->wanted.count = frame.wanted;
    if (frame.targets < identity->targets.count) {
        for (size_t i = frame.targets; i < identity->targets.count; i++)
            tdx_close_target(identity, &identity->targets.items[i]);
        identity->cell_count = identity->targets.items[frame.targets].first_cell;
        identity->targets.count = frame.targets;
        while (identity->seekers.count && TDX_LAST(identity->seekers) >= frame.targets)
            identity->seekers.count--;
    }
    if (frame.instances < identity->instances.count)
        tdx_close_instances(identity, frame.instances);
}
