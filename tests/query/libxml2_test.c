/* Random expressions over random documents select what libxml2's XPath selects. */
#include "tests/query/samples.h"
#include "tests/query/trial.h"

#include <libxml/parser.h>
#include <libxml/xpath.h>
#include <libxml/xpathInternals.h>

static int kind_of(const xmlNode *node) {
    switch (node->type) {
    case XML_DOCUMENT_NODE: return TDX_MATCH_DOCUMENT;
    case XML_ELEMENT_NODE: return TDX_MATCH_ELEMENT;
    case XML_ATTRIBUTE_NODE: return TDX_MATCH_ATTRIBUTE;
    case XML_COMMENT_NODE: return TDX_MATCH_COMMENT;
    case XML_PI_NODE: return TDX_MATCH_INSTRUCTION;
    default: return TDX_MATCH_TEXT;
    }
}

static void write_line(gathered *into, int kind, const xmlChar *text) {
    gather_format(into, "0:%d:", kind);
    for (; *text; text++)
        gather(into, *text == '\n' ? "\\n" : (const char *)text, *text == '\n' ? 2 : 1);
    gather(into, "\n", 1);
}

static void write_node(gathered *into, xmlNode *node, tdx_match_form form) {
    int kind = kind_of(node);
    xmlBuffer *text = xmlBufferCreate();
    if (form == TDX_FORM_VALUES || kind == TDX_MATCH_TEXT || kind == TDX_MATCH_ATTRIBUTE) {
        xmlChar *value = xmlXPathCastNodeToString(node);
        xmlBufferCat(text, value);
        xmlFree(value);
    } else if (kind != TDX_MATCH_DOCUMENT)
        xmlNodeDump(text, node->doc, node, 0, 0);
    else
        for (xmlNode *child = node->children; child; child = child->next)
            xmlNodeDump(text, node->doc, child, 0, 0);
    write_line(into, kind, xmlBufferContent(text));
    xmlBufferFree(text);
}

/* Walks the tree, so as not to depend on libxml2's sorting. */
static void write_selected(gathered *into, xmlNode *node, xmlNodeSet *selected, tdx_match_form form) {
    if (xmlXPathNodeSetContains(selected, node))
        write_node(into, node, form);
    if (node->type == XML_ELEMENT_NODE)
        for (xmlAttr *attribute = node->properties; attribute; attribute = attribute->next)
            write_selected(into, (xmlNode *)attribute, selected, form);
    for (xmlNode *child = node->type == XML_ATTRIBUTE_NODE ? NULL : node->children; child;
         child = child->next)
        write_selected(into, child, selected, form);
}

static char *libxml2_matches(xmlDoc *document, const char *query, tdx_match_form form) {
    xmlXPathContext *context = xmlXPathNewContext(document);
    context->node = (xmlNode *)document;
    xmlXPathRegisterNs(context, BAD_CAST "p", BAD_CAST "urn:p");
    xmlXPathRegisterNs(context, BAD_CAST "q", BAD_CAST "urn:q");
    xmlXPathRegisterVariable(context, BAD_CAST "v", xmlXPathNewCString("x"));
    /* The brackets keep libxml2 from its pattern matcher, which gets some paths with "." wrong. */
    gathered text = {0};
    gather_format(&text, "(%s)", query);
    xmlXPathObject *value = xmlXPathEvalExpression(BAD_CAST text.data, context);
    assert_non_null(value);
    text.length = 0;
    gather(&text, "", 0);
    if (value->type == XPATH_NODESET) {
        write_selected(&text, (xmlNode *)document, value->nodesetval, form);
    } else {
        xmlChar *string = xmlXPathCastToString(value);
        write_line(&text,
                   value->type == XPATH_STRING   ? TDX_MATCH_STRING
                   : value->type == XPATH_NUMBER ? TDX_MATCH_NUMBER
                                                 : TDX_MATCH_BOOLEAN,
                   string);
        xmlFree(string);
    }
    xmlXPathFreeObject(value);
    xmlXPathFreeContext(context);
    return text.data;
}

static void compare(sampler s, const char *schema) {
    size_t queries = 0, with_matches = 0;
    for (size_t round = 0; round < rounds_of(60); round++) {
        char *document = random_document(&s);
        xmlDoc *tree = xmlReadMemory(document, (int)strlen(document), "", "UTF-8", XML_PARSE_NOCDATA);
        assert_non_null(tree);
        for (size_t i = 0; i < 20; i++, queries++) {
            char *query = i % 5 ? random_node_set(&s) : random_scalar(&s);
            trial t = {.form = s.has_namespaces || s.is_valid || i % 3 == 0 ? TDX_FORM_VALUES : TDX_FORM_XML,
                       .chunk = i % 2 ? 0 : 1 + round % 17,
                       .is_detailed = true};
            tdx_tables *tables = query_tables(schema, (const char *[]){query}, 1);
            char *found = matches_in(tables, document, t), *expected = libxml2_matches(tree, query, t.form);
            if (strcmp(found, expected) != 0)
                fail_with(query, document, expected, found);
            with_matches += i % 5 && *expected;
            tdx_tables_release(tables);
            free(query);
            free(found);
            free(expected);
        }
        xmlFreeDoc(tree);
        free(document);
    }
    assert_true(with_matches > queries / 8);
}

TEST(plain_documents) {
    compare((sampler){.seed = seed_of(1), .spares_libxml2 = true}, NULL);
}

TEST(documents_with_namespaces) {
    compare((sampler){.seed = seed_of(2), .spares_libxml2 = true, .has_namespaces = true}, NULL);
}

TEST(documents_with_a_schema) {
    compare((sampler){.seed = seed_of(3), .spares_libxml2 = true, .is_valid = true}, sample_schema);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(plain_documents),
                                       cmocka_unit_test(documents_with_namespaces),
                                       cmocka_unit_test(documents_with_a_schema)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
