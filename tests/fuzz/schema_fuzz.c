/* The schema compiler: any input gives tables or an error, and what strict mode accepts, lenient mode does.
 *
 * Form feeds cut an input into the schema and the documents that it finds at the locations "1", "2" and so
 * on. Seeds: .xsd .wsdl */
#include "base/text.h"
#include "tdx/compiler.h"

#include <stdlib.h>

enum { MOST_DOCUMENTS = 4 };

static tdx_flow find_document(void *context, tdx_import *import) {
    static const char *const names[MOST_DOCUMENTS] = {"0", "1", "2", "3"};
    const tdx_text *documents = context;
    size_t number = (uint8_t)import->location[0] % MOST_DOCUMENTS;
    import->name = names[number];
    import->content = documents[number];
    if (!import->content.data)
        import->refusal = "there is no such document";
    return TDX_CONTINUE;
}

static tdx_flow count_error(void *context, const tdx_diagnostic *diagnostic) {
    *(size_t *)context += diagnostic->severity == TDX_ERROR;
    return TDX_CONTINUE;
}

static tdx_status compile(tdx_text *documents, bool strict) {
    size_t errors = 0;
    tdx_compiler *compiler = tdx_compiler_new(NULL);
    tdx_compiler_on_import(compiler, find_document, documents);
    tdx_compiler_on_diagnostic(compiler, count_error, &errors);
    tdx_compiler_set_flag(compiler, TDX_STRICT, strict);
    tdx_compiler_set_flag(compiler, TDX_OMIT_SOURCES, true);
    tdx_compiler_set_limit(compiler, TDX_LIMIT_TABLES, 1 << 22);
    tdx_compiler_add_schema(compiler, "0", documents[0].data, documents[0].length);
    tdx_tables *tables;
    tdx_status status = tdx_compile(compiler, &tables);
    bool is_refused = status == TDX_BAD_SCHEMA || status == TDX_LIMIT_REACHED;
    if (is_refused ? tables || !errors : status != TDX_OK || !tables || errors)
        abort();
    tdx_tables_release(tables);
    tdx_compiler_free(compiler);
    return status;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    tdx_text documents[MOST_DOCUMENTS] = {{0}};
    const char *at = (const char *)data, *end = at + size;
    for (size_t i = 0; i < MOST_DOCUMENTS && at < end; i++) {
        const char *cut = memchr(at, '\f', (size_t)(end - at));
        documents[i] = tdx_text_between(at, cut ? cut : end);
        at = cut ? cut + 1 : end;
    }
    if (documents[0].length && compile(documents, false) != TDX_OK && compile(documents, true) == TDX_OK)
        abort();
    return 0;
}
