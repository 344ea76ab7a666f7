/* Compiling a job with tdx, for its contestants and for the generator of documents. */
#include "bench/job.h"

#include "tdx/parser.h"
#include "tdx/tables.h"

#include <stdio.h>
#include <string.h>

tdx_flow print_error(void *context, const tdx_diagnostic *diagnostic) {
    (void)context;
    if (diagnostic->severity == TDX_ERROR)
        fprintf(stderr, "%s:%llu: error: %s\n", diagnostic->file,
                (unsigned long long)diagnostic->position.line, diagnostic->message);
    return TDX_CONTINUE;
}

static void add_schema(tdx_compiler *compiler, const schema *added) {
    for (const char *const *file = added->files; *file; file++)
        tdx_compiler_add_schema_file(compiler, *file);
    if (added->catalog)
        tdx_compiler_add_catalog(compiler, added->catalog);
    if (added->namespace_uri)
        tdx_compiler_bind_prefix(compiler, "", added->namespace_uri);
}

static void add_queries(tdx_compiler *compiler, const query_set *queries) {
    for (size_t i = 0; i < queries->count; i++) {
        const char *text = queries->texts[i];
        if (queries->is_grammar)
            tdx_compiler_add_grammar_query(compiler, queries->name, text, strlen(text));
        else
            tdx_compiler_add_query(compiler, text);
    }
}

tdx_compiler *compiler_for(job task) {
    tdx_compiler *compiler = tdx_compiler_new(NULL);
    tdx_compiler_on_diagnostic(compiler, print_error, NULL);
    if (task.schema)
        add_schema(compiler, task.schema);
    if (task.queries)
        add_queries(compiler, task.queries);
    return compiler;
}

tdx_tables *compile_tables(job task, bool can_be_saved, const char **reason) {
    tdx_compiler *compiler = compiler_for(task);
    tdx_compiler_set_flag(compiler, TDX_OMIT_SOURCES, !can_be_saved);
    tdx_tables *tables;
    *reason = tdx_status_text(tdx_compile(compiler, &tables));
    tdx_compiler_free(compiler);
    return tables;
}

void print_faults(job task, const char *name, tdx_text document) {
    const char *reason;
    tdx_tables *tables = task.schema ? compile_tables(task, false, &reason) : NULL;
    tdx_parser *parser = tdx_parser_new(NULL);
    tdx_parser_set_tables(parser, tables);
    tdx_parser_set_name(parser, name);
    tdx_parser_set_max_errors(parser, 3);
    tdx_parser_on_diagnostic(parser, print_error, NULL);
    tdx_parse(parser, document.data, document.length);
    tdx_parser_free(parser);
    tdx_tables_release(tables);
}
