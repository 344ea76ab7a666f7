/* WSDL 1.1 as a source of schemas: its types, and the SOAP messages that its bindings describe. */
#ifndef TDX_GEN_WSDL_WSDL_H
#define TDX_GEN_WSDL_WSDL_H

#include "gen/xsd/assembly.h"

typedef struct tdx_wsdl_service tdx_wsdl_service;

/* Adds a description's schemas, what it imports, and the SOAP envelopes. */
void tdx_wsdl_add_types(tdx_xsd_assembly *assembly, tdx_xsd_description description);

/* Once the schemas' definitions are declared: checks the messages, and declares the wrapper elements of
 * rpc/literal operations. NULL when there is no description. */
tdx_wsdl_service *tdx_wsdl_declare_messages(tdx_xsd_assembly *assembly);

/* Once the components are checked: lets the elements that are bound to headers carry mustUnderstand and the
 * other attributes that SOAP allows on every header block. */
void tdx_wsdl_admit_header_attributes(tdx_xsd_assembly *assembly, const tdx_wsdl_service *service);

#endif
