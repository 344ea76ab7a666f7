/* The XML declaration of a document and the text declaration of an external entity (sections 2.8, 4.3.1). */
#ifndef TDX_SCAN_DECLARATION_H
#define TDX_SCAN_DECLARATION_H

#include "scan/context.h"

typedef struct tdx_xml_declaration {
    const char *end;            /* after its ?> */
    tdx_text version, encoding; /* empty when absent */
    bool is_standalone;
} tdx_xml_declaration;

/* Reads the declaration at the start of `text`, which begins with "<?xml". It fails on a bad one. */
tdx_xml_declaration tdx_read_xml_declaration(tdx_scan_context *context, tdx_text text, bool of_entity);

#endif
