/* The state of identity checking: stacks that follow the open elements (XSD 1.0 part 1, section 3.11.4).
 *
 * An open element with constraints has an instance of each. An element that an instance's selector picks is a
 * target, with a cell for each field. When the target ends, its cells make a key for the instance. */
#ifndef TDX_ENGINE_IDENTITY_STATE_H
#define TDX_ENGINE_IDENTITY_STATE_H

#include "engine/identity/identity.h"
#include "engine/identity/key_table.h"
#include "engine/identity/records.h"

/* An open element that a step may match, with the heights of the stacks when it started. */
typedef struct tdx_key_frame {
    size_t depth;
    uint32_t name;
    uint32_t instances, targets, wanted;
} tdx_key_frame;

typedef struct tdx_key_store {
    tdx_key_table keys;
    tdx_buffer references;
} tdx_key_store;

typedef struct tdx_key_instance {
    size_t depth;
    uint64_t last_selected; /* the serial of an element, which alternatives must not select twice */
    uint32_t constraint;
    uint32_t outer; /* the instance of the same constraint that it is in, or TDX_NONE */
    uint32_t refer; /* of a keyref: the instance of its key at the same element */
    bool selects;
} tdx_key_instance;

typedef struct tdx_key_target {
    size_t depth;
    tdx_position position;
    uint32_t instance, constraint, first_cell;
    bool is_spoilt; /* a fault in it has been reported */
} tdx_key_target;

typedef struct tdx_key_cell {
    uint64_t node;     /* the serial of what the field found; 0 for nothing */
    size_t key_length; /* 0 without a value */
    tdx_buffer bytes; /* the key's length and the key; then, unless it is a string's, the text for messages */
} tdx_key_cell;

/* A field of a target that has matched an element, or that looks among its attributes. */
typedef struct tdx_key_want {
    uint32_t target, field;
    tdx_key_step attribute;
} tdx_key_want;

typedef struct tdx_constraint_state {
    uint32_t innermost; /* instance, or TDX_NONE */
    uint32_t referrers; /* open instances of keyrefs to it */
} tdx_constraint_state;

struct tdx_identity {
    const tdx_environment *environment;
    tdx_heap *heap;
    tdx_checker *checker;
    tdx_identity_complaint complain;
    void *context;
    tdx_identity_table table;
    uint64_t seed, serial;
    uint64_t held, most_held; /* bytes of keys and references, for the limit */

    tdx_constraint_state *constraints;
    TDX_VECTOR(tdx_key_frame) frames;
    TDX_VECTOR(tdx_key_instance) instances;
    TDX_VECTOR(tdx_key_target) targets;
    TDX_VECTOR(uint32_t) seekers; /* the targets whose fields look at descendants */
    TDX_VECTOR(tdx_key_want) wanted, wanted_attributes;
    uint32_t reach; /* the longest of any constraint */

    /* These two keep their memory: they only grow, and hold more than is in use. */
    TDX_VECTOR(tdx_key_store) stores; /* one for each instance */
    TDX_VECTOR(tdx_key_cell) cells;
    uint32_t cell_count;

    tdx_key_store ids;
    tdx_buffer key, note, message;

    /* In a split worker: how many instances and targets were open at the fork. */
    uint32_t forked_instances, forked_targets;
};

/* scopes.c */
void tdx_open_instance(tdx_identity *identity, tdx_scope_member member, size_t depth);
void tdx_close_instances(tdx_identity *identity, size_t first);
void tdx_reset_store(tdx_key_store *store);
tdx_key tdx_make_key(const tdx_identity *identity, tdx_text bytes);

/* Counts `size` more bytes against the limit. */
void tdx_hold(tdx_identity *identity, size_t size, tdx_position position);

/* Gives an entry to the scope at `depth`, whose own element has it. */
static inline void tdx_claim_entry(tdx_key_entry *entry, size_t depth, tdx_position position) {
    entry->line = position.line;
    entry->column = position.column;
    entry->depth = depth & INT32_MAX;
    entry->is_conflict = false;
}

static inline bool tdx_is_own_entry(const tdx_key_entry *entry, size_t depth) {
    return entry && entry->depth == depth && !entry->is_conflict;
}

/* targets.c */
void tdx_open_target(tdx_identity *identity, tdx_key_target target);
void tdx_fill_cell(tdx_identity *identity, tdx_key_want want, const tdx_field_value *value);
void tdx_close_target(tdx_identity *identity, const tdx_key_target *target);

/* Says that the field has found the node with the current serial. False if that is not its first. */
bool tdx_claim_cell(tdx_identity *identity, tdx_key_want want);

/* messages.c. A note has the text of each field that is not a string, each ended by a NUL. */
void tdx_complain_of_field(tdx_identity *identity, tdx_key_want want, const char *clause, const char *fault);
void tdx_complain_of_duplicate(tdx_identity *identity, const tdx_key_target *target, tdx_text key,
                               tdx_text note, const tdx_key_entry *other);
void tdx_complain_of_reference(tdx_identity *identity, uint32_t keyref, const tdx_reference *reference,
                               bool is_conflict);
void tdx_complain(tdx_identity *identity, tdx_position position, bool is_here, const char *clause,
                  const char *format, ...) TDX_PRINTF(5, 6);

#endif
