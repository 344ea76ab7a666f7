/* Describes, from the analysis of the formulas, the states that a transition leads to. */
#include "engine/query/specialiser.h"

/* Each count among the facts multiplies the states, so only few and small ones are kept there. */
enum { MOST_COUNTINGS = 32, LARGEST_COUNT = 8 };

/* The count past which a POSITION formula no longer changes; 0 if names alone do not decide it. */
static uint32_t last_count(const tdx_query_program *program, const tdx_formula *position) {
    const tdx_query_atom *atom = &program->atoms[position->atom];
    const tdx_formula *filter = &program->formulas[position->a];
    if (atom->kind != TDX_TEST_COMPARE || filter->kind != TDX_FORMULA_TEST ||
        filter->test.kinds != TDX_ELEMENTS)
        return 0;
    double bound = program->expressions[atom->expression].number;
    return bound >= 1 && bound <= LARGEST_COUNT ? (uint32_t)bound : 0;
}

static bool counts_in_state(tdx_heap *heap, tdx_specialiser *s, uint32_t formula) {
    uint32_t last = last_count(s->program, &s->program->formulas[formula]);
    if (!last || s->countings * (last + 1) > MOST_COUNTINGS)
        return false;
    s->countings *= last + 1;
    TDX_PUSH(heap, s->facts, (tdx_query_fact){formula, 0});
    return true;
}

/* Adds what the children must know of a formula, and returns the lanes and kinds that then have work. */
static uint32_t describe(tdx_heap *heap, tdx_specialiser *s, uint32_t formula) {
    const tdx_formula *f = &s->program->formulas[formula];
    const tdx_knowledge *known = &s->of[formula];
    uint32_t a_may = s->of[f->a].truth.may, children = TDX_CHILDREN << TDX_CHILD_SHIFT;
    if (f->kind == TDX_FORMULA_UP) {
        if (tdx_child_lane(known->truth.must))
            TDX_PUSH(heap, s->facts, (tdx_query_fact){formula, 0});
        else if (tdx_child_lane(known->need))
            TDX_PUSH(heap, s->slots, (tdx_query_slot){formula, TDX_SLOT_INHERITED});
    } else if (f->kind == TDX_FORMULA_ATTRIBUTES && known->need & TDX_HERE) {
        TDX_PUSH(heap, s->slots,
                 (tdx_query_slot){formula, known->is_passed ? TDX_SLOT_BORROWED : TDX_SLOT_ATTRIBUTES});
        return TDX_ATTRIBUTES << TDX_CHILD_SHIFT;
    } else if (f->kind == TDX_FORMULA_DOWN && known->need & TDX_HERE && !tdx_is_foreseen(s, formula)) {
        TDX_PUSH(heap, s->slots,
                 (tdx_query_slot){formula, known->is_passed ? TDX_SLOT_BORROWED : TDX_SLOT_CHILDREN});
        return (a_may & children) | TDX_ELEMENTS << TDX_CHILD_SHIFT;
    } else if (f->kind == TDX_FORMULA_POSITION && tdx_child_lane(known->need)) {
        if (counts_in_state(heap, s, formula))
            return a_may & children;
        TDX_PUSH(heap, s->sibling_slots, (tdx_query_slot){formula, TDX_SLOT_LATEST});
        TDX_PUSH(heap, s->sibling_slots, (tdx_query_slot){formula, TDX_SLOT_COUNTER});
        return a_may & children;
    } else if ((f->kind == TDX_FORMULA_LEFT || f->kind == TDX_FORMULA_RIGHT) && tdx_child_lane(known->need)) {
        TDX_PUSH(heap, s->sibling_slots,
                 (tdx_query_slot){formula, f->kind == TDX_FORMULA_LEFT ? TDX_SLOT_LEFT : TDX_SLOT_RIGHT});
        return (a_may | ~s->of[f->b].truth.must) & children;
    }
    return 0;
}

tdx_query_state *tdx_next_state(tdx_query_automaton *automaton, tdx_specialiser *s) {
    tdx_heap *heap = automaton->heap;
    s->facts.count = s->slots.count = s->sibling_slots.count = s->key.length = 0;
    s->countings = 1;
    uint32_t work = s->offered;
    for (uint32_t i = 0; i < s->program->formula_count; i++)
        work |= describe(heap, s, i);
    bool is_barren = !(tdx_child_lane(work) & TDX_CHILDREN) && !tdx_below_lane(work);
    if (is_barren && !tdx_child_lane(work))
        s->facts.count = 0;
    tdx_state_key key = {(uint32_t)s->facts.count, (uint32_t)(s->slots.count + s->sibling_slots.count),
                         (uint16_t)tdx_child_lane(work), is_barren};
    tdx_buffer_append(heap, &s->key, &key, sizeof key);
    tdx_buffer_append(heap, &s->key, s->facts.items, s->facts.count * sizeof(tdx_query_fact));
    tdx_buffer_append(heap, &s->key, s->slots.items, s->slots.count * sizeof(tdx_query_slot));
    tdx_buffer_append(heap, &s->key, s->sibling_slots.items, s->sibling_slots.count * sizeof(tdx_query_slot));
    return tdx_intern_state(automaton, tdx_buffer_text(&s->key));
}

tdx_query_state *tdx_state_after(tdx_query_automaton *automaton, tdx_specialiser *s,
                                 const tdx_query_state *parent) {
    bool has_changed = false;
    s->key.length = 0;
    tdx_buffer_add(automaton->heap, &s->key, tdx_state_key_of(automaton, parent));
    for (uint32_t i = 0; i < parent->key.fact_count; i++) {
        tdx_query_fact fact = parent->facts[i];
        const tdx_formula *f = &s->program->formulas[fact.formula];
        if (f->kind != TDX_FORMULA_POSITION || !(s->of[f->a].truth.must & TDX_HERE) ||
            fact.count == last_count(s->program, f))
            continue;
        fact.count++;
        memcpy(s->key.data + sizeof(tdx_state_key) + i * sizeof fact, &fact, sizeof fact);
        has_changed = true;
    }
    return has_changed ? tdx_intern_state(automaton, tdx_buffer_text(&s->key)) : NULL;
}
