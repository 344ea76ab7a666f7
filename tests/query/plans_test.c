/* What streams gives what a tree of the whole document gives, however many queries share the pass, however
 * the input is cut, and in either order. */
#include "tests/query/samples.h"
#include "tests/query/trial.h"

#include "tests/support/transcript.h"

enum { QUERIES = 12 };

/* id() selects nothing here, but forces the whole expression onto a tree of the document. */
static char *unstreamed(const char *query) {
    gathered text = {0};
    gather_format(&text, "%s | id('')", query);
    return text.data;
}

static int by_line(const void *a, const void *b) {
    return strcmp(*(char *const *)a, *(char *const *)b);
}

static char *sorted(const char *lines) {
    char *copy = strdup(lines), **all = calloc(strlen(lines) + 1, sizeof *all), *rest;
    size_t count = 0;
    for (char *line = strtok_r(copy, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest))
        all[count++] = line;
    qsort(all, count, sizeof *all, by_line);
    gathered text = {0};
    gather(&text, "", 0);
    for (size_t i = 0; i < count; i++)
        gather_format(&text, "%s\n", all[i]);
    free(all);
    free(copy);
    return text.data;
}

static void require_same(char *const *queries, const char *document, const char *expected, char *found) {
    if (strcmp(expected, found) != 0) {
        for (size_t i = 0; i < QUERIES; i++)
            fprintf(stderr, "%zu: %s\n", i, queries[i]);
        fail_with("all of those", document, expected, found);
    }
    free(found);
}

static void compare_counts(tdx_tables *tables, const char *document, const char *expected) {
    uint64_t counts[QUERIES] = {0};
    for (const char *line = expected; *line; line = strchr(line, '\n') + 1)
        counts[strtoul(line, NULL, 10)]++;
    tdx_parser *parser = tdx_parser_new(NULL);
    tdx_parser_set_tables(parser, tables);
    tdx_parser_on_match(parser, NULL, NULL);
    for (uint64_t times = 1; times <= 2; times++) {
        assert_int_equal(tdx_parse(parser, document, strlen(document)), TDX_OK);
        for (size_t i = 0; i < QUERIES; i++) {
            assert_int_equal(tdx_parser_match_count(parser, i), times * counts[i]);
            assert_true(!counts[i] || tdx_tables_query_can_match(tables, i));
        }
    }
    tdx_parser_free(parser);
}

static void compare(sampler *s, char *const *queries, size_t round) {
    char *plain[QUERIES];
    for (size_t i = 0; i < QUERIES; i++)
        plain[i] = unstreamed(queries[i]);
    tdx_tables *tables =
        query_tables(s->is_valid ? sample_schema : NULL, (const char *const *)queries, QUERIES);
    tdx_tables *oracle = query_tables(NULL, (const char *const *)plain, QUERIES);
    for (size_t i = 0; i < 3; i++) {
        char *document = random_document(s);
        trial t = {.form = (tdx_match_form)i, .is_detailed = true, .with_positions = (round + i) % 2};
        char *expected = matches_in(oracle, document, t), *unordered = sorted(expected);
        require_same(queries, document, expected, matches_in(tables, document, t));
        t.chunk = 1 + round % 23;
        require_same(queries, document, expected, matches_in(tables, document, t));
        t.order = TDX_ORDER_EARLIEST;
        char *earliest = matches_in(tables, document, t);
        require_same(queries, document, unordered, sorted(earliest));
        t.chunk = 0;
        require_same(queries, document, earliest, matches_in(tables, document, t));
        compare_counts(tables, document, expected);
        free(earliest);
        free(unordered);
        free(expected);
        free(document);
    }
    tdx_tables_release(tables);
    tdx_tables_release(oracle);
    for (size_t i = 0; i < QUERIES; i++) {
        free(plain[i]);
        free(queries[i]);
    }
}

/* In some rounds all but one query select nothing, so that no other keeps the listener from its shortcuts. */
static void compare_unrelated(sampler s) {
    for (size_t round = 0; round < rounds_of(90); round++) {
        char *queries[QUERIES];
        for (size_t i = 0; i < QUERIES; i++)
            queries[i] = round % 3 == 0 || i < round % 3 ? random_node_set(&s) : strdup("/none");
        compare(&s, queries, round);
    }
}

TEST(plain_documents) {
    compare_unrelated((sampler){.seed = seed_of(11)});
}

TEST(documents_with_namespaces) {
    compare_unrelated((sampler){.seed = seed_of(12), .has_namespaces = true});
}

TEST(documents_with_a_schema) {
    compare_unrelated((sampler){.seed = seed_of(13), .is_valid = true});
}

static char *with_constant(const char *query, const char *path, const char *constant, const char *rest) {
    gathered text = {0};
    gather_format(&text, "(%s)[%s = %s]%s", query, path, constant, rest);
    return text.data;
}

TEST(queries_that_differ_in_a_constant) {
    static const char *const paths[] = {"@k",
                                        "@*",
                                        ".",
                                        "b",
                                        ".//@k",
                                        "*/@k",
                                        "../@k",
                                        "ancestor::*/@k",
                                        "text()",
                                        "following-sibling::*/@k",
                                        "preceding::c",
                                        "b[c]/@k",
                                        "//@n"};
    static const char *const rests[] = {
        "", "/b", "//c", "/@n", "[c]", "[not(.//d)]/*", "/..", "/following-sibling::*", "[1]"};
    static const char *const constants[] = {"'1'", "'2'", "'x'", "'y'", "''", "1", "2", "3", "-0", "0"};
    sampler s = {.seed = seed_of(14)};
    for (size_t round = 0; round < rounds_of(90); round++) {
        s.is_valid = round % 2;
        char *start = round % 3 ? strdup(round % 3 == 1 ? "//*" : "//a") : random_node_set(&s),
             *queries[QUERIES];
        const char *path = paths[random_below(&s.seed, sizeof paths / sizeof *paths)];
        const char *rest = rests[random_below(&s.seed, sizeof rests / sizeof *rests)];
        for (size_t i = 0; i < QUERIES; i++)
            queries[i] = i == 5 ? random_node_set(&s)
                                : with_constant(start, path, constants[random_below(&s.seed, 10)], rest);
        compare(&s, queries, round);
        free(start);
    }
}

/* Matches and diagnostics, as they come. */
static char *course_of(tdx_tables *tables, const char *document, size_t chunk, tdx_match_order order) {
    trial t = {.is_detailed = true, .order = order};
    tdx_parser *parser = trial_parser(&t, tables);
    tdx_parser_on_diagnostic(parser, gather_diagnostic, &t.matches);
    parse_in_chunks(parser, document, strlen(document), chunk);
    tdx_parser_free(parser);
    return take_matches(&t);
}

TEST(cuts_do_not_show_in_faulty_documents) {
    sampler s = {.seed = seed_of(15)};
    for (size_t round = 0; round < rounds_of(120); round++) {
        char *query = random_node_set(&s);
        tdx_tables *tables = query_tables(round % 4 ? sample_schema : NULL, (const char *[]){query}, 1);
        for (size_t i = 0; i < 4; i++) {
            char *document = random_document(&s);
            if (i % 2)
                document[random_below(&s.seed, strlen(document))] = '&';
            tdx_match_order order = i / 2 ? TDX_ORDER_EARLIEST : TDX_ORDER_DOCUMENT;
            char *whole = course_of(tables, document, 0, order),
                 *cut = course_of(tables, document, 1 + round % 13, order);
            if (strcmp(whole, cut) != 0)
                fail_with(query, document, whole, cut);
            free(whole);
            free(cut);
            free(document);
        }
        tdx_tables_release(tables);
        free(query);
    }
}

TEST(text_has_its_parents_position_however_late_a_query_wants_it) {
    const char *query = "//e/following-sibling::text()";
    tdx_tables *tables = query_tables(NULL, &query, 1);
    char *matches =
        matches_in(tables, "<a><b><c><d><e/>x</d></c></b>\n<b><c><d><d><d><e/>y</d></d></d></c></b></a>",
                   (trial){.form = TDX_FORM_VALUES, .with_positions = true});
    assert_string_equal(matches, "1.10:x|2.13:y|");
    free(matches);
    tdx_tables_release(tables);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(text_has_its_parents_position_however_late_a_query_wants_it),
        cmocka_unit_test(plain_documents),
        cmocka_unit_test(documents_with_namespaces),
        cmocka_unit_test(documents_with_a_schema),
        cmocka_unit_test(queries_that_differ_in_a_constant),
        cmocka_unit_test(cuts_do_not_show_in_faulty_documents)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
