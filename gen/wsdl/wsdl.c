/* Reads WSDL 1.1 descriptions (sections 2 and 3), as the WS-I Basic Profile interprets them. */
#include "gen/wsdl/wsdl.h"

#include "base/characters.h"
#include "gen/wsdl/headers.h"
#include "gen/xsd/builders.h"
#include "gen/xsd/documents.h"

#define SOAP11_BINDING_URI "http://schemas.xmlsoap.org/wsdl/soap/"
#define SOAP12_BINDING_URI "http://schemas.xmlsoap.org/wsdl/soap12/"

/* What has a name. The operations of a port type are numbered after these, by its place in the table. */
enum { MESSAGE, PORT_TYPE, WRAPPER, FIRST_OPERATIONS };

struct tdx_wsdl_service {
    tdx_xsd_assembly *assembly;
    tdx_map names;                         /* nodes */
    TDX_VECTOR(tdx_xsd_element *) headers; /* may repeat */
    const tdx_xsd_node *encoded;           /* the first body that is not literal */
    bool has_literal;
};

/* The input or output of an operation, as a binding has it. */
typedef struct bound_message {
    const tdx_xsd_description *description;
    const tdx_xsd_node *node, *body, *message;
    tdx_text operation;
} bound_message;

static bool is_wsdl(const tdx_xsd_node *node, const char *local) {
    return node->name && tdx_text_is(node->name->local, local) && tdx_text_is(node->name->uri, TDX_WSDL_URI);
}

static bool is_soap(const tdx_xsd_node *node, const char *local) {
    return node->name && tdx_text_is(node->name->local, local) &&
           (tdx_text_is(node->name->uri, SOAP11_BINDING_URI) ||
            tdx_text_is(node->name->uri, SOAP12_BINDING_URI));
}

/* The first SOAP element of that name within the node; a MIME binding puts soap:body further down. */
static const tdx_xsd_node *find_soap(const tdx_xsd_node *within, const char *local) {
    const tdx_xsd_node *node = within->first;
    while (node && !is_soap(node, local))
        node = tdx_xsd_following(node, within);
    return node;
}

/* The data is NULL when the attribute is absent. */
static tdx_text attribute(const tdx_xsd_node *node, const char *name) {
    const char *cursor = node ? node->properties : NULL;
    for (uint32_t i = 0; node && i < node->property_count; i++) {
        tdx_xsd_property property = tdx_xsd_next_property(&cursor);
        if (tdx_text_is(property.name, name))
            return property.value;
    }
    return (tdx_text){NULL, 0};
}

static void follow_import(tdx_xsd_assembly *assembly, const tdx_source *base, const tdx_xsd_node *node) {
    tdx_text uri = tdx_xsd_get(node, TDX_KEY_NAMESPACE), location = attribute(node, "location");
    if (!location.data)
        location = TDX_TEXT("");
    const tdx_source *source = tdx_fetch_source(assembly->compilation, base, uri, location);
    if (!source->failure) {
        tdx_xsd_add_source(assembly, source);
        return;
    }
    const char *reason = tdx_xsd_explain_failure(assembly, source, location);
    tdx_xsd_namespace_of(assembly, uri)->missing = reason;
    tdx_xsd_warn(assembly, node->place, NULL, "this <import> is left out: %s", reason);
}

static void add_inline_schemas(tdx_xsd_assembly *assembly, const tdx_source *source,
                               const tdx_xsd_node *types) {
    for (tdx_xsd_node *node = types->first; node; node = node->next)
        if (node->tag == TDX_TAG_SCHEMA)
            tdx_xsd_add_document(assembly, source, node);
        else if (strcmp(tdx_xsd_node_name(node), "schema") == 0 || node->tag != TDX_TAG_FOREIGN)
            tdx_xsd_error(assembly, node->place, NULL, "<types> can hold only <schema> in '%s'", TDX_XSD_URI);
}

void tdx_wsdl_add_types(tdx_xsd_assembly *assembly, tdx_xsd_description description) {
    static const char *const envelopes[] = {TDX_SOAP11_URI, TDX_SOAP12_URI};
    for (const tdx_xsd_node *node = description.root->first; node; node = node->next)
        if (is_wsdl(node, "import"))
            follow_import(assembly, description.source, node);
        else if (is_wsdl(node, "types"))
            add_inline_schemas(assembly, description.source, node);
    for (size_t i = 0; i < TDX_COUNT(envelopes); i++) {
        tdx_xsd_document *envelope = tdx_xsd_add_builtin(assembly, tdx_text_of(envelopes[i]));
        if (envelope)
            envelope->prevails = true;
    }
}

static tdx_map_entry *entry_of(tdx_wsdl_service *service, uint32_t kind, tdx_xsd_name name) {
    tdx_xsd_assembly *assembly = service->assembly;
    return tdx_map_insert(assembly->heap, &service->names, tdx_xsd_name_key(assembly, kind, name), NULL);
}

/* The entry of an operation, by the entry of its port type. */
static tdx_map_entry *operation_entry(tdx_wsdl_service *service, size_t port_type,
                                      const tdx_xsd_node *operation) {
    return entry_of(service, FIRST_OPERATIONS + (uint32_t)port_type,
                    (tdx_xsd_name){TDX_TEXT(""), tdx_xsd_get(operation, TDX_KEY_NAME)});
}

static void enter_names(tdx_wsdl_service *service, const tdx_xsd_node *root) {
    for (tdx_xsd_node *node = root->first; node; node = node->next) {
        bool is_message = is_wsdl(node, "message");
        if (!is_message && !is_wsdl(node, "portType"))
            continue;
        tdx_xsd_name name = {tdx_xsd_get(root, TDX_KEY_TARGET_NAMESPACE), tdx_xsd_get(node, TDX_KEY_NAME)};
        tdx_map_entry *entry = entry_of(service, is_message ? MESSAGE : PORT_TYPE, name);
        if (entry->pointer)
            continue;
        entry->pointer = node;
        size_t number = (size_t)(entry - service->names.entries.items);
        for (tdx_xsd_node *operation = node->first; operation; operation = operation->next)
            if (is_wsdl(operation, "operation"))
                operation_entry(service, number, operation)->pointer = operation;
    }
}

/* The entry of the message or port type that an attribute names, or NULL after reporting that there is none.
 */
static const tdx_map_entry *resolve(tdx_wsdl_service *service, const tdx_xsd_node *node, const char *key,
                                    uint32_t kind) {
    tdx_xsd_assembly *assembly = service->assembly;
    tdx_text qname = attribute(node, key);
    tdx_xsd_name name;
    if (!qname.length) {
        tdx_xsd_error(assembly, node->place, NULL, "<%s> needs the attribute '%s'", tdx_xsd_node_name(node),
                      key);
        return NULL;
    }
    if (!tdx_xsd_expand(assembly, node, qname, &name))
        return NULL;
    const tdx_map_entry *entry = entry_of(service, kind, name);
    if (entry->pointer)
        return entry;
    const char *missing = tdx_xsd_namespace_of(assembly, name.uri)->missing;
    tdx_xsd_error(assembly, node->place, NULL, "the %s %s is not defined%s%s",
                  kind == MESSAGE ? "message" : "port type", tdx_xsd_show(assembly, name),
                  missing ? ": " : "", missing ? missing : "");
    return NULL;
}

static const tdx_xsd_node *message_of(tdx_wsdl_service *service, const tdx_xsd_node *node) {
    const tdx_map_entry *entry = resolve(service, node, "message", MESSAGE);
    return entry ? entry->pointer : NULL;
}

/* The element or type of a part, or NULL after a fault. */
static const tdx_xsd_definition *content_of(tdx_xsd_assembly *assembly, const tdx_xsd_node *part) {
    tdx_text element = attribute(part, "element"), type = attribute(part, "type");
    tdx_xsd_name name;
    if (!element.length == !type.length) {
        tdx_xsd_error(assembly, part->place, NULL, "<part> needs either 'element' or 'type'");
        return NULL;
    }
    return tdx_xsd_expand(assembly, part, element.length ? element : type, &name)
               ? tdx_xsd_require(assembly, part, element.length ? TDX_SPACE_OF_ELEMENTS : TDX_SPACE_OF_TYPES,
                                 name)
               : NULL;
}

/* Without a list, the body has the parts that no header or attachment takes. */
static bool is_in_body(tdx_xsd_assembly *assembly, const bound_message *bound, const tdx_xsd_node *part) {
    tdx_text name = tdx_xsd_get(part, TDX_KEY_NAME), list = attribute(bound->body, "parts");
    tdx_xsd_spend(assembly, part->place, sizeof *part + list.length);
    if (!is_wsdl(part, "part") || list.data)
        return is_wsdl(part, "part") && tdx_list_has(list, name);
    for (const tdx_xsd_node *node = bound->node; node; node = tdx_xsd_following(node, bound->node)) {
        tdx_text message = attribute(node, "message");
        tdx_xsd_spend(assembly, node->place, sizeof node);
        if (name.length && tdx_text_equal(attribute(node, "part"), name) &&
            (!message.data ||
             tdx_text_equal(tdx_qname_local(message), tdx_xsd_get(bound->message, TDX_KEY_NAME))))
            return false;
    }
    return true;
}

/* An XSD element with the place and prefixes of a WSDL element, as the first child of `parent`. */
static tdx_xsd_node *new_node(tdx_xsd_assembly *assembly, tdx_xsd_tag tag, tdx_xsd_node *parent,
                              const tdx_xsd_node *origin, const tdx_xsd_property *properties, size_t count) {
    tdx_xsd_node *node = tdx_xsd_new_node(assembly->arena, properties, count);
    node->tag = (uint8_t)tag;
    node->parent = parent;
    node->scope = origin->scope;
    node->place = origin->place;
    if (parent && !parent->first)
        parent->first = node;
    return node;
}

/* The parts of an rpc message, in order: an unqualified accessor for a type, or the element itself. */
static void add_accessors(tdx_xsd_assembly *assembly, const bound_message *bound, tdx_xsd_node *sequence) {
    tdx_xsd_node **link = &sequence->first;
    for (const tdx_xsd_node *part = bound->message->first; part; part = part->next) {
        const tdx_xsd_definition *content =
            is_in_body(assembly, bound, part) ? content_of(assembly, part) : NULL;
        if (!content)
            continue;
        const tdx_xsd_property reference = {.key = TDX_KEY_REF, .value = attribute(part, "element")};
        const tdx_xsd_property local[] = {{.key = TDX_KEY_NAME, .value = tdx_xsd_get(part, TDX_KEY_NAME)},
                                          {.key = TDX_KEY_TYPE, .value = attribute(part, "type")}};
        bool is_local = content->space == TDX_SPACE_OF_TYPES;
        *link = new_node(assembly, TDX_TAG_ELEMENT, sequence, part, is_local ? local : &reference,
                         is_local ? 2 : 1);
        link = &(*link)->next;
        if (is_local && !tdx_is_ncname(local[0].value))
            tdx_xsd_error(assembly, part->place, NULL, "<part> needs a 'name' that an element can have");
    }
}

/* Section 3.5, and R2729 of the Basic Profile for the name of the response. */
static void declare_wrapper(tdx_wsdl_service *service, const bound_message *bound) {
    tdx_xsd_assembly *assembly = service->assembly;
    tdx_xsd_name name = {tdx_xsd_has(bound->body, TDX_KEY_NAMESPACE)
                             ? tdx_xsd_get(bound->body, TDX_KEY_NAMESPACE)
                             : tdx_xsd_get(bound->description->root, TDX_KEY_TARGET_NAMESPACE),
                         tdx_text_of(tdx_arena_printf(assembly->arena, "%s%s", bound->operation.data,
                                                      is_wsdl(bound->node, "output") ? "Response" : ""))};
    tdx_map_entry *entry = entry_of(service, WRAPPER, name);
    if (entry->pointer == bound->message)
        return;
    if (!tdx_is_ncname(bound->operation)) {
        tdx_xsd_error(assembly, bound->node->place, NULL,
                      "<operation> needs a 'name' that an element can have");
        return;
    }
    if (tdx_xsd_find(assembly, TDX_SPACE_OF_ELEMENTS, name)) {
        tdx_xsd_warn(
            assembly, bound->node->place, NULL,
            "the element %s is already declared, and that declaration stands for this rpc message too",
            tdx_xsd_show(assembly, name));
        return;
    }
    entry->pointer = (void *)bound->message;
    tdx_xsd_document *document = TDX_ARENA_NEW(assembly->arena, tdx_xsd_document, 1);
    *document = (tdx_xsd_document){.unit = document,
                                   .source = bound->description->source,
                                   .root = new_node(assembly, TDX_TAG_SCHEMA, NULL, bound->node, NULL, 0),
                                   .target = tdx_xsd_namespace_of(assembly, name.uri),
                                   .is_builtin = true};
    tdx_xsd_node *wrapper = new_node(assembly, TDX_TAG_ELEMENT, document->root, bound->node,
                                     &(tdx_xsd_property){.key = TDX_KEY_NAME, .value = name.local}, 1);
    tdx_xsd_node *type = new_node(assembly, TDX_TAG_COMPLEX_TYPE, wrapper, bound->node, NULL, 0);
    add_accessors(assembly, bound, new_node(assembly, TDX_TAG_SEQUENCE, type, bound->node, NULL, 0));
    tdx_xsd_declare(assembly, document, wrapper);
}

static void check_document_parts(tdx_xsd_assembly *assembly, const bound_message *bound) {
    for (const tdx_xsd_node *part = bound->message->first; part; part = part->next) {
        const tdx_xsd_definition *content =
            is_in_body(assembly, bound, part) ? content_of(assembly, part) : NULL;
        if (content && content->space == TDX_SPACE_OF_TYPES)
            tdx_xsd_warn(assembly, part->place, "R2204",
                         "a document-style part needs an 'element'; a body of the type %s is not supported",
                         tdx_xsd_show(assembly, content->name));
    }
}

static void note_header(tdx_wsdl_service *service, const tdx_xsd_node *header) {
    tdx_xsd_assembly *assembly = service->assembly;
    const tdx_xsd_node *message = message_of(service, header);
    if (!message)
        return;
    for (const tdx_xsd_node *part = message->first; part; part = part->next) {
        tdx_xsd_spend(assembly, part->place, sizeof part);
        if (!is_wsdl(part, "part") ||
            !tdx_text_equal(tdx_xsd_get(part, TDX_KEY_NAME), attribute(header, "part")))
            continue;
        const tdx_xsd_definition *content = content_of(assembly, part);
        if (content && content->space == TDX_SPACE_OF_ELEMENTS)
            TDX_PUSH(assembly->heap, service->headers, content->element);
        return;
    }
    tdx_xsd_flaw(assembly, header->place, NULL, "the message of this <%s> has no such part",
                 tdx_xsd_node_name(header));
}

static void note_headers(tdx_wsdl_service *service, const tdx_xsd_node *within) {
    for (const tdx_xsd_node *node = within->first; node; node = tdx_xsd_following(node, within))
        if (is_soap(node, "header") || is_soap(node, "headerfault"))
            note_header(service, node);
}

static void read_bound_message(tdx_wsdl_service *service, bound_message bound, const tdx_xsd_node *abstract,
                               bool is_rpc) {
    note_headers(service, bound.node);
    bound.body = find_soap(bound.node, "body");
    if (!bound.body)
        return;
    if (tdx_text_is(tdx_xsd_get(bound.body, TDX_KEY_USE), "encoded")) {
        service->encoded = service->encoded ? service->encoded : bound.body;
        return;
    }
    service->has_literal = true;
    const tdx_xsd_node *direction = abstract->first;
    while (direction && !is_wsdl(direction, bound.node->name->local.data))
        direction = direction->next;
    if (!direction) {
        tdx_xsd_flaw(service->assembly, bound.node->place, NULL, "the port type gives this operation no <%s>",
                     tdx_xsd_node_name(bound.node));
        return;
    }
    bound.message = message_of(service, direction);
    if (bound.message && is_rpc)
        declare_wrapper(service, &bound);
    else if (bound.message)
        check_document_parts(service->assembly, &bound);
}

static void read_binding(tdx_wsdl_service *service, const tdx_xsd_description *description,
                         const tdx_xsd_node *binding) {
    const tdx_xsd_node *soap = find_soap(binding, "binding");
    const tdx_map_entry *entry = soap ? resolve(service, binding, "type", PORT_TYPE) : NULL;
    if (!entry)
        return;
    size_t port_type = (size_t)(entry - service->names.entries.items);
    for (const tdx_xsd_node *operation = binding->first; operation; operation = operation->next) {
        if (!is_wsdl(operation, "operation"))
            continue;
        tdx_text name = tdx_xsd_get(operation, TDX_KEY_NAME);
        const tdx_xsd_node *abstract = operation_entry(service, port_type, operation)->pointer;
        if (!abstract) {
            tdx_xsd_flaw(service->assembly, operation->place, NULL, "the port type has no operation '%.*s%s'",
                         TDX_BRIEF(name));
            continue;
        }
        tdx_text style = attribute(find_soap(operation, "operation"), "style");
        bool is_rpc = tdx_text_is(style.data ? style : attribute(soap, "style"), "rpc");
        for (const tdx_xsd_node *node = operation->first; node; node = node->next)
            if (is_wsdl(node, "input") || is_wsdl(node, "output"))
                read_bound_message(
                    service, (bound_message){.description = description, .node = node, .operation = name},
                    abstract, is_rpc);
    }
}

tdx_wsdl_service *tdx_wsdl_declare_messages(tdx_xsd_assembly *assembly) {
    if (!assembly->descriptions.count)
        return NULL;
    tdx_wsdl_service *service = TDX_NEW(assembly->heap, tdx_wsdl_service, 1);
    service->assembly = assembly;
    for (size_t i = 0; i < assembly->descriptions.count; i++)
        enter_names(service, assembly->descriptions.items[i].root);
    for (size_t i = 0; i < assembly->descriptions.count; i++)
        for (const tdx_xsd_node *node = assembly->descriptions.items[i].root->first; node; node = node->next)
            if (is_wsdl(node, "binding"))
                read_binding(service, &assembly->descriptions.items[i], node);
    if (service->encoded)
        (service->has_literal ? tdx_xsd_warn : tdx_xsd_error)(
            assembly, service->encoded->place, NULL,
            "use=\"encoded\" is not supported: only literal messages can be validated");
    return service;
}

void tdx_wsdl_admit_header_attributes(tdx_xsd_assembly *assembly, const tdx_wsdl_service *service) {
    if (service)
        tdx_wsdl_widen_headers(assembly, service->headers.items, service->headers.count);
}
