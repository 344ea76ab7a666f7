/* tdx with a schema compiled into the program: as static tables, and as a generated parser. */
#include "bench/contestant.h"
#include "bench/lasting.h"

#include "amazon_all_parser.h"
#include "amazon_seq_parser.h"
#include "choice_list_parser.h"
#include "purchase_order_parser.h"
#include "structure_parser.h"

/* A generated parser's source holds the static tables too. */
static void *open_static(const contestant *self, job task, const char **reason) {
#define TABLES(identifier, name) identifier##_tables,
    static tdx_status (*const makers[])(const tdx_allocator *, tdx_tables **) = {COMPILED_DATASETS(TABLES)};
    (void)self;
    int dataset = compiled_dataset(task.schema, reason);
    if (dataset < 0)
        return NULL;
    tdx_tables *tables;
    if (makers[dataset](NULL, &tables) != TDX_OK)
        give_up("the static tables of %s cannot be used", task.schema->name);
    tdx_parser *parser = tdx_parser_new(NULL);
    tdx_parser_set_tables(parser, tables);
    tdx_tables_release(tables);
    return parser;
}

static void *open_generated(const contestant *self, job task, const char **reason) {
    (void)self;
    if (compiled_dataset(task.schema, reason) < 0)
        return NULL;
    tdx_parser *parser = NULL;
#define MAKE(identifier, title)                                                                              \
    if (strcmp(task.schema->name, title) == 0 && identifier##_parser_new(NULL, NULL, NULL, &parser))         \
        give_up("the generated parser of %s cannot be used", title);
    COMPILED_DATASETS(MAKE)
    return parser;
}

static outcome parse(void *parser, tdx_text document) {
    uint64_t before = tdx_parser_specialized_bytes(parser);
    bool accepted = tdx_parse(parser, document.data, document.length) == TDX_OK;
    return (outcome){.accepted = accepted,
                     .specialized_bytes = tdx_parser_specialized_bytes(parser) - before};
}

static void close_parser(void *parser) {
    tdx_parser_free(parser);
}

const contestant compiled_contestants[] = {
    {"tdx-static", open_static, parse, close_parser, .finds = FINDS_INVALID},
    {"tdx-generated", open_generated, parse, close_parser, .finds = FINDS_INVALID},
    {0},
};
