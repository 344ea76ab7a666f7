/* Handing a parser new tables, between documents and from other threads. */
#include "base/compiler.h"
#include "tests/support/allocator.h"
#include "tests/support/gathered.h"
#include "tests/support/test.h"

#include <pthread.h>
#include <sched.h>
#include <stdlib.h>

#define SCHEMA(declarations, type)                                                                           \
    "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>" declarations                                   \
    "<xs:element name='m'><xs:complexType><xs:sequence>"                                                     \
    "<xs:element name='n' type='xs:" type                                                                    \
    "' maxOccurs='unbounded'/></xs:sequence></xs:complexType></xs:element></xs:schema>"

enum { SWAPPERS = 2, LEAST_CHANGES = 100, DOCUMENTS_AT_ONCE = 20 };

static const char message[] = "<m><n>1</n><n>2</n></m>";

/* The two give the same names other tokens, other types and other matches. */
static const struct {
    const char *schema, *query;
    tdx_value_kind kind;
    unsigned matches;
} versions[] = {
    {SCHEMA("", "int"), "/m", TDX_VALUE_INTEGER, 1},
    {SCHEMA("<xs:element name='a'/><xs:element name='b'/>", "double"), "//n", TDX_VALUE_DOUBLE, 2}};

static tdx_tables *compile_version(size_t version, const tdx_allocator *allocator) {
    tdx_compiler *compiler = tdx_compiler_new(allocator);
    tdx_tables *tables;
    tdx_compiler_add_schema(compiler, "m.xsd", versions[version].schema, strlen(versions[version].schema));
    tdx_compiler_add_query(compiler, versions[version].query);
    tdx_compile(compiler, &tables);
    tdx_compiler_free(compiler);
    return tables;
}

typedef struct service {
    tdx_parser *parser;
    tdx_allocator allocator;
    atomic_bool is_done;
    unsigned values[2], matches; /* in the current document; values by version */
    size_t version, documents, changes, mixed;
} service;

static void settle_document(service *self) {
    size_t version = self->values[1] > 0;
    self->mixed += self->values[version] != 2 || self->values[!version] != 0 ||
                   self->matches != versions[version].matches;
    self->changes += version != self->version;
    self->version = version;
    self->documents++;
    self->values[0] = self->values[1] = self->matches = 0;
}

static tdx_flow on_value(void *context, const tdx_value *value) {
    service *self = context;
    self->values[value->kind == versions[1].kind]++;
    return TDX_CONTINUE;
}

static tdx_flow on_match(void *context, const tdx_match *match) {
    (void)match;
    ((service *)context)->matches++;
    return TDX_CONTINUE;
}

static tdx_flow on_end(void *context, const tdx_event *event) {
    (void)event;
    settle_document(context);
    return TDX_CONTINUE;
}

static void hand_over(service *self, size_t version) {
    tdx_tables *tables = compile_version(version, &self->allocator);
    tdx_parser_set_tables(self->parser, tables);
    tdx_tables_release(tables);
}

static void open_service(service *self, allocations *counts) {
    *self = (service){.allocator = counting_allocator(counts)};
    self->parser = tdx_parser_new(&self->allocator);
    assert_int_equal(tdx_parser_on_match(self->parser, on_match, self), TDX_OK);
    assert_int_equal(tdx_parser_add_action(self->parser, "n", on_value, self), TDX_OK);
    assert_int_equal(tdx_parser_on_event(self->parser, TDX_EVENT_END_DOCUMENT, on_end, self), TDX_OK);
    hand_over(self, 0);
}

TEST(new_tables_wait_for_the_next_document) {
    allocations counts = {0};
    service self;
    open_service(&self, &counts);
    assert_int_equal(tdx_parser_feed(self.parser, message, 12), TDX_OK);
    hand_over(&self, 1);
    assert_int_equal(tdx_parser_feed(self.parser, message + 12, sizeof message - 13), TDX_OK);
    assert_int_equal(tdx_parser_finish(self.parser), TDX_OK);
    assert_int_equal(self.version, 0);
    assert_int_equal(tdx_parse(self.parser, message, sizeof message - 1), TDX_OK);
    assert_int_equal(self.version, 1);
    assert_int_equal(self.mixed, 0);
    hand_over(&self, 0); /* never taken up, and freed all the same */
    tdx_parser_free(self.parser);
    assert_int_equal(counts.live, 0);
}

static void *keep_swapping(void *context) {
    service *self = context;
    for (size_t turn = 0; !self->is_done; turn++) {
        hand_over(self, turn % 2);
        sched_yield();
    }
    return NULL;
}

static void serve_under_swaps(tdx_mode mode, size_t at_once) {
    allocations counts = {0};
    service self;
    open_service(&self, &counts);
    tdx_parser_set_mode(self.parser, mode, 2);
    tdx_parser_set_flag(self.parser, TDX_MULTI_DOCUMENT, at_once > 1);
    gathered input = {0};
    for (size_t i = 0; i < at_once; i++)
        gather(&input, message, sizeof message - 1);
    pthread_t swappers[SWAPPERS];
    for (size_t i = 0; i < SWAPPERS; i++)
        assert_int_equal(pthread_create(&swappers[i], NULL, keep_swapping, &self), 0);
    size_t sent = 0, refused = 0;
    for (; self.changes < LEAST_CHANGES && !refused && self.documents == sent; sent += at_once) {
        refused += tdx_parse(self.parser, input.data, input.length) != TDX_OK;
        sched_yield();
    }
    self.is_done = true;
    for (size_t i = 0; i < SWAPPERS; i++)
        pthread_join(swappers[i], NULL);
    tdx_parser_free(self.parser);
    free(input.data);
    assert_int_equal(refused, 0);
    assert_int_equal(self.documents, sent);
    assert_int_equal(self.mixed, 0);
    assert_int_equal(counts.live, 0);
}

TEST(swapping_under_load_loses_and_mixes_no_document) {
    for (tdx_mode mode = TDX_MODE_INLINE; mode <= TDX_MODE_SPLIT; mode++) {
        serve_under_swaps(mode, 1);
        serve_under_swaps(mode, DOCUMENTS_AT_ONCE);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(new_tables_wait_for_the_next_document),
                                       cmocka_unit_test(swapping_under_load_loses_and_mixes_no_document)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
