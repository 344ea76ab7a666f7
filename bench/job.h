/* What a contestant is asked to do: a schema and queries, and tdx's tables for them. */
#ifndef TDX_BENCH_JOB_H
#define TDX_BENCH_JOB_H

#include "tdx/compiler.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { MOST_SCHEMA_FILES = 16 };

typedef struct schema {
    const char *name;
    const char *files[MOST_SCHEMA_FILES]; /* up to the first NULL */
    const char *catalog;                  /* or NULL */
    const char *root;                     /* of generated documents */
    const char *namespace_uri;            /* of the unprefixed names in queries, or NULL */
} schema;

typedef struct query_set {
    const char *name;
    const char *const *texts;
    size_t count;
    bool is_grammar;
    const struct query_set *reference; /* XPath that has as many matches and is cheap for a peer, or NULL */
} query_set;

/* Without a schema the job is to check well-formedness. Peers do not validate while they query. */
typedef struct job {
    const struct schema *schema;
    const query_set *queries;
} job;

/* A tdx_diagnostic_handler that prints errors and passes over warnings. */
tdx_flow print_error(void *context, const tdx_diagnostic *diagnostic);

/* A compiler that holds the job's schema and queries, and prints the errors in them. */
tdx_compiler *compiler_for(job task);
tdx_tables *compile_tables(job task, bool can_be_saved, const char **reason);

/* Says why tdx rejects a document. */
void print_faults(job task, const char *name, tdx_text document);

#ifdef __cplusplus
}
#endif

#endif
