/* Reports that queries have reached the `buffer` limit. */
#include "engine/query/budget.h"

void tdx_budget_exceeded(const tdx_budget *budget) {
    tdx_diagnostic diagnostic = {.status = TDX_LIMIT_REACHED};
    if (budget->batch && budget->token)
        diagnostic.position = tdx_block_locate(budget->batch->block, budget->token->at);
    tdx_reportf(budget->reporter, diagnostic,
                TDX_LIMIT_FORMAT ", or see with --explain what the queries keep",
                TDX_LIMIT_ARGUMENTS(budget->limits, TDX_LIMIT_BUFFER));
    tdx_raise(budget->heap, TDX_LIMIT_REACHED);
}
