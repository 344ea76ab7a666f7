/* The fast path's detours. */
#include "scan/tokenizer/detours.h"

bool tdx_rewrite_token(tdx_tokenizer *t, tdx_token *token, tdx_rewriting how) {
    const char *start = t->block->bytes + token->at;
    tdx_text text = {start + token->skip, token->length};
    tdx_token_record record = {.qname = {start + (token->kind == TDX_TOKEN_LEAF), token->name_length}};
    if (tdx_rewrite(&t->batch->rewritten, text, how, &record.text) < text.data + text.length) {
        tdx_arena_give_back(&t->batch->rewritten, record.text.data);
        return false;
    }
    token->flags |= TDX_TOKEN_DETACHED;
    token->record = (uint32_t)t->batch->records.count;
    TDX_PUSH(t->context.heap, t->batch->records, record);
    return true;
}

bool tdx_may_be_duplicate(const char *bytes, const tdx_token *first, const tdx_token *token) {
    tdx_text qname = {bytes + token->at, token->name_length}, local = tdx_qname_local(qname);
    size_t ending = local.length + (local.length < qname.length); /* with the colon, if there is one */
    if (token - first > 64)
        return true;
    for (; first < token; first++)
        if (first->name == token->name &&
            (ending > local.length ? first->name_length > ending : first->name_length == ending) &&
            memcmp(bytes + first->at + first->name_length - ending, qname.data + qname.length - ending,
                   ending) == 0)
            return true;
    return false;
}

size_t tdx_finish_value(tdx_tokenizer *t, tdx_token *token, size_t stop, size_t limit) {
    const char *bytes = t->block->bytes;
    const size_t value = token->at + token->skip;
    const char quote = bytes[value - 1];
    if (quote != '"' && quote != '\'')
        return 0;
    bool is_plain = true;
    while (stop < limit && bytes[stop] != quote) {
        is_plain &= bytes[stop] == '"' || bytes[stop] == '\'';
        uint64_t bits;
        for (stop++; !(bits = tdx_bits_from(t->block->index->stops, stop));)
            stop += 56;
        stop += (size_t)__builtin_ctzll(bits);
    }
    token->length = (uint16_t)(stop - value);
    return stop < limit && (is_plain || tdx_rewrite_token(t, token, TDX_REWRITE_VALUE)) ? stop : 0;
}
