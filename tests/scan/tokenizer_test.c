/* What the tokenizer makes of documents, on every kernel and at every chunk size. */
#include "scan/kernels/kernel.h"
#include "tests/support/test.h"
#include "tests/support/transcript.h"

#include <expat.h>
#include <stdlib.h>

static const struct {
    const char *document, *seen;
} cases[] = {
    {"<a/>", "<a></a>$"},
    {"<?xml version='1.0'?>\n<!--c--><a> <b>1</b>\n<b> </b><b/> </a><?p d?>",
     "(|c)<a> <b>1</b>\n<b> </b><b></b> </a>(p|d)$"},
    {"<a><b x='1' y = \"'\" z='&lt;\t\r\n&#10;'  /></a>", "<a><b x=[1] y=['] z=[<  \n]></b></a>$"},
    {"<a><b>&amp;&#x4E2D;&quot;&apos;&gt;]] ]>\r\n\r</b>\r\n<b/></a>",
     "<a><b>&中\"'>]] ]>\n\n</b>\n<b></b></a>$"},
    {"<a><![CDATA[<b>&amp;]]]]><![CDATA[>\r\n]]></a >", "<a><b>&amp;]]>\n</a>$"},
    {"<a xmlns='u' xmlns:p='v'><p:b p:x='' x=''><b xmlns=''/><b/></p:b></a>",
     "<a{u}><p:b{v} p:x{v}=[] x=[]><b></b><b{u}></b></p:b></a>$"},
    {"<!DOCTYPE a [<!-- ' ]> --><!ENTITY e '<b>&#38;#60;</b>]'><!ATTLIST b n NMTOKEN ' 1 '>]><a>&e;<b n=' "
     "2'/></a>",
     "(a|)<a><b n=[1]><</b>]<b n=[2]></b></a>$"},
    {"<a><b x='' x=''/></a>", "<a>!1:12@11 the attribute 'x' appears twice [Unique Att Spec]\n"},
    {"<a xmlns:p='u' xmlns:q='u'><b p:x='' q:x=''/></a>",
     "<a>!1:38@37 'p:x' and 'q:x' are the same attribute, since their prefixes have the same namespace "
     "[Attributes Unique]\n"},
    {"<a>\r\n<é>\r</a>",
     "<a>\n<é>\n!3:1@10 found </a>, but expected </é> for the element that began at line 2, "
     "column 1 [Element Type Match]\n"},
    {"<a>é]]></a>", "<a>é!1:5@5 found ']]>' outside a CDATA section; write it as ]]&gt; [CharData]\n"},
    {"<a>\x01</a>", "<a>!1:4@3 found U+0001, a character that XML does not allow [Char]\n"},
    {"<a><!-- - -- --></a>", "<a>!1:13@12 expected '>' after '--', which may only end a comment [Comment]\n"},
    {"<a><b x='",
     "<a>!1:10@9 the input ends inside a tag that began at line 1, column 4, and <a>, which began at "
     "line 1, column 1, is still open; is the file cut short? [document]\n"},
};

TEST(documents_give_their_tokens_and_faults) {
    for (size_t k = 0; tdx_kernel_at(k); k++) {
        tdx_parser *parser = tdx_parser_new(NULL);
        transcript record = {0};
        transcript_of_tokens(&record, parser);
        tdx_parser_set_kernel(parser, tdx_kernel_at(k)->name);
        for (size_t i = 0; i < TDX_COUNT(cases); i++)
            for (size_t length = strlen(cases[i].document), chunk = 0; chunk <= length; chunk++) {
                tdx_status status = parse_in_chunks(parser, cases[i].document, length, chunk);
                char *seen = transcript_take(&record);
                assert_string_equal(seen, cases[i].seen);
                assert_int_equal(status, strchr(seen, '!') ? TDX_MALFORMED : TDX_OK);
                free(seen);
            }
        tdx_parser_free(parser);
    }
}

#define PICK(seed, ...)                                                                                      \
    ((const char *[]){__VA_ARGS__})[random_below(seed, TDX_COUNT(((const char *[]){__VA_ARGS__})))]

static const char *random_text(uint64_t *seed) {
    return PICK(seed, "", "", "1", "words and more words", "\n    ", "\r\n\t", "中文", "&amp;", "a&#65;b",
                "]] >", "\r", "\n                                                     ",
                "a text that is longer than any one load from a bitmap can cover &lt; here");
}

static void write_element(FILE *out, uint64_t *seed, int depth, long size) {
    static const char *const attributes[] = {
        "x", "p:x", "q:y", "xmlns:q", "xmlns", "xsi:nil", "long-attribute-name-of-more-than-32-bytes"};
    const char *name = PICK(seed, "a", "b", "item", "p:item", "q:a", "é", "a-name-of-exactly-thirty-two-byt",
                            "a-name-that-is-too-long-for-the-cache-of-names-to-hold-it");
    fprintf(out, "<%s", name);
    for (size_t i = 0; i < TDX_COUNT(attributes); i++) {
        if (random_below(seed, attributes[i][1] == 'm' ? 40 : 6))
            continue;
        const char *quote = PICK(seed, "\"", "\"", "'");
        fprintf(out, "%s%s%s%s%s", PICK(seed, " ", " ", "\r\n   "), attributes[i],
                PICK(seed, "=", "=", "=", " = "), quote, PICK(seed, "u", "v", ">"));
        fprintf(out, "%s%s",
                random_below(seed, 8) ? ""
                : *quote == '"'       ? "'"
                                      : "\"",
                attributes[i][1] == 'm' ? "" : random_text(seed));
        fputs(quote, out);
    }
    if (!random_below(seed, 6)) {
        fputs(PICK(seed, "/>", " />"), out);
        return;
    }
    fprintf(out, "%s%s", PICK(seed, ">", ">", ">", " >"), random_text(seed));
    while (ftell(out) < size && random_below(seed, 2 + (depth < 4))) {
        if (!random_below(seed, 10))
            fputs(PICK(seed, "<!-- <a> -->", "<![CDATA[</a>]]>", "<?p <a>?>"), out);
        else
            write_element(out, seed, depth + 1, size);
        fputs(random_text(seed), out);
    }
    fprintf(out, "</%s%s", name, PICK(seed, ">", ">", ">", ">", " >"));
}

static char *random_document(uint64_t *seed, long size, size_t *length) {
    char *text;
    FILE *out = open_memstream(&text, length);
    fputs("<r xmlns:p='u' xmlns:q='v' xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'>", out);
    while (ftell(out) < size)
        write_element(out, seed, 0, size);
    fputs("</r>", out);
    fclose(out);
    return text;
}

static bool expat_accepts(const char *document, size_t length) {
    XML_Parser expat = XML_ParserCreateNS("UTF-8", '\1');
    bool accepts = XML_Parse(expat, document, (int)length, 1) == XML_STATUS_OK;
    XML_ParserFree(expat);
    return accepts;
}

TEST(mutated_documents_read_alike_everywhere_and_get_expats_verdict) {
    tdx_parser *parsers[4] = {0};
    transcript record = {.with_positions = true};
    size_t kernels = 0, accepted = 0;
    for (; tdx_kernel_at(kernels); kernels++) {
        parsers[kernels] = tdx_parser_new(NULL);
        tdx_parser_set_kernel(parsers[kernels], tdx_kernel_at(kernels)->name);
        transcript_of_tokens(&record, parsers[kernels]);
    }
    uint64_t seed = 2;
    for (int round = 0; round < 1500; round++) {
        size_t length;
        char *document = random_document(&seed, round % 50 ? 1200 : 60000, &length);
        if (round % 3)
            document[random_below(&seed, length)] =
                *PICK(&seed, "<", ">", "/", "&", "'", "\"", "=", " ", "x", ":", "\x80");
        tdx_status verdict = parse_in_chunks(parsers[kernels - 1], document, length, 0);
        char *expected = transcript_take(&record);
        assert_int_equal(verdict == TDX_OK, expat_accepts(document, length));
        accepted += verdict == TDX_OK;
        for (size_t i = 0; i < 2 * kernels; i++) {
            size_t chunk = i < kernels ? 0 : 1 + random_below(&seed, round % 2 ? 8 : length);
            assert_int_equal(parse_in_chunks(parsers[i % kernels], document, length, chunk), verdict);
            char *seen = transcript_take(&record);
            assert_string_equal(seen, expected);
            free(seen);
        }
        free(expected);
        free(document);
    }
    assert_in_range(accepted, 400, 1200);
    for (size_t k = 0; k < kernels; k++)
        tdx_parser_free(parsers[k]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(documents_give_their_tokens_and_faults),
        cmocka_unit_test(mutated_documents_read_alike_everywhere_and_get_expats_verdict),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
