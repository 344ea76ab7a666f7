/* Runs the instructions of a transition, and fills and closes the slots of frames. */
#ifndef TDX_ENGINE_QUERY_MACHINE_H
#define TDX_ENGINE_QUERY_MACHINE_H

#include "engine/query/run.h"

/* Leaves the results in the registers. The innermost frame is that of the node's parent. */
void tdx_execute(tdx_query_run *run, const tdx_transition *transition, const tdx_node *node);

/* Pushes the frame of the node for which the transition has just been executed. */
tdx_query_frame *tdx_push_frame(tdx_query_run *run, const tdx_transition *transition);
void tdx_close_slots(tdx_query_run *run, const tdx_query_frame *frame);

void tdx_seal_attribute_gates(tdx_query_run *run, const tdx_query_frame *frame);

/* Seals the gates of a frame that nothing can make true once its content has reached a state of the grammar.
 */
void tdx_seal_hopeless_gates(tdx_query_run *run, tdx_query_frame *frame, uint32_t grammar_state);

#endif
