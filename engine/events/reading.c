/* Names and schema defaults, for events and actions. */
#include "engine/events/reading.h"

void tdx_reading_init(tdx_reading *reading, const tdx_environment *environment) {
    *reading = (tdx_reading){.environment = environment, .heap = environment->heap};
    if (environment->tables)
        reading->names = environment->tables->names;
    if (tdx_tables_have(environment->tables, TDX_PART_GRAMMAR))
        reading->grammar = tdx_grammar_of(environment->tables);
}

tdx_text tdx_reading_uri(const tdx_reading *reading, const tdx_batch *batch, const tdx_token *token) {
    tdx_text prefix = tdx_qname_prefix(tdx_token_qname(batch, token));
    tdx_binding binding;
    if ((!prefix.length && token->kind == TDX_TOKEN_ATTRIBUTE) ||
        !tdx_bindings_find(&reading->bindings, prefix, &binding) || !binding.uri.length)
        return TDX_TEXT("");
    return binding.uri;
}

void tdx_reading_find_defaults(tdx_reading *reading, const tdx_token_run *run, const tdx_token *element) {
    uint32_t type_index = tdx_annotation_of(run, element).type;
    reading->defaults.count = 0;
    if (type_index == TDX_NONE || !reading->grammar.types[type_index].default_count)
        return;
    const tdx_type *type = &reading->grammar.types[type_index];
    uint32_t first = type->first_attribute + type->required_count;
    TDX_RESERVE(reading->heap, reading->defaults, type->default_count);
    uint32_t *uses = reading->defaults.items;
    for (uint32_t i = 0; i < type->default_count; i++)
        uses[i] = first + i;
    for (const tdx_token *token = element + 1, *end = tdx_token_next(element); token < end; token++) {
        uint32_t use = token->kind == TDX_TOKEN_ATTRIBUTE
                           ? tdx_find_attribute(&reading->grammar, type, token->name)
                           : TDX_NONE;
        if (use != TDX_NONE && use - first < type->default_count)
            uses[use - first] = TDX_NONE;
    }
    for (uint32_t i = 0; i < type->default_count; i++)
        if (uses[i] != TDX_NONE && reading->grammar.attributes[uses[i]].value != TDX_NONE)
            uses[reading->defaults.count++] = uses[i];
}

bool tdx_element_is_nil(const tdx_token_run *run, const tdx_token *element) {
    if (!(element->flags & TDX_TOKEN_HAS_XSI))
        return false;
    for (const tdx_token *token = element + 1, *end = tdx_token_next(element); token < end; token++)
        if (token->kind == TDX_TOKEN_ATTRIBUTE && token->name == TDX_NAME_XSI_NIL) {
            tdx_text value = tdx_text_trim(tdx_token_text(run->batch, token));
            return tdx_text_is(value, "true") || tdx_text_is(value, "1");
        }
    return false;
}
