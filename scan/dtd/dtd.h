/* The document type declaration as a non-validating processor needs it: entities, attributes and notations.
 * Faults go through the scan context. Once read, what the engine looks at never changes. */
#ifndef TDX_SCAN_DTD_DTD_H
#define TDX_SCAN_DTD_DTD_H

#include "scan/context.h"

typedef struct tdx_dtd tdx_dtd;

typedef struct tdx_entity {
    tdx_text name;
    tdx_text text; /* the replacement text: checked, with line ends normalised, and padded */
} tdx_entity;

typedef struct tdx_attribute_declaration {
    tdx_text qname;
    tdx_text initial;  /* the default, fully normalised and padded; data is NULL when there is none */
    bool is_tokenized; /* of a type other than CDATA */
    bool is_id;
} tdx_attribute_declaration;

typedef struct tdx_attribute_list {
    const tdx_attribute_declaration *const *defaults; /* those that have one, in the order of declaration */
    size_t default_count;
    bool has_tokenized;
} tdx_attribute_list;

/* Notations and processing instructions are lists in the order of their declaration. */
typedef struct tdx_notation {
    const struct tdx_notation *next;
    tdx_text name, public_id, system_id; /* data is NULL for an identifier that is absent */
} tdx_notation;

typedef struct tdx_dtd_instruction {
    const struct tdx_dtd_instruction *next;
    tdx_text target, data;
} tdx_dtd_instruction;

/* Reads a whole declaration, from "<!DOCTYPE" to its ">" or to the end of a cut input, with line ends as the
 * document has them. All that it keeps is in `arena`, and nothing outlives a reset of that arena. */
tdx_dtd *tdx_dtd_read(tdx_scan_context *context, tdx_arena *arena, tdx_text declaration);
tdx_text tdx_dtd_root(const tdx_dtd *dtd);
const tdx_notation *tdx_dtd_notations(const tdx_dtd *dtd);
const tdx_dtd_instruction *tdx_dtd_instructions(const tdx_dtd *dtd);

/* Begins the expansion of the general entity that the reference at `at` names. This checks all that does not
 * depend on its content (declared, parsed, not recursive, internal if in a value, the limits) and loads an
 * external one. It returns NULL, after a warning, for a reference that is passed over. `dtd` may be NULL. */
const tdx_entity *tdx_dtd_enter(tdx_scan_context *context, tdx_dtd *dtd, const char *at, tdx_text name,
                                bool in_value);
void tdx_dtd_leave(tdx_dtd *dtd, const tdx_entity *entity);

/* Counts text that the DTD adds to the document, such as a default, against the expansion limit. */
void tdx_dtd_charge(tdx_scan_context *context, tdx_dtd *dtd, const char *at, size_t size);

/* NULL when nothing is declared that changes the element's attributes. */
const tdx_attribute_list *tdx_dtd_attributes(const tdx_dtd *dtd, tdx_text element);
const tdx_attribute_declaration *tdx_dtd_attribute(const tdx_attribute_list *list, tdx_text qname);

/* For xs:ENTITY. `dtd` may be NULL. */
bool tdx_dtd_has_unparsed_entity(const tdx_dtd *dtd, tdx_text name);

#endif
