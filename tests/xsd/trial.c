/* Runs each trial in strict and in lenient mode, through the public API. */
#include "tests/xsd/trial.h"

#include "tdx/parser.h"
#include "tests/support/test.h"

#include <stdio.h>

typedef struct first_diagnostic {
    char text[2048];
} first_diagnostic;

static tdx_flow keep_first(void *context, const tdx_diagnostic *diagnostic) {
    first_diagnostic *first = context;
    if (!first->text[0])
        snprintf(first->text, sizeof first->text, "%s:%llu: %s [%s]", diagnostic->file,
                 (unsigned long long)diagnostic->position.line, diagnostic->message, diagnostic->constraint);
    return TDX_CONTINUE;
}

static tdx_flow find_file(void *context, tdx_import *import) {
    const trial *one = context;
    size_t number = (size_t)(import->location[0] - 'a');
    if (strlen(import->location) == 1 && number < MOST_FILES && one->files[number]) {
        import->name = import->location;
        import->content = (tdx_text){one->files[number], strlen(one->files[number])};
    }
    return TDX_CONTINUE;
}

static void expect_verdicts(tdx_tables *tables, const char *const *instances, tdx_status expected) {
    tdx_parser *parser = tdx_parser_new(NULL);
    tdx_parser_set_tables(parser, tables);
    for (size_t i = 0; i < MOST_INSTANCES && instances[i]; i++) {
        first_diagnostic first = {{0}};
        tdx_parser_on_diagnostic(parser, keep_first, &first);
        tdx_status status = tdx_parse(parser, instances[i], strlen(instances[i]));
        if (status != expected)
            fail_msg("%s\nis %s: %s", instances[i], tdx_status_text(status), first.text);
    }
    tdx_parser_free(parser);
}

static void run_trial(const trial *one, bool strict) {
    first_diagnostic first = {{0}};
    tdx_compiler *compiler = tdx_compiler_new(NULL);
    tdx_compiler_on_diagnostic(compiler, keep_first, &first);
    tdx_compiler_on_import(compiler, find_file, (void *)one);
    tdx_compiler_set_flag(compiler, TDX_STRICT, strict);
    tdx_compiler_set_flag(compiler, TDX_OMIT_SOURCES, true);
    tdx_compiler_add_schema(compiler, "a", one->files[0], strlen(one->files[0]));
    if (one->hint)
        tdx_compiler_add_hint(compiler, "urn:u", one->hint, "instance");
    tdx_tables *tables;
    tdx_status status = tdx_compile(compiler, &tables);
    tdx_compiler_free(compiler);

    bool is_refused = one->gravity == WRONG || (one->gravity == FLAWED && strict);
    tdx_status expected = one->gravity == TOO_BIG ? TDX_LIMIT_REACHED : is_refused ? TDX_BAD_SCHEMA : TDX_OK;
    if (status != expected || (one->gravity == SOUND ? first.text[0] : !strstr(first.text, one->says)))
        fail_msg("%.2000s\nin %s mode: expected %s with \"%s\", but saw %s with \"%s\"", one->files[0],
                 strict ? "strict" : "lenient", tdx_status_text(expected), one->says ? one->says : "",
                 tdx_status_text(status), first.text);
    if (!tables)
        return;
    expect_verdicts(tables, one->valid, TDX_OK);
    expect_verdicts(tables, one->invalid, TDX_INVALID);
    tdx_tables_release(tables);
}

void run_trials(const trial *trials, size_t count) {
    for (size_t i = 0; i < count; i++) {
        run_trial(&trials[i], true);
        run_trial(&trials[i], false);
    }
}
