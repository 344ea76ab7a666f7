/* The engine stage: takes each batch through the validator and the listeners, so that diagnostics, matches
 * and events come in one order however the input was cut into batches. */
#ifndef TDX_ENGINE_ENGINE_H
#define TDX_ENGINE_ENGINE_H

#include "engine/listener.h"

typedef struct tdx_engine tdx_engine;

/* The environment and the listeners outlive the engine. It validates if the tables have a grammar. */
tdx_engine *tdx_engine_new(const tdx_environment *environment, tdx_listener *const *listeners, size_t count);

/* Takes the tokens of a batch, beginning and ending documents as it says; its notice is the caller's to
 * report. Raises when the input is of no more use: a limit, a stop, or no memory. */
void tdx_engine_consume(tdx_engine *engine, const tdx_batch *batch);

/* Split parsing, as tdx_listener_splitting describes it, for the validator and all listeners. Both engines
 * have the same tables and the same kinds of listener. Joining verifies first, and changes nothing if it
 * fails. */
const char *tdx_engine_fork(tdx_engine *worker, const tdx_engine *from);
bool tdx_engine_join(tdx_engine *engine, const tdx_engine *worker, tdx_position start);

#endif
