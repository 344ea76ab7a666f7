/* Seeded random documents and XPath expressions over a few names and values, so that much matches. */
#ifndef TDX_TESTS_QUERY_SAMPLES_H
#define TDX_TESTS_QUERY_SAMPLES_H

#include "tests/support/gathered.h"

typedef struct sampler {
    uint64_t seed;
    bool has_namespaces;
    bool is_valid;       /* documents are valid for `sample_schema`, which has no namespaces */
    bool spares_libxml2; /* leave out what libxml2 is known to get wrong */
    gathered text;
    int elements;
    bool is_at_attribute; /* the context of the predicate being written may be one */
} sampler;

extern const char sample_schema[];

/* All are the caller's to free. */
char *random_document(sampler *s);
char *random_node_set(sampler *s);
char *random_scalar(sampler *s);

#endif
