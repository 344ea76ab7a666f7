/* The names of the built-in types and facets. */
#include "engine/types/records.h"

const char *tdx_builtin_name(tdx_builtin builtin) {
    static const char *const names[TDX_BUILTIN_COUNT] = {"anySimpleType",
                                                         "string",
                                                         "boolean",
                                                         "decimal",
                                                         "float",
                                                         "double",
                                                         "duration",
                                                         "dateTime",
                                                         "time",
                                                         "date",
                                                         "gYearMonth",
                                                         "gYear",
                                                         "gMonthDay",
                                                         "gDay",
                                                         "gMonth",
                                                         "hexBinary",
                                                         "base64Binary",
                                                         "anyURI",
                                                         "QName",
                                                         "NOTATION",
                                                         "normalizedString",
                                                         "token",
                                                         "language",
                                                         "NMTOKEN",
                                                         "Name",
                                                         "NCName",
                                                         "ID",
                                                         "IDREF",
                                                         "ENTITY",
                                                         "integer",
                                                         "nonPositiveInteger",
                                                         "negativeInteger",
                                                         "long",
                                                         "int",
                                                         "short",
                                                         "byte",
                                                         "nonNegativeInteger",
                                                         "unsignedLong",
                                                         "unsignedInt",
                                                         "unsignedShort",
                                                         "unsignedByte",
                                                         "positiveInteger",
                                                         "NMTOKENS",
                                                         "IDREFS",
                                                         "ENTITIES"};
    return names[builtin];
}

const char *tdx_facet_name(tdx_facet_kind kind) {
    static const char *const names[TDX_FACET_COUNT] = {
        "minInclusive", "minExclusive", "maxInclusive",   "maxExclusive", "length",  "minLength",
        "maxLength",    "totalDigits",  "fractionDigits", "whiteSpace",   "pattern", "enumeration"};
    return names[kind];
}
