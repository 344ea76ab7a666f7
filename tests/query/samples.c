/* Writes the random documents and expressions. */
#include "tests/query/samples.h"

#include "tests/support/test.h"

#include <string.h>

#define PICK(s, ...)                                                                                         \
    pick((s), (const char *const[]){__VA_ARGS__}, sizeof((const char *const[]){__VA_ARGS__}) / sizeof(char *))
#define ATTRIBUTES "<xs:attribute name='n'/><xs:attribute name='k'/><xs:attribute name='m'/>"

/* a holds  a* b? (c | d)*;  b holds  c{0,2},  and as a `more` an a after that;  c is text;  d holds  c? (b
 * any?)?. */
const char sample_schema[] =
    "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>"
    "<xs:element name='a'><xs:complexType mixed='true'><xs:sequence>"
    "<xs:element ref='a' minOccurs='0' maxOccurs='unbounded'/><xs:element name='b' type='b' minOccurs='0'/>"
    "<xs:choice minOccurs='0' maxOccurs='unbounded'><xs:element name='c' type='c'/><xs:element name='d' "
    "type='d'/>"
    "</xs:choice></xs:sequence>" ATTRIBUTES "</xs:complexType></xs:element>"
    "<xs:complexType name='b' mixed='true'><xs:sequence><xs:element name='c' type='c' minOccurs='0' "
    "maxOccurs='2'/>"
    "</xs:sequence>" ATTRIBUTES "</xs:complexType>"
    "<xs:complexType name='more' mixed='true'><xs:complexContent><xs:extension base='b'><xs:sequence>"
    "<xs:element ref='a'/></xs:sequence></xs:extension></xs:complexContent></xs:complexType>"
    "<xs:complexType name='c'><xs:simpleContent><xs:extension base='xs:string'>" ATTRIBUTES
    "</xs:extension></xs:simpleContent></xs:complexType>"
    "<xs:complexType name='d' mixed='true'><xs:sequence><xs:element name='c' type='c' minOccurs='0'/>"
    "<xs:sequence minOccurs='0'><xs:element name='b' type='b'/><xs:any processContents='skip' minOccurs='0'/>"
    "</xs:sequence></xs:sequence>" ATTRIBUTES "</xs:complexType></xs:schema>";

static size_t below(sampler *s, size_t bound) {
    return (size_t)random_below(&s->seed, bound);
}

static const char *pick(sampler *s, const char *const *choices, size_t count) {
    return choices[below(s, count)];
}

static void put(sampler *s, const char *text) {
    gather(&s->text, text, strlen(text));
}

static char *take(sampler *s) {
    char *text = s->text.data;
    s->text = (gathered){0};
    return text;
}

static void put_filler(sampler *s) {
    while (below(s, 5) < 2)
        put(s, PICK(s, "1", "2", "x", "y", " ", "\n  ", "3", "x y", "&lt;", "<![CDATA[1]]>", "<!--x-->",
                    "<?a 1?>", "é"));
}

static void put_attributes(sampler *s) {
    gather_format(&s->text, " n=\"%d\"", s->elements++);
    if (below(s, 2))
        gather_format(&s->text, " k=\"%s\"", PICK(s, "1", "2", "x", "y", "", "3"));
    if (!below(s, 4))
        gather_format(&s->text, " m=\"%s\"", PICK(s, "1", "2", "x", "&quot;"));
    if (s->has_namespaces && !below(s, 5))
        put(s, PICK(s, " xmlns='urn:p'", " xmlns=''", " xmlns:p='urn:q'", " xmlns:z='urn:z'", " p:k='1'",
                    " xml:lang='en-GB'", " xml:lang='x'", " xmlns='urn:z'"));
}

static void put_element(sampler *s, int depth, bool is_root) {
    const char *prefix = s->has_namespaces && !below(s, 4) ? "p:" : "",
               *name = PICK(s, "a", "a", "b", "b", "c", "d");
    gather_format(&s->text, "<%s%s%s", prefix, name, s->has_namespaces && is_root ? " xmlns:p='urn:p'" : "");
    if (!s->has_namespaces || !is_root)
        put_attributes(s);
    put(s, ">");
    put_filler(s);
    for (size_t count = !depth ? 0 : is_root ? 2 + below(s, 4) : below(s, 4); count; count--) {
        put_element(s, depth - 1, false);
        put_filler(s);
    }
    gather_format(&s->text, "</%s%s>", prefix, name);
}

static void put_valid(sampler *s, char name, int depth);

static void put_some(sampler *s, const char *names, size_t most, int depth) {
    for (size_t count = depth > 0 ? below(s, most + 1) : 0; count; count--)
        put_valid(s, names[below(s, strlen(names))], depth - 1);
}

static void put_valid(sampler *s, char name, int depth) {
    bool is_more = name == 'b' && depth > 0 && !below(s, 4);
    gather_format(&s->text, "<%c%s", name,
                  is_more ? " xmlns:i='http://www.w3.org/2001/XMLSchema-instance' i:type='more'" : "");
    put_attributes(s);
    put(s, ">");
    put_filler(s);
    put_some(s, "a", name == 'a' ? 2 : 0, depth);
    put_some(s, "b", name == 'a', depth);
    put_some(s, name == 'a' ? "cd" : "c", name == 'a' ? 3 : name == 'b' ? 2 : name == 'd', depth);
    if (is_more)
        put_valid(s, 'a', depth - 1);
    if (name == 'd' && depth > 0 && below(s, 2)) {
        put_valid(s, 'b', depth - 1);
        if (below(s, 2))
            put_element(s, 1, false);
    }
    gather_format(&s->text, "</%c>", name);
    if (depth < 4)
        put_filler(s);
}

/* libxml2 leaves the first child of the document out of what precedes the others. */
char *random_document(sampler *s) {
    s->elements = 0;
    put(s, s->spares_libxml2 ? "" : PICK(s, "", "", "<!--1-->", "<?b x?>\n"));
    if (s->is_valid)
        put_valid(s, 'a', 4);
    else
        put_element(s, 3, true);
    put(s, s->spares_libxml2 ? "\n" : PICK(s, "", "\n", "<!--2-->"));
    return take(s);
}

/* The letters in a template stand for: P a path, Q one from the document, S a string, N a number, B a
 * boolean, C a constant, O a comparison and I a small integer. */
static void put_template(sampler *s, const char *text, int depth);

static void put_predicates(sampler *s, int depth) {
    while (depth > 0 && !below(s, 3))
        put_template(s,
                     below(s, 3) ? "[B]"
                                 : PICK(s, "[I]", "[I]", "[last()]", "[position() O I]", "[last() - I]",
                                        "[position() O last()]", "[position() mod 2 = 0]", "[last() O I]",
                                        "[position() O I and B]", "[N]", "[position() = last() or B]",
                                        "[position() + 1 O last()]"),
                     depth);
}

static const char *random_test(sampler *s) {
    if (s->has_namespaces && !below(s, 3))
        return s->spares_libxml2 ? PICK(s, "p:a", "p:b", "p:*", "q:*", "q:a")
                                 : PICK(s, "p:a", "p:*", "q:*", "*:a", "*:b");
    return below(s, 5)
               ? PICK(s, "a", "a", "b", "b", "c", "d", "*", "*", "*")
               : PICK(s, "node()", "node()", "text()", "text()", "comment()", "processing-instruction('a')");
}

/* libxml2 leaves an element's content out of what follows its attributes. */
static void put_step(sampler *s, int depth, bool *may_be_attribute) {
    size_t choice = below(s, 20);
    if (choice < 2) {
        put(s, PICK(s, ".", "..", ".."));
        return;
    }
    if (choice < 5) {
        put(s,
            s->has_namespaces ? PICK(s, "@k", "@*", "@p:k", "@p:*") : PICK(s, "@k", "@k", "@m", "@n", "@*"));
        *may_be_attribute = true;
    } else if (choice == 5 && s->has_namespaces && !s->spares_libxml2) {
        put(s, PICK(s, "namespace::*", "namespace::p", "@*:k"));
    } else {
        if (choice > 12)
            put(s,
                s->spares_libxml2 && *may_be_attribute
                    ? PICK(s, "self::", "parent::", "ancestor::", "ancestor-or-self::", "following-sibling::")
                    : PICK(s, "self::", "parent::", "ancestor::", "ancestor-or-self::", "following-sibling::",
                           "following-sibling::", "preceding-sibling::", "descendant::",
                           "descendant-or-self::", "following::", "preceding::"));
        put(s, random_test(s));
    }
    bool was_inside = s->is_at_attribute;
    s->is_at_attribute = *may_be_attribute;
    put_predicates(s, depth);
    s->is_at_attribute = was_inside;
}

static void put_path(sampler *s, int depth, bool is_outermost) {
    bool may_be_attribute = s->is_at_attribute;
    size_t choice = below(s, 16);
    if (depth > 0 && choice < 2) {
        put(s, "(");
        put_path(s, depth - 1, is_outermost);
        if (choice) {
            put(s, " | ");
            put_path(s, depth - 1, is_outermost);
        }
        put(s, ")");
        bool was_inside = s->is_at_attribute;
        s->is_at_attribute = may_be_attribute = true;
        put_predicates(s, depth);
        s->is_at_attribute = was_inside;
        if (below(s, 2))
            return;
        put(s, "/");
    } else
        put(s, is_outermost  ? PICK(s, "//", "//", "//", "/*/", "/a/", "/*//", "/")
               : choice == 2 ? PICK(s, "/", "//", "/*/")
               : choice == 3 ? ".//"
                             : "");
    put_step(s, depth, &may_be_attribute);
    while (below(s, 5) < (is_outermost ? 3U : 1U) && !(may_be_attribute && below(s, 3))) {
        put(s, PICK(s, "/", "/", "/", "//"));
        put_step(s, depth, &may_be_attribute);
    }
}

static const char *random_template(sampler *s, char letter, int depth) {
    if (letter == 'B' && depth <= 0)
        return PICK(s, "P", "P", "P = C", "P O C", "not(P)");
    if (letter == 'B')
        return PICK(s, "P", "P", "P = C", "P O C", "C O P", "not(B)", "B and B", "(B or B)", "contains(P, C)",
                    "starts-with(P, C)", "contains(S, S)", "S O C", "N O I", "count(P) O I", "P O P", "N O N",
                    "(B) = (B)", "P != true()", "(@k = C or @k = C or b = C)", "name() = 'a'",
                    "local-name(P) = 'b'", "namespace-uri() = 'urn:p'", "lang('en')", ". = C");
    if (letter == 'S')
        return depth <= 0 ? PICK(s, "string(P)", "string()", "name(P)", "C")
                          : PICK(s, "string(P)", "normalize-space(P)", "concat(S, S)", "substring(S, I)",
                                 "substring(S, N, I)", "substring-before(S, C)", "substring-after(P, C)",
                                 "translate(S, 'x1é', 'y')", "local-name()", "namespace-uri(P)",
                                 "string(count(P))", "string(B)");
    if (letter == 'N')
        return depth <= 0 ? PICK(s, "I", "count(P)", "number(P)")
                          : PICK(s, "count(P)", "sum(P)", "string-length(S)", "number(P)", "(N + N)",
                                 "(N * I)", "(N mod I)", "-N", "floor(N div I)", "round(N div 2)",
                                 "ceiling(N)", "string-length()");
    return letter == 'C'   ? PICK(s, "1", "2", "3", "'1'", "'2'", "'x'", "'y'", "''", "$v")
           : letter == 'O' ? PICK(s, "=", "=", "!=", "<", "<=", ">", ">=")
                           : PICK(s, "1", "1", "2", "2", "3", "0");
}

static void put_template(sampler *s, const char *text, int depth) {
    for (; *text; text++) {
        if (*text == 'P' || *text == 'Q')
            put_path(s, *text == 'P' ? depth - 1 : depth, *text == 'Q');
        else if (strchr("SNBCOI", *text))
            put_template(s, random_template(s, *text, depth - 1), depth - 1);
        else
            gather(&s->text, text, 1);
    }
}

char *random_node_set(sampler *s) {
    put_template(s, below(s, 12) ? "Q" : "Q | Q", 1 + (int)below(s, 3));
    return take(s);
}

char *random_scalar(sampler *s) {
    put_template(s,
                 PICK(s, "count(Q)", "sum(Q) mod 1000", "boolean(Q)", "string(Q)", "name(Q)",
                      "namespace-uri(Q)", "Q O C", "Q O Q", "count(Q) - count(Q)",
                      "concat(Q, '-', local-name(Q))", "not(Q) or B", "S"),
                 2);
    return take(s);
}
