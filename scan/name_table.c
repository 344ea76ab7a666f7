/* Looking names up in the token table. */
#include "scan/name_table.h"

#include "base/map.h"

uint32_t tdx_name_hash(uint32_t namespace_id, tdx_text local) {
    return (uint32_t)tdx_hash(local, namespace_id);
}

uint32_t tdx_find_namespace(const tdx_name_table *table, tdx_text uri) {
    if (!uri.length)
        return TDX_NAMESPACE_NONE;
    if (!table->namespace_slot_count)
        return tdx_text_is(uri, TDX_XML_URI)   ? TDX_NAMESPACE_XML
               : tdx_text_is(uri, TDX_XSI_URI) ? TDX_NAMESPACE_XSI
                                               : TDX_NAMESPACE_OTHER;
    for (uint32_t at = tdx_name_hash(TDX_NAMESPACE_OTHER, uri);; at++) {
        uint32_t id = table->namespace_slots[at & (table->namespace_slot_count - 1)];
        if (id == TDX_NONE)
            return TDX_NAMESPACE_OTHER;
        if (tdx_text_equal(tdx_string_text(table, table->namespaces[id].uri), uri))
            return id;
    }
}

uint32_t tdx_find_name(const tdx_name_table *table, uint32_t namespace_id, tdx_text local) {
    if (!table->name_slot_count)
        return namespace_id;
    for (uint32_t at = tdx_name_hash(namespace_id, local);; at++) {
        uint32_t id = table->name_slots[at & (table->name_slot_count - 1)];
        if (id == TDX_NONE)
            return table->namespaces[namespace_id].other_name;
        if (table->names[id].namespace_id == namespace_id && tdx_text_equal(tdx_name_local(table, id), local))
            return id;
    }
}
