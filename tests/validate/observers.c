/* The listener that writes annotations down, and the comparison. */
#include "tests/validate/observers.h"

#include "pipeline/listeners.h"

typedef struct {
    tdx_listener listener;
    transcript *record;
} annotator;

static void pass(tdx_listener *listener) {
    (void)listener;
}

static void write_annotations(tdx_listener *listener, const tdx_token_run *run) {
    for (const tdx_token *token = run->from; token < run->to; token++) {
        const tdx_annotation *note = &run->annotations[token - run->batch->tokens.items];
        if (token->kind <= TDX_TOKEN_START || token->kind == TDX_TOKEN_ATTRIBUTE)
            fprintf(transcript_stream(((annotator *)listener)->record), "(%d %d %d)", (int)note->declaration,
                    (int)note->type, (int)note->state);
    }
}

static tdx_listener *new_annotator(const tdx_environment *environment, const void *record) {
    annotator *self = TDX_NEW(environment->heap, annotator, 1);
    *self =
        (annotator){{.begin = pass, .consume = write_annotations, .finish = pass, .wants_annotations = true},
                    *(transcript *const *)record};
    return &self->listener;
}

/* A parser with two listeners. With a low `token` limit, it does without the validator's loop. */
static tdx_parser *observed_parser(tdx_tables *tables, transcript *record, uint64_t token_limit) {
    tdx_parser *parser = tdx_parser_new(NULL);
    tdx_parser_set_tables(parser, tables);
    tdx_parser_set_limit(parser, TDX_LIMIT_TOKEN, token_limit);
    transcript_of_tokens(record, parser);
    *(transcript **)tdx_parser_listener_options(parser, new_annotator, sizeof record) = record;
    return parser;
}

observers new_observers(tdx_tables *tables, transcript *record) {
    return (observers){observed_parser(tables, record, 1 << 20), observed_parser(tables, record, 1 << 12),
                       record};
}

void free_observers(observers pair) {
    tdx_parser_free(pair.usual);
    tdx_parser_free(pair.careful);
}

tdx_status compare_observers(observers pair, const char *document) {
    tdx_status verdict;
    char *usual = try_document(pair.usual, pair.record, document, &verdict);
    assert_int_equal(tdx_parse(pair.careful, document, strlen(document)), verdict);
    char *careful = transcript_take(pair.record);
    assert_string_equal(usual, careful);
    free(usual);
    free(careful);
    return verdict;
}
