/* Output in argument order. */
#include "cli/turns.h"

enum { HELD_BUDGET = 4 * 1024 * 1024 };

/* In a transcript, this precedes the bytes of each write. */
typedef struct passage {
    uint32_t stream, length;
} passage;

void open_turns(turns *order, console *to, size_t count) {
    *order = (turns){.console = to, .count = count};
    pthread_mutex_init(&order->lock, NULL);
    pthread_cond_init(&order->advanced, NULL);
}

void close_turns(turns *order) {
    pthread_mutex_destroy(&order->lock);
    pthread_cond_destroy(&order->advanced);
}

static transcript *transcript_of(turns *order, size_t index) {
    return &order->window[index % TURN_WINDOW];
}

static void replay(turns *order, buffer *held) {
    for (size_t at = 0; at < held->length;) {
        passage next;
        memcpy(&next, held->data + at, sizeof next);
        write_to_console(order->console, (int)next.stream, held->data + at + sizeof next, next.length);
        at += sizeof next + next.length;
    }
    if (held->length)
        order->held -= held->length;
    free_buffer(held);
}

bool has_turn(channel *out) {
    if (!out->is_live && out->turns->turn == out->index) {
        replay(out->turns, &transcript_of(out->turns, out->index)->held);
        out->is_live = true;
    }
    return out->is_live;
}

void write_to_channel(channel *out, int stream, const char *bytes, size_t length) {
    turns *order = out->turns;
    if (!has_turn(out) && order->held + length > HELD_BUDGET) {
        pthread_mutex_lock(&order->lock);
        while (order->turn != out->index)
            pthread_cond_wait(&order->advanced, &order->lock);
        pthread_mutex_unlock(&order->lock);
    }
    if (has_turn(out)) {
        write_to_console(out->console, stream, bytes, length);
        return;
    }
    buffer *held = &transcript_of(order, out->index)->held;
    add_bytes(held, &(passage){(uint32_t)stream, (uint32_t)length}, sizeof(passage));
    add_bytes(held, bytes, length);
    order->held += sizeof(passage) + length;
}

bool begin_input(turns *order, channel *opened) {
    pthread_mutex_lock(&order->lock);
    while (order->next < order->count && order->next - order->turn >= TURN_WINDOW)
        pthread_cond_wait(&order->advanced, &order->lock);
    bool begins = order->next < order->count && !order->console->failure;
    if (begins)
        *opened = (channel){.console = order->console, .turns = order, .index = order->next++};
    pthread_mutex_unlock(&order->lock);
    return begins;
}

void end_input(channel *ended) {
    turns *order = ended->turns;
    pthread_mutex_lock(&order->lock);
    transcript_of(order, ended->index)->is_complete = true;
    size_t turn = order->turn;
    if (turn == ended->index) {
        for (; transcript_of(order, turn)->is_complete; turn++) {
            replay(order, &transcript_of(order, turn)->held);
            transcript_of(order, turn)->is_complete = false;
        }
        flush_console(order->console); /* opening the next input may block */
        order->turn = turn;
        pthread_cond_broadcast(&order->advanced);
    }
    pthread_mutex_unlock(&order->lock);
}
