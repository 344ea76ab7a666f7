/* Compiles the input as a grammar query, and runs it on a small document if it is one.
 * Seeds: .grammar */
#include "engine/forest/records.h"
#include "tdx/compiler.h"
#include "tdx/query.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char document[] =
        "<a><a><b>iron</b><c/></a>2000<a> <b/></a><p:b xmlns:p='p'><b><c/></b></p:b></a>";
    tdx_compiler *compiler = tdx_compiler_new(NULL);
    tdx_compiler_set_flag(compiler, TDX_OMIT_SOURCES, true);
    tdx_compiler_set_limit(compiler, TDX_LIMIT_TABLES, 1 << 22);
    tdx_compiler_bind_prefix(compiler, "p", "p");
    tdx_compiler_add_grammar_query(compiler, "query", (const char *)data, size);
    tdx_tables *tables;
    if (tdx_compile(compiler, &tables) == TDX_OK) {
        tdx_parser *parser = tdx_parser_new(NULL);
        tdx_parser_set_tables(parser, tables);
        tdx_parser_on_match(parser, NULL, NULL);
        if (!tdx_forests_check(tables) || tdx_parse(parser, document, sizeof document - 1) != TDX_OK)
            abort();
        tdx_parser_free(parser);
    }
    tdx_tables_release(tables);
    tdx_compiler_free(compiler);
    return 0;
}
