/* gSOAP: one context in strict mode, which deserialises each document into structs and frees them. */
#include "bench/bindings/bindings.h"
#include "bench/lasting.h"

#include <stdsoap2.h>

typedef struct {
    struct soap *soap;
    gsoap_reader *read;
} setup;

/* The library refers to this table, and each reader sets its own in its place. */
struct Namespace namespaces[] = {{0}};

static size_t receive(struct soap *soap, char *to, size_t room) {
    return take_bytes(soap->user, to, room);
}

static void *open_setup(const contestant *self, job task, const char **reason) {
#define READER(identifier, name) gsoap_read_##identifier,
    static gsoap_reader *const readers[] = {COMPILED_DATASETS(READER)};
    (void)self;
    int dataset = compiled_dataset(task.schema, reason);
    if (dataset < 0)
        return NULL;
    setup *s = LASTING(setup);
    *s = (setup){soap_new1(SOAP_XML_STRICT | SOAP_XML_TREE | SOAP_C_UTFSTRING | SOAP_ENC_PLAIN),
                 readers[dataset]};
    s->soap->frecv = receive;
    s->soap->maxoccurs = SIZE_MAX;
    return s;
}

static outcome run(void *context, tdx_text document) {
    setup *s = context;
    s->soap->user = &document;
    outcome result = {.accepted = s->read(s->soap)};
    s->soap->user = NULL;
    soap_end(s->soap);
    return result;
}

static void close_setup(void *context) {
    soap_free(((setup *)context)->soap);
}

static const char *version(void) {
    return lasting_printf("2.8.%d", GSOAP_VERSION % 1000);
}

const contestant gsoap_contestants[] = {
    {"gsoap", open_setup, run, close_setup, version, .finds = FINDS_INVALID},
    {0},
};
