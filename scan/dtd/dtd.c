/* Looking declarations up. */
#include "scan/dtd/records.h"

tdx_text tdx_dtd_root(const tdx_dtd *dtd) {
    return dtd->root;
}

const tdx_notation *tdx_dtd_notations(const tdx_dtd *dtd) {
    return dtd->notations;
}

const tdx_dtd_instruction *tdx_dtd_instructions(const tdx_dtd *dtd) {
    return dtd->instructions;
}

const tdx_attribute_list *tdx_dtd_attributes(const tdx_dtd *dtd, tdx_text element) {
    const tdx_attribute_list_record *record = tdx_symbols_find(&dtd->attribute_lists, element);
    return record && (record->list.default_count || record->list.has_tokenized) ? &record->list : NULL;
}

const tdx_attribute_declaration *tdx_dtd_attribute(const tdx_attribute_list *list, tdx_text qname) {
    return tdx_symbols_find(&((const tdx_attribute_list_record *)list)->attributes, qname);
}

bool tdx_dtd_has_unparsed_entity(const tdx_dtd *dtd, tdx_text name) {
    const tdx_entity_record *record = dtd ? tdx_symbols_find(&dtd->general, name) : NULL;
    return record && record->is_unparsed;
}
