/* Foresight: a predicate on what is below an element is decided by looking ahead, if the run of tokens at
 * hand reaches far enough. It then needs no gate, and its candidates need not be kept. */
#ifndef TDX_ENGINE_QUERY_FORESIGHT_H
#define TDX_ENGINE_QUERY_FORESIGHT_H

#include "engine/query/probes.h"

typedef struct tdx_sight {
    uint8_t size;      /* of the formula as a tree; 0 if looking ahead cannot decide it */
    uint8_t kinds;     /* of the nodes of which it may hold */
    bool is_deep;      /* it looks at all descendants */
    bool needs_parent; /* it counts siblings */
    uint32_t name;     /* one that an element must have, or TDX_NONE */
    uint32_t rest;     /* the formula that is left for an element with that name */
} tdx_sight;

typedef struct tdx_foresight {
    const tdx_query_program *program;
    tdx_probes *probes;
    tdx_sight *sights; /* by formula */
    const tdx_batch *batch;
    const tdx_token *end; /* of the run */
    const tdx_token *found_end;
    tdx_buffer value;
} tdx_foresight;

void tdx_foresight_init(tdx_foresight *foresight, const tdx_query_program *program, tdx_probes *probes);

/* In place of a condition: the run ends too soon to tell. */
enum { TDX_OUT_OF_SIGHT = TDX_KEY_TAG | 1 };

/* The value for a START or LEAF of a DOWN formula that has a sight. If that took all of a START's content,
 * its END is left in `found_end`; else that is unchanged. */
tdx_condition tdx_foresee(tdx_foresight *foresight, uint32_t formula, const tdx_token *element);

/* The END that leaves an element in which `*depth` others are open, or `end`. It updates the depth. */
static inline const tdx_token *tdx_find_end(const tdx_token *token, const tdx_token *end, size_t *depth) {
    static const int8_t change[TDX_TOKEN_STOP + 1] = {[TDX_TOKEN_START] = 1, [TDX_TOKEN_END] = -1};
    ptrdiff_t open = (ptrdiff_t)*depth;
    for (; token < end; token++) {
        open += change[token->kind];
        if (open < 0) {
            open = 0;
            break;
        }
    }
    *depth = (size_t)open;
    return token;
}

/* The token of an element's attribute, or NULL. */
static inline const tdx_token *tdx_find_attribute_token(const tdx_token *element, uint32_t name) {
    const tdx_token *token = element + 1;
    while (token->kind == TDX_TOKEN_NAMESPACE || (token->kind == TDX_TOKEN_ATTRIBUTE && token->name != name))
        token++;
    return token->kind == TDX_TOKEN_ATTRIBUTE ? token : NULL;
}

/* The value of an ATTRIBUTE formula that has a sight. */
TDX_INLINE tdx_condition tdx_foresee_attribute(tdx_foresight *foresight, uint32_t atom, uint32_t name,
                                               const tdx_token *element) {
    const tdx_token *attribute = tdx_find_attribute_token(element, name);
    if (!attribute)
        return TDX_FALSE;
    return tdx_test_value(foresight->probes, &foresight->probes->tests[atom],
                          tdx_token_text(foresight->batch, attribute), NULL);
}

#endif
