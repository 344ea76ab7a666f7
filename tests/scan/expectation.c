/* Compares the verdict, the canonical form and the diagnostics with what is expected. */
#include "tests/scan/expectation.h"

#include "tdx/canonical.h"
#include "tests/support/test.h"
#include "tests/support/transcript.h"

#include <stdlib.h>
#include <string.h>

static tdx_flow write_to(void *stream, const char *bytes, size_t length) {
    return fwrite(bytes, 1, length, stream) == length ? TDX_CONTINUE : TDX_STOP;
}

static void expect_in_chunks(tdx_parser *parser, const char *document, size_t chunk, tdx_status status,
                             const char *output, const char *said) {
    char *written;
    size_t size;
    FILE *stream = open_memstream(&written, &size);
    transcript record = {0};
    transcript_of_diagnostics(&record, parser);
    tdx_parser_on_canonical(parser, output ? write_to : NULL, stream);
    tdx_status verdict = parse_in_chunks(parser, document, strlen(document), chunk);
    char *diagnostics = transcript_take(&record);
    fclose(stream);
    if (verdict != status || (said ? !strstr(diagnostics, said) : diagnostics[0] != '\0'))
        fail_msg("%.300s\nin chunks of %zu is %s: %s", document, chunk, tdx_status_text(verdict),
                 diagnostics);
    if (output)
        assert_string_equal(written, output);
    free(diagnostics);
    free(written);
}

void expect_parse(tdx_parser *parser, const char *document, tdx_status status, const char *output,
                  const char *said) {
    expect_in_chunks(parser, document, 0, status, output, said);
    expect_in_chunks(parser, document, strlen(document) < 10000 ? 1 : 4096, status, output, said);
}
