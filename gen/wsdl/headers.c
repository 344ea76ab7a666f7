/* Admits mustUnderstand, actor, role, relay and encodingStyle on header blocks (SOAP 1.1 section 4.2, and
 * SOAP 1.2 part 1, section 5.2.1). */
#include "gen/wsdl/headers.h"

#include "gen/xsd/builders.h"
#include "gen/xsd/documents.h"

static const struct {
    const char *uri, *local;
} names[] = {
    {TDX_SOAP11_URI, "mustUnderstand"}, {TDX_SOAP11_URI, "actor"}, {TDX_SOAP11_URI, "encodingStyle"},
    {TDX_SOAP12_URI, "mustUnderstand"}, {TDX_SOAP12_URI, "role"},  {TDX_SOAP12_URI, "encodingStyle"},
    {TDX_SOAP12_URI, "relay"},
};

enum { NAME_COUNT = TDX_COUNT(names) };

static bool has_attribute(const tdx_xsd_type *type, const tdx_xsd_attribute *attribute) {
    for (uint32_t i = 0; i < type->use_count; i++)
        if (tdx_xsd_same_name(type->uses[i]->attribute->name, attribute->name))
            return true;
    return false;
}

static void widen(tdx_xsd_assembly *assembly, tdx_xsd_type *type, const tdx_xsd_attribute_use *const *extra) {
    const tdx_xsd_attribute_use **uses =
        TDX_ARENA_NEW(assembly->arena, const tdx_xsd_attribute_use *, type->use_count + NAME_COUNT);
    uint32_t count = 0;
    for (; count < type->use_count; count++)
        uses[count] = type->uses[count];
    for (size_t i = 0; i < NAME_COUNT; i++)
        if (!has_attribute(type, extra[i]->attribute))
            uses[count++] = extra[i];
    type->uses = uses;
    type->use_count = count;
}

/* A simple type can have no attributes, so the element gets an anonymous extension of it. */
static tdx_xsd_type *extend_simple_type(tdx_xsd_assembly *assembly, tdx_xsd_element *element) {
    tdx_xsd_type *type =
        tdx_xsd_new_type(assembly, (tdx_xsd_name){element->name.uri, TDX_TEXT("")}, element->place);
    type->complex = true;
    type->base = element->type;
    type->derivation = TDX_XSD_EXTENSION;
    type->content = TDX_XSD_SIMPLE;
    type->simple = element->type->simple;
    element->type = type;
    return type;
}

static bool descends_from_header(const tdx_xsd_assembly *assembly, const tdx_xsd_type *type) {
    while (type && !tdx_map_find(&assembly->seen, TDX_KEY(type)))
        type = type->base;
    return type;
}

void tdx_wsdl_widen_headers(tdx_xsd_assembly *assembly, tdx_xsd_element *const *headers, size_t count) {
    if (!count)
        return;
    const tdx_xsd_attribute_use *extra[NAME_COUNT];
    for (size_t i = 0; i < NAME_COUNT; i++) {
        tdx_xsd_name name = {tdx_text_of(names[i].uri), tdx_text_of(names[i].local)};
        const tdx_xsd_attribute *attribute = tdx_xsd_find(assembly, TDX_SPACE_OF_ATTRIBUTES, name)->attribute;
        extra[i] = tdx_xsd_new_use(
            assembly, (tdx_xsd_attribute_use){.attribute = attribute, .place = attribute->place});
    }
    tdx_map_reset(&assembly->seen);
    for (size_t i = 0; i < count; i++) {
        const tdx_xsd_type *type = headers[i]->type;
        if (!type->complex)
            widen(assembly, extend_simple_type(assembly, headers[i]), extra);
        else if (type != assembly->schema->any_type)
            tdx_map_insert(assembly->heap, &assembly->seen, TDX_KEY(type), NULL);
    }
    for (size_t i = 0; i < assembly->definitions.count; i++) {
        const tdx_xsd_definition *definition = assembly->definitions.items[i];
        if (definition->space == TDX_SPACE_OF_TYPES && descends_from_header(assembly, definition->type))
            widen(assembly, definition->type, extra);
    }
}
