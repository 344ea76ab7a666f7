/* What a DTD is made of, for the files of this folder. */
#ifndef TDX_SCAN_DTD_RECORDS_H
#define TDX_SCAN_DTD_RECORDS_H

#include "scan/dtd/dtd.h"
#include "scan/dtd/symbols.h"

/* A general entity, a parameter entity, or the external subset, which has no name. */
typedef struct tdx_entity_record {
    tdx_entity entity;   /* an external one's text has no data until it is loaded */
    tdx_external_id id;  /* of an external one */
    const char *path;    /* from which it was loaded */
    size_t lines_before; /* that its text declaration took */
    bool is_unparsed;
    bool is_declared_outside; /* in the external subset or in a parameter entity */
    bool is_open;
    bool is_remote; /* at a URL that no catalog maps to a file */
} tdx_entity_record;

typedef struct tdx_attribute_list_record {
    tdx_attribute_list list;
    const tdx_attribute_declaration **defaults;
    size_t default_capacity;
    tdx_symbols attributes;
} tdx_attribute_list_record;

struct tdx_dtd {
    tdx_arena *arena;
    tdx_text root;
    tdx_symbols general, parameters, attribute_lists, notation_names;
    tdx_symbols passed_over; /* the entities that a warning has named */
    tdx_symbols files;       /* the paths that were loaded */
    const tdx_notation *notations;
    const tdx_dtd_instruction *instructions;
    bool is_extensible;      /* it has an external subset or refers to a parameter entity */
    bool has_unread_part;    /* something external was not loaded */
    bool is_reading_outside; /* the reader is in the external subset or in a parameter entity */
    uint64_t open_count, remote_count;
    uint64_t added, loaded; /* bytes of expansion, and of external files */
};

static inline bool tdx_entity_is_external(const tdx_entity_record *record) {
    return record->id.system_id.data != NULL;
}

/* Begins an expansion, with its checks. False for an external entity that is not to be had. */
bool tdx_entity_open(tdx_scan_context *context, tdx_dtd *dtd, const char *at, tdx_entity_record *record);

/* A terminated copy in which each line end is one line feed (section 2.11). */
tdx_text tdx_copy_with_line_feeds(tdx_arena *arena, tdx_text text);

/* The line, from 1, of a place in such a copy. */
size_t tdx_line_in(tdx_text text, const char *at);

#endif
