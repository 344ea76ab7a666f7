/* Runs queries for the tests. */
#include "tests/query/trial.h"

#include <stdio.h>

tdx_compiler *query_compiler(const char *schema, const char *const *queries, size_t count) {
    tdx_compiler *compiler = tdx_compiler_new(NULL);
    tdx_compiler_bind_prefix(compiler, "p", "urn:p");
    tdx_compiler_bind_prefix(compiler, "q", "urn:q");
    tdx_compiler_bind_variable(compiler, "v", "x");
    if (schema)
        tdx_compiler_add_schema(compiler, "schema.xsd", schema, strlen(schema));
    for (size_t i = 0; i < count; i++)
        tdx_compiler_add_query(compiler, queries[i]);
    return compiler;
}

static tdx_flow print_diagnostic(void *context, const tdx_diagnostic *diagnostic) {
    (void)context;
    print_error("%s: %s\n%.*s\n", diagnostic->file, diagnostic->message, (int)diagnostic->excerpt.length,
                diagnostic->excerpt.data);
    return TDX_CONTINUE;
}

tdx_tables *query_tables(const char *schema, const char *const *queries, size_t count) {
    tdx_compiler *compiler = query_compiler(schema, queries, count);
    tdx_compiler_set_flag(compiler, TDX_OMIT_SOURCES, true);
    tdx_compiler_on_diagnostic(compiler, print_diagnostic, NULL);
    tdx_tables *tables;
    assert_int_equal(tdx_compile(compiler, &tables), TDX_OK);
    tdx_compiler_free(compiler);
    return tables;
}

char *explanation_of(const char *schema, const char *const *queries, size_t count) {
    tdx_compiler *compiler = query_compiler(schema, queries, count);
    gathered text = {0};
    assert_int_equal(tdx_compiler_emit(compiler, TDX_EMIT_PLANS, "", gather, &text), TDX_OK);
    tdx_compiler_free(compiler);
    return text.data;
}

static tdx_flow note_match(void *context, const tdx_match *match) {
    trial *t = context;
    if (t->is_detailed && !t->is_continued)
        gather_format(&t->matches, "%zu:%d:", match->query, (int)match->kind);
    if (t->with_positions && !t->is_continued)
        gather_format(&t->matches, "%d.%d:", (int)match->position.line, (int)match->position.column);
    for (size_t at = 0, end = 0; end < match->text.length; at = end + 1) {
        const char *line_end =
            t->is_detailed ? memchr(match->text.data + at, '\n', match->text.length - at) : NULL;
        end = line_end ? (size_t)(line_end - match->text.data) : match->text.length;
        gather(&t->matches, match->text.data + at, end - at);
        gather(&t->matches, "\\n", line_end ? 2 : 0);
    }
    t->is_continued = match->is_partial;
    t->pieces++;
    return match->is_partial ? TDX_CONTINUE : gather(&t->matches, t->is_detailed ? "\n" : "|", 1);
}

tdx_parser *trial_parser(trial *t, tdx_tables *tables) {
    tdx_parser *parser = tdx_parser_new(NULL);
    tdx_parser_set_tables(parser, tables);
    tdx_parser_on_match(parser, note_match, t);
    tdx_parser_set_match_form(parser, t->form);
    tdx_parser_set_match_order(parser, t->order);
    tdx_parser_set_match_flag(parser, TDX_MATCH_POSITIONS, t->with_positions);
    tdx_parser_set_match_flag(parser, TDX_MATCH_PIECES, t->in_pieces);
    return parser;
}

char *take_matches(trial *t) {
    char *text = t->matches.data ? t->matches.data : calloc(1, 1);
    t->matches = (gathered){0};
    return text;
}

char *matches_in(tdx_tables *tables, const char *document, trial t) {
    tdx_parser *parser = trial_parser(&t, tables);
    tdx_parser_on_diagnostic(parser, print_diagnostic, NULL);
    size_t length = strlen(document), chunk = t.chunk ? t.chunk : length;
    for (size_t at = 0; at < length; at += chunk)
        tdx_parser_feed(parser, document + at, chunk < length - at ? chunk : length - at);
    assert_int_equal(tdx_parser_finish(parser), TDX_OK);
    tdx_parser_free(parser);
    return take_matches(&t);
}

size_t rounds_of(size_t usual) {
    const char *asked = getenv("TDX_ROUNDS");
    return asked ? strtoul(asked, NULL, 10) : usual;
}

uint64_t seed_of(uint64_t usual) {
    const char *asked = getenv("TDX_SEED");
    return usual + (asked ? strtoull(asked, NULL, 10) * 1000 : 0);
}

void fail_with(const char *query, const char *document, const char *expected, const char *found) {
    size_t same = 0;
    for (size_t i = 0; expected[i] && expected[i] == found[i]; i++)
        same = expected[i] == '\n' ? i + 1 : same;
    fprintf(stderr, "query: %s\ndocument: %.2000s\nafter %zu equal bytes, expected: %.300s\nfound: %.300s\n",
            query, document, same, expected + same, found + same);
    fail();
}
