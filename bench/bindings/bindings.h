/* The parsers that gSOAP and CodeSynthesis XSD generate for each data set. */
#ifndef TDX_BENCH_BINDINGS_BINDINGS_H
#define TDX_BENCH_BINDINGS_BINDINGS_H

#include "bench/contestant.h"

#ifdef __cplusplus
extern "C" {
#endif

struct soap;

/* Each reads one document and says whether it is valid. */
typedef bool gsoap_reader(struct soap *soap);
typedef bool xsdcxx_reader(tdx_text document);

#define DECLARE_READERS(identifier, name)                                                                    \
    gsoap_reader gsoap_read_##identifier;                                                                    \
    xsdcxx_reader xsdcxx_read_##identifier;
COMPILED_DATASETS(DECLARE_READERS)

#ifdef __cplusplus
}
#endif

#endif
