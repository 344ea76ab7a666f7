/* The usual case: in a calm element, while nothing is recorded, a child costs one look-up; and a transition
 * that waits for nothing is run on the spot, without a frame for a LEAF. Anything else is left to the visits.
 */
#include "engine/query/machine.h"

TDX_INLINE const tdx_transition *look_up(tdx_query_run *run, const tdx_transition *const *row,
                                         const tdx_token *token) {
    uint32_t column = run->automaton.columns[token->name];
    if (TDX_UNLIKELY(!column))
        column = tdx_column_by_parts(&run->automaton, token->name, tdx_token_qname(run->budget.batch, token));
    return row[column];
}

TDX_INLINE void offer_leaf(tdx_query_run *run, tdx_query_state *parent, const tdx_transition *transition,
                           tdx_node *node) {
    node->is_whole = true;
    if (TDX_UNLIKELY(transition->work & TDX_WORK_UNKNOWN))
        transition = tdx_find_transition(&run->automaton, parent, node);
    tdx_execute(run, transition, node);
}

/* The state has no slots, so its instructions need no frame. */
TDX_INLINE void offer_attributes(tdx_query_run *run, tdx_query_state *state, const tdx_token *element) {
    for (const tdx_token *token = element + 1; token->kind == TDX_TOKEN_ATTRIBUTE; token++) {
        const tdx_transition *transition = look_up(run, state->attributes, token);
        if (!(transition->work & TDX_WORK_AT_LEAF))
            continue;
        tdx_node node = tdx_next_node(run, TDX_MATCH_ATTRIBUTE, 0, token);
        node.value = tdx_token_text(node.batch, token);
        offer_leaf(run, state, transition, &node);
    }
}

/* Runs an element's transition and sees to its attributes, and to a LEAF's text. Returns its state; or NULL
 * if it turned out to need a proper frame, and has been left to the visits. */
TDX_INLINE tdx_query_state *run_lightly(tdx_query_run *run, const tdx_transition *transition,
                                        const tdx_token *token, size_t depth, bool is_leaf) {
    tdx_query_state *state = transition->next;
    run->budget.token = token;
    if (transition->instruction_count || state->key.slot_count ||
        (!is_leaf && state->key.wanted & TDX_TEXTS)) {
        tdx_node node = tdx_next_node(run, TDX_MATCH_ELEMENT, depth, token);
        node.is_whole = is_leaf;
        if (is_leaf)
            node.value = tdx_token_text(node.batch, token);
        tdx_execute(run, transition, &node);
        if (transition->export_count)
            state = tdx_outcome_of(run, transition);
        bool is_light = state && !state->key.slot_count && !(transition->work & TDX_WORK_WAITS) &&
                        (is_leaf || !(state->key.wanted & TDX_TEXTS || tdx_run_is_busy(run)));
        if (TDX_UNLIKELY(!is_light)) {
            run->frames.count = depth;
            tdx_visit_content(run, transition, &node);
            return NULL;
        }
    }
    if (state->key.wanted & TDX_ATTRIBUTES)
        offer_attributes(run, state, token);
    if (is_leaf && state->key.wanted & TDX_TEXTS) {
        tdx_node text = tdx_next_node(run, TDX_MATCH_TEXT, 0, NULL);
        text.value = tdx_token_text(text.batch, token);
        if (text.value.length)
            offer_leaf(run, state, state->text, &text);
    }
    tdx_matches_settle(&run->matches);
    return state;
}

TDX_NOINLINE static bool run_leaf(tdx_query_run *run, const tdx_transition *transition,
                                  const tdx_token *token, size_t depth) {
    return run_lightly(run, transition->foreseen ? transition->foreseen : transition, token, depth, true);
}

TDX_NOINLINE static tdx_query_state *run_start(tdx_query_run *run, const tdx_transition *transition,
                                               const tdx_token *token, size_t depth) {
    return run_lightly(run, transition, token, depth, false);
}

static bool can_be_light(const tdx_query_run *run, const tdx_transition *transition, const tdx_token *token) {
    return run->is_light && !(transition->work & TDX_WORK_UNKNOWN) && !(token->flags & TDX_TOKEN_BINDS);
}

const tdx_token *tdx_hasten(tdx_query_run *run, const tdx_token *token, const tdx_token *end) {
    tdx_query_frame *frames = run->frames.items, *frame = &TDX_LAST(run->frames);
    const tdx_transition *const *row = frame->state->elements;
    if (frame->state->key.is_barren)
        token = tdx_find_end(token, end, &run->skipped);
    for (; token < end; token++) {
        size_t depth = (size_t)(frame - frames) + 1;
        if (token->kind == TDX_TOKEN_LEAF) {
            const tdx_transition *transition = look_up(run, row, token);
            if (TDX_LIKELY(!(transition->work & (TDX_WORK_AT_LEAF | TDX_WORK_COUNTS))))
                continue;
            if (transition->work & TDX_WORK_AT_LEAF && !can_be_light(run, transition, token))
                break;
            if (transition->after)
                row = (frame->state = transition->after)->elements;
            if (transition->work & TDX_WORK_AT_LEAF && !run_leaf(run, transition, token, depth))
                return tdx_token_next(token);
        } else if (token->kind == TDX_TOKEN_START) {
            const tdx_transition *transition = look_up(run, row, token);
            const tdx_token *own_end = end;
            tdx_query_state *state = transition->next;
            if (depth == run->frames.capacity || token->flags & TDX_TOKEN_BINDS ||
                (transition->work & TDX_WORK_AT_START && !can_be_light(run, transition, token)))
                break;
            if (transition->after)
                row = (frame->state = transition->after)->elements;
            if (transition->work & TDX_WORK_AT_START) {
                if (transition->foreseen && (own_end = tdx_find_end(token + 1, end, &(size_t){0})) < end)
                    transition = transition->foreseen;
                if (!(state = run_start(run, transition, token, depth)))
                    return tdx_token_next(token);
            }
            if (state->key.is_barren) {
                token = own_end < end ? own_end : tdx_find_end(token + 1, end, &run->skipped);
                if (token < end)
                    continue;
                token--;
            }
            *++frame = (tdx_query_frame){state, (uint32_t)run->slots.count, false, false, true};
            row = state->elements;
        } else if (token->kind == TDX_TOKEN_END) {
            if (frame->has_duties || !frame[-1].is_calm)
                break;
            row = (--frame)->state->elements;
        } else if (token->kind >= TDX_TOKEN_COMMENT)
            break;
    }
    run->frames.count = (size_t)(frame - frames) + 1;
    return token < end ? tdx_visit_token(run, token) : token;
}
