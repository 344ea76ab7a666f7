/* Evaluates all formulas with three truth values, operands first, and then finds those whose values are
 * needed, operands last. Both err only towards "undecided" and "needed". */
#include "engine/query/specialiser.h"

#define CHILD(kinds) ((uint32_t)(kinds) << TDX_CHILD_SHIFT)
#define BELOW(kinds) ((uint32_t)(kinds) << TDX_BELOW_SHIFT)
#define INSIDE(kinds) (CHILD(kinds) | BELOW(kinds))
#define EVERYWHERE(kinds) ((uint32_t)(kinds) | INSIDE(kinds))

static uint32_t when(uint32_t condition, uint32_t lanes) {
    return condition ? lanes : 0;
}

static tdx_truth truth_of_test(const tdx_specialiser *s, tdx_node_test test) {
    const tdx_node *node = s->node;
    tdx_text qname = test.naming == TDX_THIS_LOCAL ? tdx_node_qname(node) : TDX_TEXT("");
    uint32_t here =
        when(tdx_passes_test(s->program->names, test, node->kind, tdx_node_name(node), qname), TDX_HERE);
    return (tdx_truth){here | INSIDE(test.kinds),
                       here | when(test.naming == TDX_ANY_NAME, INSIDE(test.kinds))};
}

tdx_truth tdx_truth_for_children(const tdx_specialiser *s, uint32_t formula) {
    const tdx_formula *f = &s->program->formulas[formula];
    tdx_truth a = s->of[f->a].truth, b = s->of[f->b].truth;
    int32_t slot = s->of[formula].slot;
    uint32_t must = (a.must | when(slot == TDX_FACT, b.must)) & TDX_HERE;
    uint32_t may = (a.may | when(slot != TDX_ABSENT, b.may)) & TDX_HERE;
    if (s->assumes)
        may = must = s->of[formula].is_assumed ? may : must;
    return (tdx_truth){may, must};
}

static tdx_truth truth_of_up(const tdx_specialiser *s, uint32_t formula, tdx_truth a, tdx_truth b) {
    int32_t slot = s->of[formula].slot;
    tdx_truth child = tdx_truth_for_children(s, formula);
    uint32_t may_below = (a.may | when(child.may, b.may & CHILD(TDX_ELEMENTS))) & INSIDE(TDX_ELEMENTS);
    bool must_below =
        (a.must | when(child.must, b.must)) & CHILD(TDX_ELEMENTS) && (a.must | b.must) & BELOW(TDX_ELEMENTS);
    return (tdx_truth){when(slot != TDX_ABSENT, TDX_HERE) | when(child.may, CHILD(TDX_HERE)) |
                           when(may_below, BELOW(TDX_HERE)),
                       when(slot == TDX_FACT, TDX_HERE) | when(child.must, CHILD(TDX_HERE)) |
                           when(must_below, BELOW(TDX_HERE))};
}

static uint32_t may_look_down(tdx_truth a, tdx_truth b, uint32_t kinds) {
    uint32_t deeper = a.may & BELOW(kinds);
    uint32_t here = (a.may & CHILD(kinds)) | when(deeper, b.may & CHILD(TDX_ELEMENTS));
    return when(here, TDX_PARENTS) | when(deeper, INSIDE(TDX_ELEMENTS));
}

static uint32_t may_look_aside(const tdx_specialiser *s, uint32_t formula, uint32_t sibling_may) {
    return when(s->of[formula].slot >= 0, TDX_CHILDREN) |
           when(sibling_may & CHILD(TDX_CHILDREN), CHILD(TDX_CHILDREN)) |
           when(sibling_may & BELOW(TDX_CHILDREN), BELOW(TDX_CHILDREN));
}

static tdx_truth truth_of_position(const tdx_specialiser *s, uint32_t formula) {
    tdx_truth truth = {may_look_aside(s, formula, UINT32_MAX), 0};
    if (s->of[formula].slot == TDX_FACT) {
        const tdx_query_atom *atom = &s->program->atoms[s->program->formulas[formula].atom];
        bool holds = tdx_compare_numbers(atom->op, s->of[formula].count + 1,
                                         s->program->expressions[atom->expression].number);
        truth.must = when(holds, TDX_CHILDREN);
        truth.may |= truth.must;
    }
    return truth;
}

static tdx_truth truth_of(const tdx_specialiser *s, uint32_t formula) {
    const tdx_formula *f = &s->program->formulas[formula];
    tdx_truth a = s->of[f->a].truth, b = s->of[f->b].truth;
    switch (f->kind) {
    case TDX_FORMULA_TEST: return truth_of_test(s, f->test);
    case TDX_FORMULA_NOT: return (tdx_truth){~a.must, ~a.may};
    case TDX_FORMULA_AND:
    case TDX_FORMULA_FILTER: return (tdx_truth){a.may & b.may, a.must & b.must};
    case TDX_FORMULA_OR: return (tdx_truth){a.may | b.may, a.must | b.must};
    case TDX_FORMULA_UP: return truth_of_up(s, formula, a, b);
    case TDX_FORMULA_DOWN: return (tdx_truth){may_look_down(a, b, TDX_CHILDREN), 0};
    case TDX_FORMULA_ATTRIBUTES: return (tdx_truth){may_look_down(a, (tdx_truth){0, 0}, TDX_ATTRIBUTES), 0};
    case TDX_FORMULA_LEFT:
    case TDX_FORMULA_RIGHT: return (tdx_truth){may_look_aside(s, formula, a.may), 0};
    case TDX_FORMULA_POSITION: return truth_of_position(s, formula);
    case TDX_FORMULA_ATTRIBUTE: return (tdx_truth){EVERYWHERE(TDX_ELEMENTS), 0};
    case TDX_FORMULA_TREE: return (tdx_truth){EVERYWHERE(TDX_PARENTS), 0};
    default: return (tdx_truth){UINT32_MAX, 0};
    }
}

static void need(tdx_specialiser *s, uint32_t formula, uint32_t lanes) {
    tdx_knowledge *known = &s->of[formula];
    known->need |= lanes & known->truth.may & ~known->truth.must;
}

/* For  a or (b and itself)  in some lanes: nothing is needed that the others make idle. */
static void need_step(tdx_specialiser *s, uint32_t formula, uint32_t lanes) {
    const tdx_formula *f = &s->program->formulas[formula];
    need(s, f->a, lanes);
    lanes &= ~s->of[f->a].truth.must & s->of[f->b].truth.may & s->of[formula].truth.may;
    need(s, f->b, lanes);
    need(s, formula, lanes);
}

static void need_for_up(tdx_specialiser *s, uint32_t formula) {
    if (tdx_below_lane(s->of[formula].need))
        need_step(s, formula, INSIDE(TDX_ELEMENTS));
    if (tdx_child_lane(s->of[formula].need))
        need_step(s, formula, TDX_HERE);
}

static void need_for_down(tdx_specialiser *s, uint32_t formula, uint32_t kinds) {
    const tdx_formula *f = &s->program->formulas[formula];
    tdx_knowledge *known = &s->of[formula];
    if (tdx_is_contributing(s, formula)) {
        uint32_t own_need = known->need & TDX_HERE;
        need_step(s, formula, TDX_HERE);
        known->is_passed = !own_need && known->need & s->of[f->b].truth.must & TDX_HERE;
    }
    if (known->need & TDX_HERE && !tdx_is_foreseen(s, formula))
        need_step(s, formula, CHILD(kinds));
    if (known->need & ~(uint32_t)TDX_HERE)
        need_step(s, formula, BELOW(kinds));
}

/* Whichever child needs the value, all its siblings take part. */
static void need_for_siblings(tdx_specialiser *s, uint32_t formula) {
    const tdx_formula *f = &s->program->formulas[formula];
    uint32_t wanted = s->of[formula].need;
    uint32_t lanes = when(tdx_is_contributing(s, formula), TDX_HERE) |
                     when(tdx_child_lane(wanted), CHILD(TDX_CHILDREN)) |
                     when(tdx_below_lane(wanted), BELOW(TDX_CHILDREN));
    need(s, f->a, lanes);
    need(s, f->b, lanes);
}

static void spread_need(tdx_specialiser *s, uint32_t formula) {
    const tdx_formula *f = &s->program->formulas[formula];
    switch (f->kind) {
    case TDX_FORMULA_UP: need_for_up(s, formula); break;
    case TDX_FORMULA_DOWN: need_for_down(s, formula, TDX_CHILDREN); break;
    case TDX_FORMULA_ATTRIBUTES: need_for_down(s, formula, TDX_ATTRIBUTES); break;
    case TDX_FORMULA_LEFT:
    case TDX_FORMULA_RIGHT:
    case TDX_FORMULA_POSITION: need_for_siblings(s, formula); break;
    default: need(s, f->a, s->of[formula].need); need(s, f->b, s->of[formula].need);
    }
}

void tdx_analyse_formulas(tdx_specialiser *s) {
    const tdx_query_program *program = s->program;
    s->all = 1U << s->node->kind;
    if (s->node->kind == TDX_MATCH_ELEMENT)
        s->all |= INSIDE(TDX_CHILDREN | TDX_ATTRIBUTES);
    else if (s->node->kind == TDX_MATCH_DOCUMENT)
        s->all |= CHILD(TDX_CHILDREN & ~TDX_TEXTS) | BELOW(TDX_CHILDREN | TDX_ATTRIBUTES);
    for (uint32_t i = 0; i < program->formula_count; i++) {
        tdx_truth truth = truth_of(s, i);
        s->of[i].truth = (tdx_truth){truth.may & s->all, truth.must & s->all};
        s->of[i].need = 0;
        s->of[i].is_passed = false;
    }
    s->offered = 0;
    for (uint32_t i = 0; i < program->output_count; i++) {
        const tdx_query_output *output = &program->outputs[i];
        uint32_t lanes = output->rest == TDX_NONE ? UINT32_MAX : EVERYWHERE(TDX_PARENTS);
        need(s, output->formula, lanes);
        s->offered |= s->of[output->formula].truth.may & lanes;
    }
    for (uint32_t i = program->formula_count; i--;)
        if (s->of[i].need || s->of[i].slot >= 0)
            spread_need(s, i);
}
