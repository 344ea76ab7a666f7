/* Weak stand-ins that refuse by name what is not built yet. A real definition takes the place of each. */
#include "gen/grammar/grammar.h"
#include "gen/xpath/queries.h"
#include "gen/xsd/loader.h"
#include "tdx/generate.h"
#include "tdx/query.h"

#pragma GCC diagnostic ignored "-Wunused-parameter"
#define WEAK __attribute__((weak))

static _Noreturn void refuse(tdx_builder *builder, const char *what) {
    tdx_reportf(builder->reporter, (tdx_diagnostic){.status = TDX_BAD_ARGUMENT}, "%s is not built yet", what);
    tdx_raise(builder->heap, TDX_BAD_ARGUMENT);
}

WEAK void tdx_compile_queries(tdx_compilation *compilation, tdx_buffer *explanation) {
    refuse(compilation->builder, "the query compiler");
}
WEAK tdx_status tdx_parser_on_match(tdx_parser *parser, tdx_match_handler handler, void *context) {
    return TDX_BAD_ARGUMENT;
}
WEAK tdx_status tdx_parser_set_match_form(tdx_parser *parser, tdx_match_form form) {
    return TDX_BAD_ARGUMENT;
}
WEAK tdx_status tdx_parser_set_match_order(tdx_parser *parser, tdx_match_order order) {
    return TDX_BAD_ARGUMENT;
}
WEAK tdx_status tdx_parser_set_match_flag(tdx_parser *parser, tdx_match_flag flag, bool on) {
    return TDX_BAD_ARGUMENT;
}
WEAK uint64_t tdx_parser_match_count(const tdx_parser *parser, size_t query) {
    return 0;
}
WEAK void tdx_parser_clear_match_counts(tdx_parser *parser) {}
WEAK const char *tdx_parser_unqueried_namespace(const tdx_parser *parser) {
    return "";
}
WEAK size_t tdx_tables_query_count(const tdx_tables *tables) {
    return 0;
}
WEAK bool tdx_tables_query_can_match(const tdx_tables *tables, size_t query) {
    return true;
}
