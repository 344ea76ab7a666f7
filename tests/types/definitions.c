/* Reading the notation for simple types. */
#include "tests/types/definitions.h"

#include "tests/support/test.h"

#include <stdio.h>
#include <stdlib.h>

static tdx_flow note_fault(void *context, const tdx_diagnostic *diagnostic) {
    definitions *types = context;
    if (!types->first_fault[0])
        snprintf(types->first_fault, sizeof types->first_fault, "%s", diagnostic->constraint);
    return TDX_CONTINUE;
}

static bool find_prefix(const void *scope, tdx_text prefix, tdx_text *uri) {
    (void)scope;
    *uri = tdx_text_of(tdx_text_is(prefix, "c") ? "urn:other" : "urn:one");
    return prefix.length == 1 && strchr("abc", prefix.data[0]);
}

definitions *definitions_new(void) {
    definitions *types = calloc(1, sizeof *types);
    if (!types)
        abort();
    tdx_heap_init(&types->heap, NULL);
    types->limits = tdx_default_limits();
    types->reporter = (tdx_reporter){.handler = note_fault, .context = types};
    types->builder = tdx_builder_new(&types->heap, &types->limits, &types->reporter);
    types->set = tdx_type_set_new(types->builder, (tdx_type_options){.is_strict = true});
    return types;
}

void definitions_free(definitions *types) {
    tdx_heap_clear(&types->heap);
    free(types);
}

static tdx_text take_until(const char **at, const char *stops) {
    tdx_text word = {*at, strcspn(*at, stops)};
    *at += word.length;
    return word;
}

static tdx_facet_source take_facet(definitions *types, const char **at) {
    tdx_facet_source facet = {.kind = tdx_find_facet(take_until(at, "=")),
                              .origin.prefixes.find = find_prefix};
    assert_int_not_equal(facet.kind, TDX_FACET_COUNT);
    facet.is_fixed = (*at)[1] == '=';
    *at += 1 + facet.is_fixed;
    facet.value = tdx_arena_copy(&types->builder->arena, take_until(at, " ,)"));
    for (char *blank; (blank = strchr(facet.value.data, '_'));)
        *blank = ' ';
    return facet;
}

static const tdx_simple_type *find_builtin(definitions *types, tdx_text name) {
    for (tdx_builtin builtin = 0; builtin < TDX_BUILTIN_COUNT; builtin++)
        if (tdx_text_is(name, tdx_builtin_name(builtin)))
            return tdx_builtin_type(types->set, builtin);
    return NULL;
}

static const tdx_simple_type *take_type(definitions *types, const char **at) {
    const tdx_type_heading heading = {0};
    tdx_text name = take_until(at, " (,)");
    const tdx_simple_type *type = find_builtin(types, name), *parts[8] = {0};
    if (**at == '(') {
        size_t count = 0;
        while (*(*at)++ != ')')
            parts[count++] = take_type(types, at);
        type = tdx_text_is(name, "list") ? tdx_derive_list(types->set, &heading, parts[0])
                                         : tdx_derive_union(types->set, &heading, parts, count);
    }
    assert_non_null(type);
    while (**at == ' ') {
        tdx_facet_source facets[16];
        size_t count = 0;
        while (**at == ' ' && *++*at != '/')
            facets[count++] = take_facet(types, at);
        *at += **at == '/';
        type = tdx_derive_restriction(types->set, &heading, type, facets, count);
    }
    return type;
}

const tdx_simple_type *define(definitions *types, const char *notation) {
    types->first_fault[0] = '\0';
    return take_type(types, &notation);
}

tdx_checker *checker_of(definitions *types) {
    tdx_checker *checker = tdx_type_set_checker(types->set);
    checker->prefixes.find = find_prefix;
    return checker;
}

const tdx_datatype *datatype_of(definitions *types, const char *notation) {
    uint32_t index = define(types, notation)->datatype;
    if (types->first_fault[0])
        fail_msg("%s breaks %s", notation, types->first_fault);
    return &checker_of(types)->datatypes[index];
}

tdx_text padded(definitions *types, const char *text) {
    return tdx_arena_copy(&types->builder->arena, tdx_text_of(text));
}
