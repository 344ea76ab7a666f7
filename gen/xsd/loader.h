/* From schema and WSDL files to checked components.
 *
 * Everything lives in the given heap, and every call must be made inside a tdx_try on it. Faults go to the
 * reporter; tdx_xsd_load reports all that it finds and then raises the gravest status. */
#ifndef TDX_GEN_XSD_LOADER_H
#define TDX_GEN_XSD_LOADER_H

#include "base/limits.h"
#include "base/report.h"
#include "gen/xsd/components.h"

struct tdx_catalog;

/* A document that another one, or a hint, asks for. No string is NULL; one that is absent is empty. */
typedef struct tdx_xsd_request {
    const char *base; /* the name of the source that asks */
    const char *namespace_uri;
    const char *location; /* as written */
} tdx_xsd_request;

/* Sources of one name are one document. Relative locations start from the name. */
typedef struct tdx_xsd_source {
    const char *name;
    tdx_text bytes;
} tdx_xsd_source;

typedef struct tdx_xsd_options {
    bool strict;
    bool sealed; /* no file is opened: sources come from memory and from `resolve` alone */
    const tdx_limits *limits;
    struct tdx_catalog *catalog; /* may be NULL */

    /* Both may be NULL. `resolve` is asked before the catalog and the file system, and the loader is done
     * with its answer before it asks again. `resolved` is told of every request that found a source, from
     * whatever origin, in memory that lasts as long as the heap; a second path to a file gives the first
     * one's name. For a source that was added, the request is NULL. So adding the same sources and hints to a
     * sealed loader whose `resolve` answers from that record gives the same components. */
    bool (*resolve)(void *context, const tdx_xsd_request *request, tdx_xsd_source *source);
    void (*resolved)(void *context, const tdx_xsd_request *request, const tdx_xsd_source *source);
    void *context;
} tdx_xsd_options;

typedef struct tdx_xsd_loader tdx_xsd_loader;

/* The options are copied; what they point to, and the reporter, outlive the loader. */
tdx_xsd_loader *tdx_xsd_loader_new(tdx_heap *heap, tdx_reporter *reporter, const tdx_xsd_options *options);

/* Each adds an XSD or a WSDL 1.1 document, and copies its arguments. A file that cannot be read is reported
 * and raised as TDX_IO_ERROR. */
void tdx_xsd_add_file(tdx_xsd_loader *loader, const char *path);
void tdx_xsd_add_source(tdx_xsd_loader *loader, tdx_xsd_source source);

/* An xsi:schemaLocation pair, with the instance's name as the base. It is followed only if the added sources
 * and their imports leave its namespace without a schema. */
void tdx_xsd_add_hint(tdx_xsd_loader *loader, tdx_xsd_request hint);

/* Follows includes and imports, and builds and checks the components. Call it once. Unique Particle
 * Attribution and Element Declarations Consistent are left to gen/grammar. */
const tdx_xsd_schema *tdx_xsd_load(tdx_xsd_loader *loader);

#endif
