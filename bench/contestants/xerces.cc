/* Xerces-C: one SAX2 reader with no content handler, its grammars loaded beforehand and cached. */
#include "bench/contestant.h"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <initializer_list>
#include <memory>
#include <xercesc/framework/LocalFileInputSource.hpp>
#include <xercesc/framework/MemBufInputSource.hpp>
#include <xercesc/parsers/SAX2XMLReaderImpl.hpp>
#include <xercesc/sax2/DefaultHandler.hpp>
#include <xercesc/util/TransService.hpp>
#include <xercesc/util/XercesVersion.hpp>

using namespace xercesc;

namespace {

const XMLByte *bytes_of(const char *text) {
    return reinterpret_cast<const XMLByte *>(text);
}

class session : public DefaultHandler {
  public:
    explicit session(const schema *source) : catalog(source ? source->catalog : nullptr) {
        use_scanner(source ? XMLUni::fgSGXMLScanner : XMLUni::fgWFXMLScanner);
        for (const XMLCh *feature :
             {XMLUni::fgSAX2CoreValidation, XMLUni::fgXercesSchema, XMLUni::fgXercesUseCachedGrammarInParse})
            reader.setFeature(feature, source != nullptr);
        for (const XMLCh *feature : {XMLUni::fgXercesDynamic, XMLUni::fgXercesSchemaFullChecking,
                                     XMLUni::fgXercesLoadExternalDTD, XMLUni::fgXercesCalculateSrcOfs})
            reader.setFeature(feature, false);
        reader.setFeature(XMLUni::fgSAX2CoreNameSpaces, true);
        reader.setFeature(XMLUni::fgXercesHandleMultipleImports, true);
        reader.setFeature(XMLUni::fgXercesIgnoreAnnotations, true);
        reader.setErrorHandler(this);
        reader.setEntityResolver(this);
    }

    bool load(const schema *source) {
        return succeeds([&] {
            for (size_t i = 0; source && source->files[i]; i++)
                if (!reader.loadGrammar(source->files[i], Grammar::SchemaGrammarType, true))
                    failed = true;
            reader.setFeature(XMLUni::fgXercesLoadSchema, false);
            catalog = nullptr; /* it is for imports; no contestant reads a document's external DTD */
        });
    }

    /* The special-purpose scanners are faster, but only the general one reads a DOCTYPE. */
    bool parse(tdx_text document) {
        if (!reads_doctype && memmem(document.data, std::min<size_t>(document.length, 512), "<!DOCTYPE", 9)) {
            use_scanner(XMLUni::fgIGXMLScanner);
            reader.setFeature(XMLUni::fgXercesSkipDTDValidation, true);
            reads_doctype = true;
        }
        return succeeds([&] {
            MemBufInputSource input(bytes_of(document.data), document.length, XMLUni::fgZeroLenString);
            input.setCopyBufToStream(false);
            reader.parse(input);
        });
    }

  private:
    void use_scanner(const XMLCh *name) {
        reader.setProperty(XMLUni::fgXercesScannerName, const_cast<XMLCh *>(name));
    }

    template <typename work> bool succeeds(work attempt) {
        failed = false;
        try {
            attempt();
        } catch (const XMLException &) {
            failed = true;
        } catch (const SAXException &) {
            failed = true;
        }
        return !failed;
    }

    void error(const SAXParseException &) override {
        failed = true;
    }

    /* Xerces would fetch a URL, so one that the catalog does not map to a file reads as empty. */
    InputSource *resolveEntity(const XMLCh *const, const XMLCh *const system_id) override {
        if (!system_id || !*system_id)
            return nullptr;
        TranscodeToStr utf8(system_id, "UTF-8");
        const char *location = reinterpret_cast<const char *>(utf8.str());
        std::unique_ptr<char, void (*)(void *)> path(catalog ? catalog_lookup(catalog, location) : nullptr,
                                                     free);
        if (path)
            return new LocalFileInputSource(
                TranscodeFromStr(bytes_of(path.get()), strlen(path.get()), "UTF-8").str());
        return strchr(location, ':') ? new MemBufInputSource(bytes_of(""), 0, system_id) : nullptr;
    }

    SAX2XMLReaderImpl reader;
    const char *catalog;
    bool reads_doctype = false, failed = false;
};

void *open_session(const contestant *, job task, const char **reason) {
    static const bool initialised = (XMLPlatformUtils::Initialize(), true);
    (void)initialised;
    auto opened = std::make_unique<session>(task.schema);
    *reason = "it refuses the schema";
    return opened->load(task.schema) ? opened.release() : nullptr;
}

outcome run(void *context, tdx_text document) {
    return {static_cast<session *>(context)->parse(document), 0, 0, 0};
}

void close_session(void *context) {
    delete static_cast<session *>(context);
}

const char *version() {
    return XERCES_FULLVERSIONDOT;
}

} // namespace

const contestant xerces_contestants[] = {
    {"xerces", open_session, run, close_session, version, nullptr, FINDS_INVALID, false},
    {},
};
