/* --hints: a first pass finds the schemas that a document names, anywhere in it, and compiles them. */
#ifndef TDX_CLI_HINTS_H
#define TDX_CLI_HINTS_H

#include "cli/division.h"
#include "cli/preparation.h"

typedef struct hint_follower {
    preparation *prepared;
    tdx_parser *finder;
    void *seen;   /* a search tree of the hints found in this input */
    buffer found; /* a namespace and a location for each, all terminated; then the input's folder */
    bool has_typed_root;
    buffer compiled; /* what `tables` and `code` came from, so that a run of like inputs compiles once */
    tdx_tables *tables;
    exit_code code;
} hint_follower;

void open_hint_follower(hint_follower *hints, preparation *prepared, division divided);
void close_hint_follower(hint_follower *hints);

/* Leaves the tables for an input in the follower. On success the caller reads the input from the descriptor,
 * and closes that. */
exit_code follow_hints(hint_follower *hints, printer *out, const char *path, int *descriptor);

#endif
