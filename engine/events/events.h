/* The listener that turns tokens into SAX-style events. */
#ifndef TDX_ENGINE_EVENTS_EVENTS_H
#define TDX_ENGINE_EVENTS_EVENTS_H

#include "engine/listener.h"
#include "tdx/events.h"

enum { TDX_EVENT_KINDS = TDX_EVENT_INSTRUCTION + 1 };

typedef struct tdx_event_options {
    struct {
        tdx_event_handler call; /* or NULL */
        void *context;
    } handlers[TDX_EVENT_KINDS];
} tdx_event_options;

/* A tdx_listener_factory for tdx_event_options. */
tdx_listener *tdx_event_listener_new(const tdx_environment *environment, const void *options);

#endif
