/* Contestants with a job compiled, and the checks that they must pass before they are timed. */
#ifndef TDX_BENCH_SETUP_H
#define TDX_BENCH_SETUP_H

#include "bench/corpus.h"

typedef struct setup {
    const contestant *who;
    job task;
    void *state;        /* NULL if it could not be opened */
    const char *reason; /* why not */
    double opening_seconds;
    bool finds_faults; /* it has been seen to reject spoiled documents */
} setup;

/* A setup is opened once and kept, since some peers take many seconds to compile a large schema. */
setup *setup_for(const contestant *who, job task);
void close_setups(void);

typedef struct verification {
    const char *fault;       /* or NULL */
    double matches, seconds; /* of one document, on average */
} verification;

/* Runs every document, which also warms the setup up. It must accept them all, reject spoiled ones, and
 * find as many matches as another XPath engine does. */
verification setup_verify(setup *s, const corpus *documents);

/* Whether one document takes less than `seconds`, judging by how the time grows over smaller ones. The
 * peers' XPath is quadratic for some queries. */
bool setup_is_affordable(setup *s, const corpus *documents, double seconds);

#endif
