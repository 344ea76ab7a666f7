/* Compiles queries, runs them over a document, and writes down the matches. */
#ifndef TDX_TESTS_QUERY_TRIAL_H
#define TDX_TESTS_QUERY_TRIAL_H

#include "tdx/query.h"
#include "tdx/tdx.h"
#include "tests/support/gathered.h"
#include "tests/support/test.h"

#include <stdlib.h>
#include <string.h>

/* NOLINTBEGIN(bugprone-macro-parentheses): `item` is declared here */
#define FOR_EACH(item, array)                                                                                \
    for (__typeof__(&(array)[0]) item = (array); item < (array) + sizeof(array) / sizeof *(array); item++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* The prefixes p and q are bound to urn:p and urn:q, and $v is "x". `schema` may be NULL. */
tdx_compiler *query_compiler(const char *schema, const char *const *queries, size_t count);
tdx_tables *query_tables(const char *schema, const char *const *queries, size_t count);

/* What --explain says, for the caller to free. */
char *explanation_of(const char *schema, const char *const *queries, size_t count);

typedef struct trial {
    tdx_match_form form;
    tdx_match_order order;
    size_t chunk;     /* 0 for the whole document at once */
    bool is_detailed; /* each match is a line "query:kind:text"; else its text and a "|" */
    bool with_positions, in_pieces;
    gathered matches;
    size_t pieces;
    bool is_continued;
} trial;

/* A parser whose matches go to the trial. */
tdx_parser *trial_parser(trial *t, tdx_tables *tables);

/* The matches so far, for the caller to free. */
char *take_matches(trial *t);

/* The matches in a document that must be good, for the caller to free. */
char *matches_in(tdx_tables *tables, const char *document, trial t);

/* For the random tests: the usual values, unless TDX_ROUNDS and TDX_SEED ask for a longer or another run. */
size_t rounds_of(size_t usual);
uint64_t seed_of(uint64_t usual);

void fail_with(const char *query, const char *document, const char *expected, const char *found);

#endif
