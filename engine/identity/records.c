/* Finding the identity part in the tables, and checking it when they come from a file. */
#include "engine/identity/records.h"

#include "engine/identity/identity.h"

#define ARRAY(array) tdx_tables_array(tables, TDX_PART_IDENTITY, array)
#define COUNT_OF(array, type) tdx_tables_count(tables, TDX_PART_IDENTITY, array, sizeof(type))

tdx_identity_table tdx_identity_table_of(const tdx_tables *tables) {
    if (!tdx_tables_have(tables, TDX_PART_IDENTITY))
        return (tdx_identity_table){0};
    return (tdx_identity_table){.constraints = ARRAY(TDX_IDENTITY_CONSTRAINTS),
                                .fields = ARRAY(TDX_IDENTITY_FIELDS),
                                .scopes = ARRAY(TDX_IDENTITY_SCOPES),
                                .members = ARRAY(TDX_IDENTITY_MEMBERS),
                                .selectors = ARRAY(TDX_IDENTITY_SELECTORS),
                                .paths = ARRAY(TDX_IDENTITY_PATHS),
                                .groups = ARRAY(TDX_IDENTITY_GROUPS),
                                .steps = ARRAY(TDX_IDENTITY_STEPS),
                                .constraint_count = COUNT_OF(TDX_IDENTITY_CONSTRAINTS, tdx_key_constraint),
                                .group_count = COUNT_OF(TDX_IDENTITY_GROUPS, uint32_t) - 1};
}

uint32_t tdx_identity_scope_count(const tdx_tables *tables) {
    return tdx_tables_have(tables, TDX_PART_IDENTITY) ? COUNT_OF(TDX_IDENTITY_SCOPES, tdx_index_range) : 0;
}

static bool fits(tdx_index_range range, uint32_t total) {
    return tdx_range_fits(range.first, range.count, total);
}

static bool paths_fit(const tdx_tables *tables, int array) {
    const tdx_key_path *paths = ARRAY(array);
    for (uint32_t i = 0; i < COUNT_OF(array, tdx_key_path); i++)
        if (paths[i].constraint >= COUNT_OF(TDX_IDENTITY_CONSTRAINTS, tdx_key_constraint) ||
            !fits(paths[i].steps, COUNT_OF(TDX_IDENTITY_STEPS, tdx_key_step)))
            return false;
    return true;
}

static bool constraints_fit(const tdx_tables *tables, const tdx_identity_table *table) {
    uint32_t field_count = COUNT_OF(TDX_IDENTITY_FIELDS, tdx_key_field);
    for (uint32_t i = 0; i < table->constraint_count; i++) {
        const tdx_key_constraint *constraint = &table->constraints[i];
        if (!tdx_string_fits(tables, constraint->name) || constraint->category > TDX_CATEGORY_KEYREF ||
            constraint->refer >= table->constraint_count || !constraint->fields.count ||
            !fits(constraint->fields, field_count))
            return false;
    }
    for (uint32_t i = 0; i < field_count; i++)
        if (!tdx_string_fits(tables, table->fields[i].source) ||
            !fits(table->fields[i].paths, COUNT_OF(TDX_IDENTITY_PATHS, tdx_key_path)))
            return false;
    return true;
}

static bool scopes_fit(const tdx_tables *tables, const tdx_identity_table *table) {
    uint32_t member_count = COUNT_OF(TDX_IDENTITY_MEMBERS, tdx_scope_member);
    for (uint32_t i = 0; i < tdx_identity_scope_count(tables); i++)
        if (!fits(table->scopes[i], member_count))
            return false;
    for (uint32_t i = 0; i < member_count; i++)
        if (table->members[i].constraint >= table->constraint_count)
            return false;
    return true;
}

bool tdx_identity_check(const tdx_tables *tables) {
    if (!tdx_tables_have(tables, TDX_PART_IDENTITY))
        return true;
    tdx_identity_table table = tdx_identity_table_of(tables);
    if (COUNT_OF(TDX_IDENTITY_GROUPS, uint32_t) < 2)
        return false;
    for (uint32_t i = 0; i <= table.group_count; i++)
        if (table.groups[i] > COUNT_OF(TDX_IDENTITY_SELECTORS, tdx_key_path))
            return false;
    return paths_fit(tables, TDX_IDENTITY_SELECTORS) && paths_fit(tables, TDX_IDENTITY_PATHS) &&
           constraints_fit(tables, &table) && scopes_fit(tables, &table);
}
