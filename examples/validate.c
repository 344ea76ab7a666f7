/* The shortest validator: validate SCHEMA DOCUMENT */
#include <stdio.h>
#include <tdx/tdx.h>

static tdx_flow print(void *stream, const tdx_diagnostic *fault) {
    fprintf(stream, "%s:%llu: %s\n", fault->file, (unsigned long long)fault->position.line, fault->message);
    return TDX_CONTINUE;
}

int main(int argc, char **argv) {
    tdx_compiler *compiler = tdx_compiler_new(NULL);
    tdx_parser *parser = tdx_parser_new(NULL);
    tdx_tables *tables = NULL;
    tdx_status status = argc != 3 ? TDX_BAD_ARGUMENT : compiler && parser ? TDX_OK : TDX_NO_MEMORY;
    if (status == TDX_OK) {
        tdx_compiler_on_diagnostic(compiler, print, stderr);
        tdx_compiler_add_schema_file(compiler, argv[1]);
        status = tdx_compile(compiler, &tables);
    }
    if (status == TDX_OK) {
        tdx_parser_on_diagnostic(parser, print, stderr);
        tdx_parser_set_tables(parser, tables);
        status = tdx_parse_file(parser, argv[2]);
    }
    puts(tdx_status_text(status));
    tdx_tables_release(tables);
    tdx_parser_free(parser);
    tdx_compiler_free(compiler);
    return status != TDX_OK;
}
