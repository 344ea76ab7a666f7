/* Google Benchmark, for C. */
#ifndef TDX_BENCH_HARNESS_H
#define TDX_BENCH_HARNESS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct stopwatch stopwatch;

/* The condition of the timed loop. What comes before and after the loop is not timed. */
bool stopwatch_running(stopwatch *watch);

/* For a measurement that is `self_timed`: what this turn of the loop took. */
void stopwatch_set_seconds(stopwatch *watch, double seconds);

void stopwatch_set_bytes(stopwatch *watch, uint64_t bytes);
void stopwatch_set_counter(stopwatch *watch, const char *name, double value);

/* In place of the loop. */
void stopwatch_skip(stopwatch *watch, const char *reason);

double seconds_now(void);

typedef struct measurement {
    const char *name;
    void *context;
    void (*run)(void *context, stopwatch *watch); /* called in each round, and to size that */
    void (*done)(void *context, double seconds, double bytes_per_second); /* the best of the rounds */
    int rounds;
    double least_seconds; /* in one round; 0 for a single turn of the loop */
    bool self_timed;
} measurement;

void harness_add(measurement added);

/* A fact for the "context" of the JSON. */
void harness_note(const char *key, const char *value);

typedef void (*progress_handler)(size_t turn, size_t turns, const char *name);

/* Goes through all measurements once a round, by the wall clock, and writes JSON unless the path is NULL. A
 * shared machine can be slow for seconds on end, which would spoil every repetition of one if they came
 * together. All end in the last round, in order; until then the handler is told of each turn. */
void harness_run(const char *json_path, progress_handler handler);

#ifdef __cplusplus
}
#endif

#endif
