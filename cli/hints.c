/* Finding and compiling the schemas that documents name. */
#include "cli/hints.h"

#include "cli/rereadable.h"

#include <search.h>
#include <stdlib.h>

#define XSI_URI "http://www.w3.org/2001/XMLSchema-instance"
#define EMPTY_SCHEMA "<schema xmlns='http://www.w3.org/2001/XMLSchema'/>"

enum { LOCATIONS, NO_NAMESPACE_LOCATION, ROOT_TYPE };
static const char *const searches[] = {[LOCATIONS] = "//@xsi:schemaLocation",
                                       [NO_NAMESPACE_LOCATION] = "//@xsi:noNamespaceSchemaLocation",
                                       [ROOT_TYPE] = "/*/@xsi:type"};

static int compare_strings(const void *a, const void *b) {
    return strcmp(a, b);
}

static void note_hint(hint_follower *hints, tdx_text namespace_uri, tdx_text location) {
    buffer key = {0};
    add_format(&key, "%.*s %.*s", (int)namespace_uri.length, namespace_uri.data, (int)location.length,
               location.data);
    char **node = tsearch(key.data, &hints->seen, compare_strings);
    if (!node)
        out_of_memory();
    if (*node != key.data) {
        free_buffer(&key);
        return;
    }
    add_bytes(&hints->found, key.data, key.length + 1);
    hints->found.data[hints->found.length - location.length - 2] = '\0';
}

static bool next_word(tdx_text *rest, tdx_text *word) {
    const char *at = rest->data, *end = at + rest->length;
    while (at < end && strchr(BLANKS, *at))
        at++;
    for (word->data = at; at < end && !strchr(BLANKS, *at);)
        at++;
    word->length = (size_t)(at - word->data);
    *rest = (tdx_text){at, (size_t)(end - at)};
    return word->length > 0;
}

static void note_locations(hint_follower *hints, tdx_text rest) {
    for (tdx_text namespace_uri, location; next_word(&rest, &namespace_uri) && next_word(&rest, &location);)
        note_hint(hints, namespace_uri, location);
}

static void note_no_namespace_location(hint_follower *hints, tdx_text rest) {
    tdx_text first, last;
    if (!next_word(&rest, &first))
        return;
    for (tdx_text word = last = first; next_word(&rest, &word);)
        last = word;
    note_hint(hints, text_of(""), (tdx_text){first.data, (size_t)(last.data + last.length - first.data)});
}

static tdx_flow note_match(void *context, const tdx_match *match) {
    hint_follower *hints = context;
    if (match->query == LOCATIONS)
        note_locations(hints, match->text);
    else if (match->query == NO_NAMESPACE_LOCATION)
        note_no_namespace_location(hints, match->text);
    else
        hints->has_typed_root = true;
    return TDX_CONTINUE;
}

static tdx_tables *compile_searches(void) {
    tdx_compiler *compiler = tdx_compiler_new(NULL);
    if (!compiler)
        out_of_memory();
    tdx_compiler_set_flag(compiler, TDX_OMIT_SOURCES, true);
    tdx_compiler_bind_prefix(compiler, "xsi", XSI_URI);
    for (size_t i = 0; i < COUNT(searches); i++)
        tdx_compiler_add_query(compiler, searches[i]);
    tdx_tables *tables;
    require(tdx_compile(compiler, &tables));
    tdx_compiler_free(compiler);
    return tables;
}

void open_hint_follower(hint_follower *hints, preparation *prepared, division divided) {
    *hints = (hint_follower){.prepared = prepared};
    prepare_parser(prepared->out, false, &hints->finder);
    tdx_tables *tables = compile_searches();
    tdx_parser_set_tables(hints->finder, tables);
    tdx_tables_release(tables);
    require(tdx_parser_set_mode(hints->finder, divided.mode, divided.threads));
    require(tdx_parser_on_match(hints->finder, note_match, hints));
}

void close_hint_follower(hint_follower *hints) {
    tdx_parser_free(hints->finder);
    tdx_tables_release(hints->tables);
    free_buffer(&hints->found);
    free_buffer(&hints->compiled);
}

/* Faults in the document are left for the second pass to report. */
static void find_hints(hint_follower *hints, const char *name, int descriptor) {
    off_t start = lseek(descriptor, 0, SEEK_CUR);
    hints->found.length = 0;
    hints->has_typed_root = false;
    require(tdx_parser_set_name(hints->finder, name));
    if (tdx_parse_descriptor(hints->finder, descriptor) == TDX_NO_MEMORY)
        out_of_memory();
    lseek(descriptor, start, SEEK_SET);
    tdestroy(hints->seen, free);
    hints->seen = NULL;
}

static exit_code compile_hints(hint_follower *hints, printer *out, const char *name) {
    buffer *found = &hints->found;
    size_t end = found->length;
    /* A root whose xsi:type is built in can be valid without any schema document. */
    bool needs_empty_schema = hints->has_typed_root && !end && !given(out->line, OPTION_SCHEMA);
    add_bytes(found, name, end ? (size_t)(basename(name) - name) : 0);
    add_string(found, needs_empty_schema ? EMPTY_SCHEMA : "");
    if (hints->compiled.data && hints->compiled.length == found->length &&
        memcmp(hints->compiled.data, found->data, found->length) == 0) {
        if (hints->code != EXIT_FINE)
            print_fault(out, TDX_BAD_SCHEMA, name, "it was not read, because of the faults above");
        return hints->code;
    }
    hints->compiled.length = 0;
    add_bytes(&hints->compiled, found->data, found->length);
    tdx_compiler *compiler = prepare_compiler(hints->prepared, false);
    if (needs_empty_schema)
        require(tdx_compiler_add_schema(compiler, name, EMPTY_SCHEMA, strlen(EMPTY_SCHEMA)));
    for (const char *uri = found->data; uri < found->data + end;) {
        const char *location = uri + strlen(uri) + 1;
        require(tdx_compiler_add_hint(compiler, uri, location, name));
        uri = location + strlen(location) + 1;
    }
    tdx_tables_release(hints->tables);
    hints->code = exit_code_of(tdx_compile(compiler, &hints->tables));
    tdx_compiler_free(compiler);
    return hints->code;
}

exit_code follow_hints(hint_follower *hints, printer *out, const char *path, int *descriptor) {
    exit_code code = open_rereadable(out, path, descriptor);
    if (code == EXIT_FINE) {
        find_hints(hints, input_name(path), *descriptor);
        code = compile_hints(hints, out, input_name(path));
    }
    if (code != EXIT_FINE && *descriptor >= 0)
        close(*descriptor);
    return code;
}
