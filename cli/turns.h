/* Keeps the output of inputs that are processed at once in the order of the arguments.
 * Only the input whose turn it is uses the console. The others' output is held, within a budget, after which
 * their threads wait. */
#ifndef TDX_CLI_TURNS_H
#define TDX_CLI_TURNS_H

#include "cli/console.h"

#include <pthread.h>

enum { TURN_WINDOW = 256 }; /* how far past the turn inputs may be begun */

typedef struct transcript {
    buffer held;
    bool is_complete;
} transcript;

typedef struct turns {
    console *console;
    pthread_mutex_t lock;
    pthread_cond_t advanced;
    size_t count, next;
    atomic_size_t turn, held;
    transcript window[TURN_WINDOW];
} turns;

/* The output of one input. Made as (channel){.console = console, .is_live = true}, it needs no turns. */
typedef struct channel {
    console *console;
    turns *turns;
    size_t index;
    bool is_live; /* its turn has come, and nothing is held */
} channel;

void open_turns(turns *order, console *to, size_t count);
void close_turns(turns *order);

/* Opens the channel of the next input; false when there is none, or standard output has failed. */
bool begin_input(turns *order, channel *opened);
void end_input(channel *ended);

/* Whether the channel may use the console. It does not wait. */
bool has_turn(channel *out);
void write_to_channel(channel *out, int stream, const char *bytes, size_t length);

/* What a callback that wrote to the channel answers. */
static inline tdx_flow flow_of(const channel *out) {
    return atomic_load_explicit(&out->console->failure, memory_order_relaxed) ? TDX_STOP : TDX_CONTINUE;
}

#endif
