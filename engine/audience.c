/* Running listeners over tokens. Several take turns at each token, so that their results interleave. */
#include "engine/audience.h"

void tdx_audience_begin_batch(tdx_audience *audience, const tdx_batch *batch,
                              const tdx_annotation *annotations) {
    audience->batch = batch;
    audience->annotations = annotations;
    audience->next = batch->tokens.items;
    audience->is_in_leaf = false;
}

static void hand_over(const tdx_audience *audience, tdx_token_run run) {
    for (size_t i = 0; i < audience->count; i++)
        audience->listeners[i]->consume(audience->listeners[i], &run);
}

static void add_piece(tdx_audience *audience, const tdx_token *token, tdx_token piece,
                      tdx_token_record record) {
    tdx_batch *leaf = &audience->leaf;
    piece.flags |= TDX_TOKEN_DETACHED;
    piece.record = (uint32_t)leaf->records.count;
    TDX_PUSH(audience->heap, leaf->records, record);
    TDX_PUSH(audience->heap, leaf->tokens, piece);
    if (audience->annotations)
        TDX_PUSH(audience->heap, audience->leaf_annotations,
                 audience->annotations[token - audience->batch->tokens.items]);
}

static void part_leaf(tdx_audience *audience, const tdx_token *element) {
    const tdx_batch *batch = audience->batch;
    tdx_batch *leaf = &audience->leaf;
    leaf->block = batch->block;
    leaf->dtd = batch->dtd;
    leaf->tokens.count = leaf->records.count = audience->leaf_annotations.count = 0;
    for (const tdx_token *token = element, *end = tdx_token_next(element); token < end; token++)
        add_piece(audience, token, *token,
                  (tdx_token_record){tdx_token_qname(batch, token), tdx_token_text(batch, token)});
    tdx_token_record whole = leaf->records.items[0];
    leaf->tokens.items[0].kind = TDX_TOKEN_START;
    leaf->records.items[0].text.length = 0;
    if (whole.text.length)
        add_piece(audience, element, (tdx_token){.kind = TDX_TOKEN_TEXT, .at = element->at},
                  (tdx_token_record){.text = whole.text});
    tdx_token end = {.kind = TDX_TOKEN_END,
                     .flags = element->flags & TDX_TOKEN_BINDS,
                     .name = element->name,
                     .at = element->at};
    add_piece(audience, element, end, leaf->records.items[0]);
    TDX_PUSH(audience->heap, leaf->tokens, (tdx_token){.kind = TDX_TOKEN_STOP});
    leaf->tokens.count--;
}

static void hand_over_piece(const tdx_audience *audience, const tdx_token *piece) {
    hand_over(audience, (tdx_token_run){&audience->leaf, piece, tdx_token_next(piece),
                                        audience->annotations ? audience->leaf_annotations.items : NULL});
}

static void enter_leaf(tdx_audience *audience) {
    part_leaf(audience, audience->next);
    audience->is_in_leaf = true;
    for (const tdx_token *piece = audience->leaf.tokens.items; piece->kind != TDX_TOKEN_END;
         piece = tdx_token_next(piece))
        hand_over_piece(audience, piece);
}

void tdx_audience_catch_up(tdx_audience *audience, const tdx_token *token, bool is_at_end) {
    while (audience->count && audience->next < token) {
        const tdx_token *from = audience->next;
        if (audience->count > 1 && from->kind == TDX_TOKEN_LEAF && !audience->is_in_leaf)
            enter_leaf(audience);
        audience->next = audience->count > 1 || audience->is_in_leaf ? tdx_token_next(from) : token;
        if (audience->is_in_leaf)
            hand_over_piece(audience, &TDX_LAST(audience->leaf.tokens));
        else
            hand_over(audience,
                      (tdx_token_run){audience->batch, from, audience->next, audience->annotations});
        audience->is_in_leaf = false;
    }
    if (audience->count && is_at_end && !audience->is_in_leaf)
        enter_leaf(audience);
}
