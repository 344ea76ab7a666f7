/* CodeSynthesis XSD: its C++/Parser mapping on expat, validating, with callbacks that do nothing. */
#include "bench/bindings/bindings.h"

#include <string>
#include <xsd/cxx/version.hxx>

namespace {

void *open_setup(const contestant *, job task, const char **reason) {
#define READER(identifier, name) xsdcxx_read_##identifier,
    static xsdcxx_reader *readers[] = {COMPILED_DATASETS(READER)};
    int dataset = compiled_dataset(task.schema, reason);
    return dataset < 0 ? nullptr : &readers[dataset];
}

outcome run(void *reader, tdx_text document) {
    return {(*static_cast<xsdcxx_reader **>(reader))(document), 0, 0, 0};
}

void close_setup(void *) {}

const char *version() {
    return XSD_STR_VERSION;
}

} // namespace

const contestant xsdcxx_contestants[] = {
    {"xsdcxx", open_setup, run, close_setup, version, nullptr, FINDS_INVALID, false},
    {},
};
