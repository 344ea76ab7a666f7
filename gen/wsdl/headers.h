/* The attributes that SOAP allows on every header block, whatever its schema says. */
#ifndef TDX_GEN_WSDL_HEADERS_H
#define TDX_GEN_WSDL_HEADERS_H

#include "gen/xsd/assembly.h"

/* Adds them to the types of the elements, which may repeat. */
void tdx_wsdl_widen_headers(tdx_xsd_assembly *assembly, tdx_xsd_element *const *headers, size_t count);

#endif
