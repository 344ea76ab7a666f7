/* Converting text to the typed values that actions receive. */
#ifndef TDX_ENGINE_EVENTS_VALUES_H
#define TDX_ENGINE_EVENTS_VALUES_H

#include "engine/types/types.h"
#include "tdx/events.h"

typedef struct tdx_converter {
    tdx_checker checker;
    tdx_buffer octets;
} tdx_converter;

/* Calls the action with the text as a value of the datatype, or with each item if it is a list. `node` is a
 * value of kind STRING: the text, padded, and where it came from. */
tdx_flow tdx_deliver_typed(tdx_converter *converter, uint32_t datatype, const tdx_value *node,
                           tdx_action action, void *context);

#endif
