/* Simple types from a short notation, such as "list(int maxInclusive=9) length=2 / pattern=1.*".
 * "union(a,b)" has members, "/" starts a further restriction, "==" fixes a facet and "_" is a space. */
#ifndef TDX_TESTS_TYPES_DEFINITIONS_H
#define TDX_TESTS_TYPES_DEFINITIONS_H

#include "gen/types/simple_type.h"

typedef struct definitions {
    tdx_heap heap;
    tdx_limits limits;
    tdx_reporter reporter;
    tdx_builder *builder;
    tdx_type_set *set;
    char first_fault[128]; /* its constraint, for the last definition; empty if there was none */
} definitions;

definitions *definitions_new(void);
void definitions_free(definitions *types);

const tdx_simple_type *define(definitions *types, const char *notation);

/* A checker in which the prefixes a and b are bound to one namespace, and c to another. */
tdx_checker *checker_of(definitions *types);
const tdx_datatype *datatype_of(definitions *types, const char *notation);

/* A copy that is followed by padding. */
tdx_text padded(definitions *types, const char *text);

#endif
