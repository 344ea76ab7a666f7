/* Tests atoms against values. A probe is such a test on a node whose text has yet to come. */
#ifndef TDX_ENGINE_QUERY_PROBES_H
#define TDX_ENGINE_QUERY_PROBES_H

#include "engine/query/conditions.h"
#include "engine/query/evaluator.h"
#include "engine/query/numbers.h"
#include "engine/query/recording.h"

/* An atom, made ready to run. */
typedef struct tdx_value_test {
    tdx_query_atom atom;
    tdx_text text;
    double number;
    tdx_map *keys;
    size_t longest; /* of the constants that a value may equal */
} tdx_value_test;

typedef struct tdx_probe {
    const tdx_value_test *test;
    tdx_condition gate;
    size_t depth;
    uint64_t start; /* of the text that it still needs */
    bool is_known;  /* its answer; that waits for the node's end, so as not to depend on chunks */
    tdx_condition answer;
} tdx_probe;

typedef struct tdx_probes {
    tdx_value_test *tests; /* by atom */
    tdx_evaluator evaluator;
    tdx_conditions *conditions;
    TDX_VECTOR(tdx_probe) open;
    tdx_recording text;
} tdx_probes;

void tdx_probes_init(tdx_probes *probes, const tdx_query_program *program, tdx_conditions *conditions);
void tdx_probes_reset(tdx_probes *probes);

tdx_condition tdx_test_value_slowly(tdx_probes *probes, const tdx_value_test *test, tdx_text value,
                                    const tdx_node *node);

/* `node` supplies the names. */
TDX_INLINE tdx_condition tdx_test_value(tdx_probes *probes, const tdx_value_test *test, tdx_text value,
                                        const tdx_node *node) {
    if (test->atom.kind == TDX_TEST_COMPARE)
        return tdx_compare_numbers(test->atom.op, tdx_xpath_number(value), test->number);
    return tdx_test_value_slowly(probes, test, value, node);
}

bool tdx_test_position_slowly(tdx_probes *probes, const tdx_value_test *test, uint64_t position);

static inline bool tdx_test_position(tdx_probes *probes, const tdx_value_test *test, uint64_t position) {
    if (TDX_LIKELY(test->atom.kind == TDX_TEST_COMPARE))
        return tdx_compare_numbers(test->atom.op, (double)(int64_t)position, test->number);
    return tdx_test_position_slowly(probes, test, position);
}

/* The answer for the node that is being begun, which its end decides. */
tdx_condition tdx_probe_node(tdx_probes *probes, const tdx_value_test *test, const tdx_node *node);

/* Takes the stream's text while probes->text has users. */
void tdx_probes_add_text(tdx_probes *probes, tdx_text piece);

static inline bool tdx_probe_ends_at(const tdx_probes *probes, size_t depth) {
    return probes->open.count && TDX_LAST(probes->open).depth == depth;
}

void tdx_probes_end_node(tdx_probes *probes, const tdx_node *node);

#endif
