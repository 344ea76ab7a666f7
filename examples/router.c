/* Routes messages by their content: router SCHEMA SUBSCRIPTIONS
 *
 * Each line of standard input is a message, and each line of SUBSCRIPTIONS an XPath query. For every valid
 * message it prints the numbers of the subscriptions that match. On SIGHUP another thread compiles both files
 * again and hands the tables to the parser, which never waits for it. */
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <tdx/tdx.h>

typedef struct router {
    const char *schema, *subscriptions;
    tdx_parser *parser;
    sigset_t hangup;
    atomic_bool is_closing;
} router;

static tdx_flow print_fault(void *stream, const tdx_diagnostic *fault) {
    fprintf(stream, "router: %s\n", fault->message);
    return TDX_CONTINUE;
}

static bool add_subscriptions(tdx_compiler *compiler, const char *path) {
    FILE *file = fopen(path, "r");
    if (!file) {
        perror(path);
        return false;
    }
    char *line = NULL;
    for (size_t capacity = 0; getline(&line, &capacity, file) > 0;)
        tdx_compiler_add_query(compiler, line);
    free(line);
    fclose(file);
    return true;
}

/* If the new files do not compile, the parser keeps the tables that it has. */
static bool load(router *self) {
    tdx_compiler *compiler = tdx_compiler_new(NULL);
    if (!compiler)
        return false;
    tdx_tables *tables = NULL;
    tdx_compiler_on_diagnostic(compiler, print_fault, stderr);
    tdx_compiler_add_schema_file(compiler, self->schema);
    bool is_loaded =
        add_subscriptions(compiler, self->subscriptions) && tdx_compile(compiler, &tables) == TDX_OK;
    if (is_loaded) {
        tdx_parser_set_tables(self->parser, tables);
        printf("loaded %zu subscriptions\n", tdx_tables_query_count(tables));
    }
    tdx_tables_release(tables);
    tdx_compiler_free(compiler);
    return is_loaded;
}

static void *reload_on_hangup(void *context) {
    router *self = context;
    for (int number; sigwait(&self->hangup, &number) == 0 && !self->is_closing;)
        load(self);
    return NULL;
}

/* Matches come before the verdict, so they are only counted, and acted on once the message has proved valid.
 */
static void route(tdx_parser *parser, const char *message, size_t length, size_t number) {
    tdx_parser_clear_match_counts(parser);
    tdx_status status = tdx_parse(parser, message, length);
    size_t subscriptions = status == TDX_OK ? tdx_tables_query_count(tdx_parser_tables(parser)) : 0;
    flockfile(stdout);
    printf("message %zu: %s", number, tdx_status_text(status));
    for (size_t query = 0; query < subscriptions; query++)
        if (tdx_parser_match_count(parser, query))
            printf(" %zu", query + 1);
    putchar('\n');
    funlockfile(stdout);
}

static bool serve(router *self) {
    pthread_t reloader;
    sigemptyset(&self->hangup);
    sigaddset(&self->hangup, SIGHUP);
    pthread_sigmask(SIG_BLOCK, &self->hangup, NULL);
    tdx_parser_on_diagnostic(self->parser, print_fault, stderr);
    if (tdx_parser_on_match(self->parser, NULL, NULL) != TDX_OK || !load(self) ||
        pthread_create(&reloader, NULL, reload_on_hangup, self) != 0)
        return false;
    char *message = NULL;
    size_t capacity = 0, number = 0;
    for (ssize_t length; (length = getline(&message, &capacity, stdin)) > 0;)
        route(self->parser, message, (size_t)length, ++number);
    free(message);
    self->is_closing = true;
    pthread_kill(reloader, SIGHUP);
    pthread_join(reloader, NULL);
    return true;
}

int main(int argc, char **argv) {
    if (argc != 3) {
        fputs("usage: router SCHEMA SUBSCRIPTIONS < MESSAGES\n", stderr);
        return 2;
    }
    setvbuf(stdout, NULL, _IOLBF, 0);
    router self = {.schema = argv[1], .subscriptions = argv[2], .parser = tdx_parser_new(NULL)};
    bool has_served = self.parser && serve(&self);
    tdx_parser_free(self.parser);
    return !has_served;
}
