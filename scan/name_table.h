/* The token table: the namespaces and expanded names that the schemas and queries mention, as integers.
 *
 * Any other name gets the number of its namespace's "other name", so the document's names need no interning
 * and cost no memory. Any other namespace is TDX_NAMESPACE_OTHER. */
#ifndef TDX_SCAN_NAME_TABLE_H
#define TDX_SCAN_NAME_TABLE_H

#include "base/text.h"

#define TDX_XML_URI "http://www.w3.org/XML/1998/namespace"
#define TDX_XMLNS_URI "http://www.w3.org/2000/xmlns/"
#define TDX_XSI_URI "http://www.w3.org/2001/XMLSchema-instance"
#define TDX_XSD_URI "http://www.w3.org/2001/XMLSchema"

/* Every table begins with these. */
enum { TDX_NAMESPACE_OTHER, TDX_NAMESPACE_NONE, TDX_NAMESPACE_XML, TDX_NAMESPACE_XSI, TDX_FIXED_NAMESPACES };
enum {
    /* 0 to 3 are the other names of the namespaces above */
    TDX_NAME_XSI_TYPE = TDX_FIXED_NAMESPACES,
    TDX_NAME_XSI_NIL,
    TDX_NAME_XSI_SCHEMA_LOCATION,
    TDX_NAME_XSI_NO_NAMESPACE_SCHEMA_LOCATION,
    TDX_FIXED_NAMES
};

/* Bytes in the tables' string pool, where each string is terminated and the last is padded. */
typedef struct tdx_string {
    uint32_t offset, length;
} tdx_string;

typedef struct tdx_namespace_record {
    tdx_string uri;
    uint32_t other_name;
} tdx_namespace_record;

typedef struct tdx_name_record {
    tdx_string local; /* empty for an other name */
    uint32_t namespace_id;
} tdx_name_record;

/* The slots are open-addressed hash tables, a power of two in size, with TDX_NONE in the empty ones. */
typedef struct tdx_name_table {
    const char *strings;
    const tdx_namespace_record *namespaces;
    const tdx_name_record *names;
    const uint32_t *namespace_slots, *name_slots;
    uint32_t strings_size, namespace_count, name_count, namespace_slot_count, name_slot_count;
} tdx_name_table;

static inline tdx_text tdx_string_text(const tdx_name_table *table, tdx_string string) {
    return (tdx_text){table->strings + string.offset, string.length};
}

static inline tdx_text tdx_name_local(const tdx_name_table *table, uint32_t name) {
    return tdx_string_text(table, table->names[name].local);
}

static inline tdx_text tdx_name_uri(const tdx_name_table *table, uint32_t name) {
    return tdx_string_text(table, table->namespaces[table->names[name].namespace_id].uri);
}

/* Where the search for a name starts. A namespace is hashed as a name in TDX_NAMESPACE_OTHER. */
uint32_t tdx_name_hash(uint32_t namespace_id, tdx_text local);

/* Both accept a zeroed table, which knows no name and only the fixed namespaces. */
uint32_t tdx_find_namespace(const tdx_name_table *table, tdx_text uri);
uint32_t tdx_find_name(const tdx_name_table *table, uint32_t namespace_id, tdx_text local);

#endif
