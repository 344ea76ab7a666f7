/* A schema or WSDL document as a compact tree. It has no text, comments or content of annotations. */
#ifndef TDX_GEN_XSD_TREE_H
#define TDX_GEN_XSD_TREE_H

#include "gen/compiler.h"
#include "gen/xsd/components.h"

/* The elements of the XSD namespace, the frequent ones first. */
typedef enum tdx_xsd_tag {
    TDX_TAG_ANNOTATION,
    TDX_TAG_DOCUMENTATION,
    TDX_TAG_ELEMENT,
    TDX_TAG_ATTRIBUTE,
    TDX_TAG_COMPLEX_TYPE,
    TDX_TAG_SEQUENCE,
    TDX_TAG_SIMPLE_TYPE,
    TDX_TAG_RESTRICTION,
    TDX_TAG_EXTENSION,
    TDX_TAG_COMPLEX_CONTENT,
    TDX_TAG_SIMPLE_CONTENT,
    TDX_TAG_GROUP,
    TDX_TAG_CHOICE,
    TDX_TAG_ATTRIBUTE_GROUP,
    TDX_TAG_APPINFO,
    TDX_TAG_ALL,
    TDX_TAG_ANY,
    TDX_TAG_ANY_ATTRIBUTE,
    TDX_TAG_LIST,
    TDX_TAG_UNION,
    TDX_TAG_SELECTOR,
    TDX_TAG_FIELD,
    TDX_TAG_UNIQUE,
    TDX_TAG_KEY,
    TDX_TAG_KEYREF,
    TDX_TAG_SCHEMA,
    TDX_TAG_INCLUDE,
    TDX_TAG_IMPORT,
    TDX_TAG_REDEFINE,
    TDX_TAG_NOTATION,
    TDX_TAG_FACET,   /* any of the twelve */
    TDX_TAG_UNKNOWN, /* in the XSD namespace, but not in XSD 1.0 */
    TDX_TAG_FOREIGN
} tdx_xsd_tag;

/* The attributes that XSD 1.0 knows, the frequent ones first. */
typedef enum tdx_xsd_key {
    TDX_KEY_NAME,
    TDX_KEY_TYPE,
    TDX_KEY_VALUE,
    TDX_KEY_REF,
    TDX_KEY_MIN_OCCURS,
    TDX_KEY_MAX_OCCURS,
    TDX_KEY_BASE,
    TDX_KEY_USE,
    TDX_KEY_ID,
    TDX_KEY_DEFAULT,
    TDX_KEY_FIXED,
    TDX_KEY_ABSTRACT,
    TDX_KEY_SUBSTITUTION_GROUP,
    TDX_KEY_XPATH,
    TDX_KEY_SOURCE,
    TDX_KEY_NILLABLE,
    TDX_KEY_MIXED,
    TDX_KEY_FORM,
    TDX_KEY_NAMESPACE,
    TDX_KEY_PROCESS_CONTENTS,
    TDX_KEY_SCHEMA_LOCATION,
    TDX_KEY_BLOCK,
    TDX_KEY_FINAL,
    TDX_KEY_ITEM_TYPE,
    TDX_KEY_MEMBER_TYPES,
    TDX_KEY_REFER,
    TDX_KEY_TARGET_NAMESPACE,
    TDX_KEY_VERSION,
    TDX_KEY_ELEMENT_FORM_DEFAULT,
    TDX_KEY_ATTRIBUTE_FORM_DEFAULT,
    TDX_KEY_BLOCK_DEFAULT,
    TDX_KEY_FINAL_DEFAULT,
    TDX_KEY_PUBLIC,
    TDX_KEY_SYSTEM,
    TDX_KEY_LANG,
    TDX_KEY_UNKNOWN /* in no namespace or in XSD's; attributes of other namespaces are not kept */
} tdx_xsd_key;

#define TDX_BIT(number) (UINT64_C(1) << (number))

typedef struct tdx_xsd_property {
    tdx_xsd_key key;
    const char *name;
    tdx_text value; /* terminated; without white space around it, unless it is a value, default or fixed */
} tdx_xsd_property;

typedef struct tdx_xsd_node {
    uint8_t tag;   /* a tdx_xsd_tag */
    uint8_t facet; /* the tdx_facet_kind of a TDX_TAG_FACET */
    bool has_text; /* other than white space */
    uint32_t property_count;
    uint64_t present; /* TDX_BIT(key) for each property */
    tdx_xsd_property *properties;
    const tdx_xsd_name *name; /* of an unknown or foreign element */
    struct tdx_xsd_node *parent, *first, *next;
    const tdx_xsd_scope *scope;
    tdx_xsd_place place;
} tdx_xsd_node;

typedef struct tdx_xsd_reader tdx_xsd_reader;
tdx_xsd_reader *tdx_xsd_reader_new(tdx_compilation *compilation);

/* The root, or NULL after reporting that the document is not well-formed. Elements that the vc: attributes
 * keep from an XSD 1.0 processor are left out. */
tdx_xsd_node *tdx_xsd_read(tdx_xsd_reader *reader, const tdx_source *source);

/* Local names, for messages. */
const char *tdx_xsd_tag_name(tdx_xsd_tag tag);
const char *tdx_xsd_node_name(const tdx_xsd_node *node);
const char *tdx_xsd_key_name(tdx_xsd_key key);

static inline bool tdx_xsd_has(const tdx_xsd_node *node, tdx_xsd_key key) {
    return node->present & TDX_BIT(key);
}

/* Empty when the attribute is absent. */
static inline tdx_text tdx_xsd_get(const tdx_xsd_node *node, tdx_xsd_key key) {
    if (!tdx_xsd_has(node, key))
        return TDX_TEXT("");
    const tdx_xsd_property *property = node->properties;
    while (property->key != key)
        property++;
    return property->value;
}

static inline bool tdx_xsd_is_true(const tdx_xsd_node *node, tdx_xsd_key key) {
    tdx_text value = tdx_text_trim(tdx_xsd_get(node, key));
    return tdx_text_is(value, "true") || tdx_text_is(value, "1");
}

/* The first child with the tag, or NULL. */
tdx_xsd_node *tdx_xsd_child(const tdx_xsd_node *node, tdx_xsd_tag tag);

/* The node after `node` in document order within `root`, or NULL. */
tdx_xsd_node *tdx_xsd_following(const tdx_xsd_node *node, const tdx_xsd_node *root);

#endif
