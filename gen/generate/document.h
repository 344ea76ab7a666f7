/* Writing one document from a plan. */
#ifndef TDX_GEN_GENERATE_DOCUMENT_H
#define TDX_GEN_GENERATE_DOCUMENT_H

#include "gen/generate/plan.h"

typedef struct tdx_document_order {
    const tdx_plan_node *root; /* which is not impossible */
    uint64_t size;
    tdx_writer writer;
    void *context;
} tdx_document_order;

/* Returns the bytes written. It reports and raises when it cannot keep a constraint, and raises TDX_STOPPED
 * when the writer asks for that. */
uint64_t tdx_write_document(tdx_builder *builder, tdx_plan *plan, const tdx_document_order *order);

#endif
