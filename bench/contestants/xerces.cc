/* Xerces-C: one SAX2 reader with no content handler, its grammars loaded beforehand and cached. */
#include "bench/contestant.h"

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

class setup : public DefaultHandler {
  public:
    explicit setup(const schema *source)
        : scanner(source ? XMLUni::fgSGXMLScanner : XMLUni::fgWFXMLScanner),
          catalog(source ? source->catalog : nullptr) {
        use_scanner(scanner);
        for (const XMLCh *feature :
             {XMLUni::fgSAX2CoreValidation, XMLUni::fgXercesSchema, XMLUni::fgXercesUseCachedGrammarInParse})
            reader.setFeature(feature, source != nullptr);
        for (const XMLCh *feature : {XMLUni::fgXercesDynamic, XMLUni::fgXercesSchemaFullChecking,
                                     XMLUni::fgXercesLoadExternalDTD, XMLUni::fgXercesCalculateSrcOfs})
            reader.setFeature(feature, false);
        reader.setFeature(XMLUni::fgSAX2CoreNameSpaces, true);
        reader.setFeature(XMLUni::fgXercesHandleMultipleImports, true);
        reader.setFeature(XMLUni::fgXercesIgnoreAnnotations, true);
        reader.setFeature(XMLUni::fgXercesSkipDTDValidation, true);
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

    /* The special-purpose scanners are faster, but refuse some good documents, such as any with a DOCTYPE.
     * From the first of those on, the setup uses the general one. */
    bool parse(tdx_text document) {
        if (scan(document))
            return true;
        use_scanner(XMLUni::fgIGXMLScanner);
        if (scan(document)) {
            scanner = XMLUni::fgIGXMLScanner;
            return true;
        }
        use_scanner(scanner);
        return false;
    }

  private:
    void use_scanner(const XMLCh *name) {
        reader.setProperty(XMLUni::fgXercesScannerName, const_cast<XMLCh *>(name));
    }

    bool scan(tdx_text document) {
        return succeeds([&] {
            MemBufInputSource input(bytes_of(document.data), document.length, XMLUni::fgZeroLenString);
            input.setCopyBufToStream(false);
            reader.parse(input);
        });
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
    const XMLCh *scanner;
    const char *catalog;
    bool failed = false;
};

void *open_setup(const contestant *, job task, const char **reason) {
    static const bool initialised = (XMLPlatformUtils::Initialize(), true);
    (void)initialised;
    auto opened = std::make_unique<setup>(task.schema);
    *reason = "it refuses the schema";
    return opened->load(task.schema) ? opened.release() : nullptr;
}

outcome run(void *context, tdx_text document) {
    return {static_cast<setup *>(context)->parse(document), 0, 0, 0};
}

void close_setup(void *context) {
    delete static_cast<setup *>(context);
}

const char *version() {
    return XERCES_FULLVERSIONDOT;
}

} // namespace

const contestant xerces_contestants[] = {
    {"xerces", open_setup, run, close_setup, version, nullptr, FINDS_INVALID, false},
    {},
};
