/* tdx through its public API: each threading mode, each kernel, and each way to come by tables. */
#include "bench/contestant.h"
#include "bench/lasting.h"
#include "tdx/query.h"
#include "tdx/tables.h"

typedef enum { COMPILED, LOADED, LOADED_EACH_TIME } table_origin;

typedef struct {
    tdx_mode mode;
    const char *kernel;
    table_origin origin;
    bool structure_only;
    bool delivers_matches;
} variant;

typedef struct {
    const variant *variant;
    tdx_parser *parser;
    tdx_buffer table_file;
    size_t query_count;
} setup;

static tdx_tables *load_tables(const setup *s) {
    tdx_tables *tables;
    if (tdx_tables_load(s->table_file.data, s->table_file.length, NULL, print_error, NULL, &tables))
        give_up("tables that were just saved do not load");
    return tables;
}

static void hand_over(tdx_parser *parser, tdx_tables *tables) {
    tdx_parser_set_tables(parser, tables);
    tdx_tables_release(tables);
}

static bool supply_tables(setup *s, job task, const char **reason) {
    tdx_tables *tables = compile_tables(task, s->variant->origin != COMPILED, reason);
    if (!tables)
        return false;
    if (s->variant->origin != COMPILED) {
        tdx_tables_write(tables, lasting_write, &s->table_file);
        tdx_tables_release(tables);
        tables = load_tables(s);
    }
    hand_over(s->parser, tables);
    return true;
}

static tdx_flow take_match(void *context, const tdx_match *match) {
    (void)context, (void)match;
    return TDX_CONTINUE;
}

static void close_setup(void *context) {
    setup *s = context;
    tdx_parser_free(s->parser);
    tdx_free(lasting_heap(), s);
}

static void *open_setup(const contestant *self, job task, const char **reason) {
    setup *s = LASTING(setup);
    s->variant = self->variant;
    s->parser = tdx_parser_new(NULL);
    tdx_parser_set_mode(s->parser, s->variant->mode, 0);
    tdx_parser_set_flag(s->parser, TDX_STRUCTURE_ONLY, s->variant->structure_only);
    if (task.queries) {
        s->query_count = task.queries->count;
        tdx_parser_on_match(s->parser, s->variant->delivers_matches ? take_match : NULL, NULL);
    }
    *reason = "this processor lacks the instructions";
    if ((!s->variant->kernel || tdx_parser_set_kernel(s->parser, s->variant->kernel) == TDX_OK) &&
        (!task.schema || supply_tables(s, task, reason)))
        return s;
    close_setup(s);
    return NULL;
}

static outcome parse(void *context, tdx_text document) {
    setup *s = context;
    if (s->variant->origin == LOADED_EACH_TIME)
        hand_over(s->parser, load_tables(s));
    outcome result = {.accepted = tdx_parse(s->parser, document.data, document.length) == TDX_OK};
    for (size_t i = 0; i < s->query_count; i++)
        result.matches += tdx_parser_match_count(s->parser, i);
    if (s->query_count)
        tdx_parser_clear_match_counts(s->parser);
    return result;
}

static outcome load_only(void *context, tdx_text document) {
    (void)document;
    tdx_tables_release(load_tables(context));
    return (outcome){.accepted = true};
}

#define VARIANT(title, ...)                                                                                  \
    {                                                                                                        \
        .name = (title), .open = open_setup, .run = parse, .close = close_setup, .version = tdx_version,     \
        .variant = &(const variant){__VA_ARGS__}, .finds = FINDS_INVALID                                     \
    }

const contestant tdx_contestants[] = {
    VARIANT("tdx", .mode = TDX_MODE_INLINE),
    VARIANT("tdx-pipeline", .mode = TDX_MODE_PIPELINE),
    VARIANT("tdx-split", .mode = TDX_MODE_SPLIT),
    VARIANT("tdx-scalar", .kernel = "scalar"),
    VARIANT("tdx-sse4.2", .kernel = "sse4.2"),
    VARIANT("tdx-avx2", .kernel = "avx2"),
    VARIANT("tdx-avx512", .kernel = "avx512"),
    VARIANT("tdx-neon", .kernel = "neon"),
    VARIANT("tdx-structure", .structure_only = true),
    VARIANT("tdx-delivering", .delivers_matches = true),
    VARIANT("tdx-dynamic", .origin = LOADED),
    VARIANT("tdx-reloading", .origin = LOADED_EACH_TIME),
    {.name = "tdx-load",
     .open = open_setup,
     .run = load_only,
     .close = close_setup,
     .variant = &(const variant){.origin = LOADED}},
    {0},
};
