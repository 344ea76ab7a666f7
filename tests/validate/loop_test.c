/* The validator's loop accepts no leaf that the rules refuse, and annotates each as they do. */
#include "tests/validate/observers.h"

static const char schema[] =
    "<xs:complexType name='Needy'><xs:attribute name='a' type='xs:int' use='required'/></xs:complexType>"
    "<xs:element name='r'><xs:complexType><xs:choice maxOccurs='unbounded'>"
    "<xs:element name='int' type='xs:int'/>"
    "<xs:element name='nillable' type='xs:int' nillable='true'/>"
    "<xs:element name='fixed' type='xs:int' nillable='true' fixed='1'/>"
    "<xs:element name='needy' type='Needy' nillable='true'/>"
    "<xs:element name='qname' type='xs:QName'/>"
    "<xs:element name='id' type='xs:ID'/>"
    "<xs:any namespace='skip' processContents='skip'/>"
    "<xs:any namespace='lax' processContents='lax'/>"
    "<xs:any namespace='strict'/>"
    "</xs:choice></xs:complexType></xs:element>";

/* The leaf comes twice, since the tokenizer takes its declarations by the general path at first. */
static tdx_status try_leaf(observers pair, const char *name, const char *attributes, const char *content) {
    char leaf[256], document[1024];
    snprintf(leaf, sizeof leaf, "<%s%s>%s</%s>", name, attributes, content, name);
    snprintf(document, sizeof document,
             "<r" XSI " xmlns:s='skip' xmlns:l='lax' xmlns:t='strict'>%s <!-- --> %s</r>", leaf, leaf);
    return compare_observers(pair, document);
}

TEST(unusual_leaves_get_the_verdict_of_the_rules) {
    static const struct {
        const char *name, *attributes, *content;
        bool is_valid;
    } leaves[] = {
        {"int", "", "\n  1\n", true},
        {"int", "", "\n  1 1\n", false},
        {"int", "", "<![CDATA[1]]>", true},
        {"int", "", "<![CDATA[]]>", false},
        {"int", " xmlns:p='u'", "1", true},
        {"int", " xmlns:p='u' a='1'", "1", false},
        {"int", " xsi:nil='true'", "", false},
        {"nillable", " xsi:nil='true'", "", true},
        {"nillable", " xsi:nil='true'", "1", false},
        {"nillable", " xsi:nil='true' a='1'", "", false},
        {"fixed", " xsi:nil='true'", "", false},
        {"needy", " xsi:nil='true'", "", false},
        {"needy", " xmlns:p='u'", "", false},
        {"needy", " xmlns:p='u' a='1'", "", true},
        {"qname", "", "s:a", true},
        {"qname", "", "p:a", false},
        {"qname", " xmlns:p='u'", "p:a", true},
        {"id", " xmlns:p='u'", "a", false},
        {"s:x", " xsi:type='none' a='1'", "1", true},
        {"l:x", " xsi:type='xs:int'", "x", false},
        {"t:x", "", "", false},
    };
    tdx_tables *tables = tables_for(schema);
    transcript record = {0};
    observers pair = new_observers(tables, &record);
    FOR_EACH(leaf, leaves) {
        if (try_leaf(pair, leaf->name, leaf->attributes, leaf->content) !=
            (leaf->is_valid ? TDX_OK : TDX_INVALID))
            fail_msg("<%s%s>%s gets the wrong verdict", leaf->name, leaf->attributes, leaf->content);
        FOR_EACH(other, leaves) {
            try_leaf(pair, leaf->name, other->attributes, leaf->content);
            try_leaf(pair, leaf->name, other->attributes, other->content);
        }
    }
    free_observers(pair);
    tdx_tables_release(tables);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(unusual_leaves_get_the_verdict_of_the_rules)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
