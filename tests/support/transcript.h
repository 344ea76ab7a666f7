/* Writes down what a parser saw and said, in a form that must not depend on kernels, chunks or threads. */
#ifndef TDX_TESTS_SUPPORT_TRANSCRIPT_H
#define TDX_TESTS_SUPPORT_TRANSCRIPT_H

#include "tdx/parser.h"

#include <stdio.h>

typedef struct transcript {
    FILE *stream;
    char *text;
    size_t size;
    bool with_positions; /* of tags and attributes; diagnostics always have theirs */
} transcript;

/* Records the parser's diagnostics, each as a line that starts with "!". */
void transcript_of_diagnostics(transcript *record, tdx_parser *parser);

/* Also records its tokens, as in <a x=[1]>text</a>, with {uri} after a name that is in a namespace. */
void transcript_of_tokens(transcript *record, tdx_parser *parser);

/* For adding to it. */
FILE *transcript_stream(transcript *record);

/* All that was recorded since the last call, for the caller to free. */
char *transcript_take(transcript *record);

/* Feeds a copy of each chunk that ends right before an unreadable page. A chunk of 0 is the whole input. */
tdx_status parse_in_chunks(tdx_parser *parser, const char *bytes, size_t length, size_t chunk);

#endif
