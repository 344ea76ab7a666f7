/* A trial: one contestant at one job on one corpus, named TASK/CORPUS/CONTESTANT in the results. */
#ifndef TDX_BENCH_TRIAL_H
#define TDX_BENCH_TRIAL_H

#include "bench/setup.h"

typedef enum quantity {
    THROUGHPUT,   /* the tasks check, validate and query:NAME */
    COMPILE_TIME, /* compile */
    LOAD_TIME,    /* load */
    PEAK_MEMORY   /* peak:TASK */
} quantity;

typedef struct trial {
    const char *name;
    quantity measures;
    const contestant *who;
    job task;
    corpus *documents;
} trial;

typedef TDX_VECTOR(trial) trial_list;

typedef struct effort {
    int repetitions;
    double least_seconds; /* of a repetition; 0 for one document */
    double most_seconds;  /* that a peer may take for one document */
} effort;

trial make_trial(quantity measures, const contestant *who, job task, corpus *documents);

/* Prints a line for each trial as it ends. False if tdx gave a wrong answer, or a peer did on a data set. */
bool run_trials(trial_list trials, effort spent, const char *json_path);

/* By how many bytes the resident memory of a process grows at most while it compiles the job and runs it on
 * the document. Negative if that cannot be told. */
double peak_memory(const contestant *who, job task, tdx_text document);

#endif
