/* Takes each batch to the listeners. */
#include "engine/engine.h"

struct tdx_engine {
    tdx_listener *const *listeners;
    size_t listener_count;
};

tdx_engine *tdx_engine_new(const tdx_environment *environment, tdx_listener *const *listeners, size_t count) {
    tdx_engine *engine = TDX_NEW(environment->heap, tdx_engine, 1);
    engine->listeners = listeners;
    engine->listener_count = count;
    return engine;
}

/* Several listeners take turns at each token, so that their results interleave in the document's order. */
static void feed_listeners(const tdx_engine *engine, tdx_token_run run) {
    const tdx_token *end = run.to;
    for (; run.from < end; run.from = run.to) {
        run.to = engine->listener_count == 1 ? end : tdx_token_next(run.from);
        for (size_t i = 0; i < engine->listener_count; i++)
            engine->listeners[i]->consume(engine->listeners[i], &run);
    }
}

void tdx_engine_consume(tdx_engine *engine, const tdx_batch *batch) {
    for (size_t i = 0; batch->begins_document && i < engine->listener_count; i++)
        engine->listeners[i]->begin(engine->listeners[i]);
    if (engine->listener_count && batch->tokens.count)
        feed_listeners(engine, (tdx_token_run){batch, batch->tokens.items,
                                               batch->tokens.items + batch->tokens.count, NULL});
    for (size_t i = 0; batch->ends_document && i < engine->listener_count; i++)
        engine->listeners[i]->finish(engine->listeners[i]);
}

const char *tdx_engine_fork(tdx_engine *worker, const tdx_engine *from) {
    const char *refusal = NULL;
    for (size_t i = 0; !refusal && i < from->listener_count; i++) {
        const tdx_listener *listener = from->listeners[i];
        refusal = listener->splitting ? listener->splitting->fork(worker->listeners[i], listener)
                                      : "a callback needs every token in order";
    }
    return from->listener_count > 1 ? "the results of several kinds of callback must interleave" : refusal;
}

bool tdx_engine_join(tdx_engine *engine, const tdx_engine *worker, tdx_position start) {
    tdx_listener *listener = engine->listener_count ? engine->listeners[0] : NULL;
    if (listener && !listener->splitting->accepts(listener, worker->listeners[0]))
        return false;
    if (listener)
        listener->splitting->join(listener, worker->listeners[0], start);
    return true;
}
