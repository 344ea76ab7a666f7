/* The hot loop of the validator. It accepts the usual tokens, and leaves all else to elements.c. */
#include "engine/validate/counters.h"
#include "engine/validate/machine.h"

enum { UNUSUAL_TAG = TDX_TOKEN_HAS_XSI | TDX_TOKEN_BINDS };

/* The token after the element's attributes if they are plainly valid, or else NULL. It changes nothing. */
TDX_INLINE const tdx_token *accept_attributes(tdx_validator *v, const tdx_token *token, const tdx_type *type,
                                              bool annotates) {
    uint32_t missing = type->required_count;
    for (token++; token->kind == TDX_TOKEN_ATTRIBUTE; token++) {
        uint32_t index = tdx_find_attribute(&v->grammar, type, token->name);
        if (TDX_UNLIKELY(index == TDX_NONE))
            return NULL;
        const tdx_attribute *attribute = &v->grammar.attributes[index];
        missing -= attribute->flags & TDX_ATTRIBUTE_REQUIRED;
        if (TDX_UNLIKELY(attribute->flags & TDX_ATTRIBUTE_RARE) ||
            TDX_UNLIKELY(!tdx_datatype_accepts(&v->checker, &v->datatypes[attribute->datatype],
                                               tdx_token_text(v->batch, token))))
            return NULL;
        if (annotates)
            tdx_annotate(v, token, (tdx_annotation){index, attribute->datatype, TDX_NONE});
    }
    return TDX_LIKELY(!missing) ? token : NULL;
}

TDX_INLINE bool accept_value(tdx_validator *v, const tdx_token *token, const tdx_edge *edge) {
    if (edge->datatype) {
        const tdx_datatype *type = &v->datatypes[edge->datatype];
        tdx_text text = tdx_token_text(v->batch, token);
        return tdx_shortcuts[type->shortcut](&v->checker, type, text.data, text.length);
    }
    return !(edge->flags & TDX_EDGE_NO_VALUE) ||
           (edge->flags & TDX_EDGE_EMPTIABLE && !tdx_token_text(v->batch, token).length);
}

/* Takes the edge of a child, if its name has only one and that may come now. */
TDX_INLINE const tdx_edge *take_edge(tdx_validator *v, const tdx_frame *frame, const tdx_edge *last,
                                     uint32_t index) {
    const tdx_grammar *grammar = &v->grammar;
    if (index - last->next >= last->span &&
        TDX_UNLIKELY(!tdx_take_move(grammar, &grammar->states[last->state], index, tdx_words_of(v, frame))))
        return NULL;
    const tdx_edge *edge = &grammar->edges[index];
    if (edge->flags & TDX_EDGE_MEMBER) {
        if (TDX_UNLIKELY(tdx_is_seen(edge, tdx_words_of(v, frame))))
            return NULL;
        tdx_mark_seen(edge, tdx_words_of(v, frame));
    }
    return edge;
}

TDX_INLINE bool push_frame(tdx_validator *v, tdx_frame *parent, const tdx_token *token, const tdx_edge *edge,
                           const tdx_type *type) {
    uint32_t words = parent->words + parent->type->words;
    if (TDX_UNLIKELY(edge->datatype || type->flags & TDX_TYPE_AMBIGUOUS))
        return false;
    if (type->words) {
        if (TDX_UNLIKELY((size_t)words + type->words > v->words.capacity))
            return false;
        v->words.items[words] = 0;
        if (type->words > 1)
            memset(v->words.items + words, 0, type->words * sizeof(uint64_t));
    }
    uint32_t start = (uint32_t)(token - v->batch->tokens.items) + 1;
    v->trail.ends.items[start] = 0;
    parent->last = edge;
    parent[1].type = type;
    parent[1].element = edge->term;
    parent[1].start = start;
    parent[1].words = words;
    parent[1].flags = 0;
    return true;
}

TDX_INLINE bool may_pop_frame(const tdx_validator *v, const tdx_frame *frame, const tdx_edge *last) {
    return TDX_LIKELY(!frame->flags) &&
           (TDX_LIKELY(last->flags & TDX_EDGE_ENDS) ||
            tdx_can_end(&v->grammar, tdx_model_of(v, frame), last, tdx_words_of(v, frame)));
}

/* The top frame's `last` lives in a register while it runs. */
TDX_INLINE const tdx_token *run(tdx_validator *v, const tdx_token *token, bool annotates) {
    tdx_frame *frame = v->top;
    const tdx_edge *last = frame->last;
    uint32_t row = frame->type->row;
    bool has_stepped = false;
    for (;;) {
        if (TDX_LIKELY(token->kind <= TDX_TOKEN_START)) {
            const tdx_edge *edge = take_edge(v, frame, last, tdx_slot(&v->grammar, row, token->name));
            if (TDX_UNLIKELY(!edge))
                break;
            last = edge;
            const tdx_token *next = token + 1;
            if (token->flags & (UNUSUAL_TAG | TDX_TOKEN_HAS_ATTRIBUTES) ||
                edge->flags & (TDX_EDGE_RARE | TDX_EDGE_NEEDS_ATTRIBUTES)) {
                has_stepped = token->flags & UNUSUAL_TAG || edge->flags & TDX_EDGE_RARE ||
                              !(next = accept_attributes(v, token, &v->grammar.types[edge->type], annotates));
                if (TDX_UNLIKELY(has_stepped))
                    break;
            }
            if (annotates)
                tdx_annotate(v, token, (tdx_annotation){edge->term, edge->type, edge->state});
            const tdx_type *type = &v->grammar.types[edge->type];
            if (token->kind == TDX_TOKEN_LEAF) {
                has_stepped = !accept_value(v, token, edge);
            } else if (TDX_LIKELY(push_frame(v, frame, token, edge, type))) {
                frame++;
                last = &v->grammar.edges[type->start];
                row = type->row;
            } else {
                has_stepped = true;
            }
            if (TDX_UNLIKELY(has_stepped))
                break;
            token = next;
        } else if (token->kind == TDX_TOKEN_END && may_pop_frame(v, frame, last)) {
            v->trail.ends.items[frame->start] = (uint32_t)(token++ - v->batch->tokens.items);
            frame--;
            last = frame->last;
            row = frame->type->row;
        } else if (token->kind == TDX_TOKEN_TEXT && tdx_allows_text(frame->type)) {
            token++;
        } else {
            break;
        }
    }
    frame->last = last;
    v->top = frame;
    return has_stepped ? tdx_take_child(v, token) : tdx_take_token(v, token);
}

static TDX_NOINLINE const tdx_token *run_annotating(tdx_validator *v, const tdx_token *token) {
    return run(v, token, true);
}

const tdx_token *tdx_run(tdx_validator *v, const tdx_token *token) {
    return v->annotations ? run_annotating(v, token) : run(v, token, false);
}
