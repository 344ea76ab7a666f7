/* Tests values, and keeps no more of a long one than the test can still need. */
#include "engine/query/probes.h"

#include "engine/query/string_functions.h"

/* Adding zero makes -0 into 0, which it equals. */
static tdx_map_entry *find_number(const tdx_map *keys, double number) {
    number += 0.0;
    return number == number ? tdx_map_find(keys, TDX_KEY(number))
                            : NULL; /* NOLINT(misc-redundant-expression) */
}

static void index_keys(tdx_heap *heap, const tdx_query_program *program, tdx_value_test *test) {
    test->keys = TDX_NEW(heap, tdx_map, 1);
    for (uint32_t key = test->atom.first_key; key < test->atom.first_key + test->atom.key_count; key++) {
        const tdx_expression *constant = &program->expressions[program->keys[key].constant];
        double number = constant->type == TDX_NUMBER ? constant->number + 0.0 : 0;
        tdx_text text = constant->type == TDX_NUMBER ? TDX_KEY(number)
                                                     : tdx_string_text(program->names, constant->string);
        test->longest = TDX_MAX(test->longest, text.length);
        tdx_map_insert(heap, test->keys, text, NULL)->number =
            test->atom.flags & TDX_TEST_GIVES_KEY ? tdx_key_condition(key) : TDX_TRUE;
    }
}

void tdx_probes_init(tdx_probes *probes, const tdx_query_program *program, tdx_conditions *conditions) {
    tdx_heap *heap = conditions->budget->heap;
    *probes =
        (tdx_probes){.conditions = conditions, .tests = TDX_NEW(heap, tdx_value_test, program->atom_count)};
    tdx_evaluator_init(&probes->evaluator, program, NULL, conditions->budget);
    for (uint32_t i = 0; i < program->atom_count; i++) {
        tdx_value_test *test = &probes->tests[i];
        *test = (tdx_value_test){.atom = program->atoms[i]};
        unsigned kind = test->atom.kind;
        if (kind == TDX_TEST_STRING_KEYS || kind == TDX_TEST_NUMBER_KEYS) {
            index_keys(heap, program, test);
        } else if (kind == TDX_TEST_COMPARE) {
            test->number = program->expressions[test->atom.expression].number;
        } else if (kind != TDX_TEST_EXISTS && kind != TDX_TEST_EXPRESSION) {
            test->text = tdx_string_text(program->names, program->expressions[test->atom.expression].string);
            test->longest = test->text.length;
        }
    }
}

void tdx_probes_reset(tdx_probes *probes) {
    probes->open.count = 0;
    tdx_recording_reset(&probes->text);
}

TDX_NOINLINE static bool test_expression(tdx_probes *probes, const tdx_value_test *test, tdx_text value,
                                         const tdx_node *node) {
    tdx_argument facets[TDX_NODE_FACETS] = {{value, 0}};
    size_t count = test->atom.flags & TDX_TEST_READS_NAMES ? TDX_NODE_FACETS : 1;
    for (size_t facet = 1; facet < count; facet++)
        facets[facet].text = tdx_node_facet_text(node, (tdx_node_facet)facet);
    tdx_evaluator_restart(&probes->evaluator, facets, count);
    return tdx_evaluate_boolean(&probes->evaluator, test->atom.expression, &(tdx_focus){TDX_NONE, 1, 1});
}

tdx_condition tdx_test_value_slowly(tdx_probes *probes, const tdx_value_test *test, tdx_text value,
                                    const tdx_node *node) {
    const tdx_map_entry *key;
    switch (test->atom.kind) {
    case TDX_TEST_EXISTS: return TDX_TRUE;
    case TDX_TEST_EQUALS: return tdx_text_equal(value, test->text) == (test->atom.op == TDX_OP_EQUAL);
    case TDX_TEST_STARTS_WITH: return tdx_has_prefix(value, test->text);
    case TDX_TEST_CONTAINS: return tdx_find_text(value, test->text) != SIZE_MAX;
    case TDX_TEST_STRING_KEYS:
        key = value.length <= test->longest ? tdx_map_find(test->keys, value) : NULL;
        break;
    case TDX_TEST_NUMBER_KEYS: key = find_number(test->keys, tdx_xpath_number(value)); break;
    default: return test_expression(probes, test, value, node);
    }
    return key ? (tdx_condition)key->number : TDX_FALSE;
}

bool tdx_test_position_slowly(tdx_probes *probes, const tdx_value_test *test, uint64_t position) {
    tdx_evaluator_restart(&probes->evaluator, NULL, 0);
    return tdx_evaluate_boolean(&probes->evaluator, test->atom.expression,
                                &(tdx_focus){TDX_NONE, position, 0});
}

tdx_condition tdx_probe_node(tdx_probes *probes, const tdx_value_test *test, const tdx_node *node) {
    tdx_condition gate = tdx_retain(tdx_open_gate(probes->conditions));
    TDX_PUSH(probes->conditions->budget->heap, probes->open,
             (tdx_probe){test, gate, node->depth, tdx_recording_end(&probes->text), false, TDX_FALSE});
    probes->text.users++;
    return gate;
}

static bool can_begin_number(tdx_text text) {
    text = tdx_text_trim(text);
    for (size_t i = 0; i < text.length; i++)
        if (!tdx_is_digit(text.data[i]) && text.data[i] != '.' && (i || text.data[i] != '-'))
            return false;
    return true;
}

/* Whether the text so far gives the answer, whatever follows. A search forgets what it has been through. */
static bool is_conclusive(tdx_probe *probe, tdx_text text) {
    const tdx_value_test *test = probe->test;
    switch (test->atom.kind) {
    case TDX_TEST_COMPARE:
    case TDX_TEST_NUMBER_KEYS: return !can_begin_number(text);
    case TDX_TEST_EXPRESSION: return false;
    case TDX_TEST_CONTAINS:
        if (tdx_find_text(text, test->text) != SIZE_MAX)
            return true;
        probe->start += text.length - TDX_MIN(text.length, test->longest);
        return false;
    default: return text.length > test->longest;
    }
}

TDX_COLD static void shed_text(tdx_probes *probes) {
    uint64_t needed = tdx_recording_end(&probes->text);
    for (size_t i = 0; i < probes->open.count; i++) {
        tdx_probe *probe = &probes->open.items[i];
        if (probe->is_known)
            continue;
        tdx_text text = tdx_recorded_since(&probes->text, probe->start);
        bool is_wanted = tdx_gate_of(probe->gate)->references > 1;
        probe->is_known = !is_wanted || is_conclusive(probe, text);
        if (!probe->is_known) {
            needed = TDX_MIN(needed, probe->start);
            continue;
        }
        probe->answer = is_wanted ? tdx_test_value(probes, probe->test, text, NULL) : TDX_FALSE;
        probes->text.users--;
    }
    tdx_recording_trim(&probes->text, probes->conditions->budget, needed);
}

void tdx_probes_add_text(tdx_probes *probes, tdx_text piece) {
    tdx_recording *text = &probes->text;
    tdx_buffer_add(probes->conditions->budget->heap, &text->text, piece);
    /* What could not be dropped is looked at again only when it has doubled. */
    if (tdx_recording_grew(text, probes->conditions->budget) && text->text.length / 2 >= text->trimmed)
        shed_text(probes);
}

void tdx_probes_end_node(tdx_probes *probes, const tdx_node *node) {
    for (; tdx_probe_ends_at(probes, node->depth); probes->open.count--) {
        tdx_probe *probe = &TDX_LAST(probes->open);
        if (!probe->is_known) {
            if (tdx_gate_of(probe->gate)->references > 1)
                probe->answer = tdx_test_value(probes, probe->test,
                                               tdx_recorded_since(&probes->text, probe->start), node);
            tdx_recording_leave(&probes->text, probes->conditions->budget);
        }
        tdx_decide_gate(probes->conditions, probe->gate, probe->answer);
        tdx_release(probes->conditions, probe->gate);
    }
}
