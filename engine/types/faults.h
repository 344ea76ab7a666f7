/* Putting into words why the general path rejected a value. */
#ifndef TDX_ENGINE_TYPES_FAULTS_H
#define TDX_ENGINE_TYPES_FAULTS_H

#include "engine/types/types.h"

typedef enum tdx_flaw_kind {
    TDX_FLAW_LEXICAL,
    TDX_FLAW_FACET,
    TDX_FLAW_MEMBERS, /* no member of the union takes it */
    TDX_FLAW_PREFIX,
    TDX_FLAW_ENTITY
} tdx_flaw_kind;

typedef struct tdx_flaw {
    tdx_flaw_kind kind;
    const tdx_datatype *type;
    tdx_text text;
    bool is_item;       /* the type and the text are those of an item of the value */
    const char *reason; /* of a lexical flaw */
    tdx_facet_kind facet;
    uint64_t measure; /* the length or the digits that were found, or which pattern failed */
} tdx_flaw;

/* Sets the checker's `fault`. */
void tdx_explain_flaw(tdx_checker *checker, const tdx_flaw *flaw);

static inline tdx_text tdx_checker_string(const tdx_checker *checker, tdx_string string) {
    return (tdx_text){checker->strings + string.offset, string.length};
}

#endif
