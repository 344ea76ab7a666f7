/* expat: one parser for all documents, with namespaces on and no handlers. */
#include "bench/contestant.h"

#include <expat.h>
#include <string.h>

/* expat copies what it is given, so pieces that stay in the cache are faster than the whole. */
enum { PIECE = 64 << 10 };

static void *open_setup(const contestant *self, job task, const char **reason) {
    (void)self, (void)task;
    *reason = "out of memory";
    return XML_ParserCreateNS(NULL, '|');
}

static outcome parse(void *parser, tdx_text document) {
    XML_ParserReset(parser, NULL);
    XML_SetHashSalt(parser, 1); /* or it would ask the kernel for entropy for each document */
    for (; document.length > PIECE; document.data += PIECE, document.length -= PIECE)
        if (XML_Parse(parser, document.data, PIECE, false) != XML_STATUS_OK)
            return (outcome){.accepted = false};
    return (outcome){.accepted =
                         XML_Parse(parser, document.data, (int)document.length, true) == XML_STATUS_OK};
}

static void close_setup(void *parser) {
    XML_ParserFree(parser);
}

static const char *version(void) {
    return XML_ExpatVersion() + strlen("expat_");
}

const contestant expat_contestants[] = {
    {"expat", open_setup, parse, close_setup, version, .finds = FINDS_MALFORMED},
    {0},
};
