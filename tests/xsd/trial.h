/* Compiles schemas from memory and compares the diagnostics and verdicts with those that a case expects. */
#ifndef TDX_TESTS_XSD_TRIAL_H
#define TDX_TESTS_XSD_TRIAL_H

#include "base/compiler.h"
#include "tdx/compiler.h"

#define XSD "http://www.w3.org/2001/XMLSchema"

/* A schema document whose default namespace is XSD's, with t for urn:t and u for urn:u. */
#define SCHEMA(attributes, body)                                                                             \
    "<schema xmlns='" XSD "' xmlns:t='urn:t' xmlns:u='urn:u' " attributes ">" body "</schema>"
#define IN_T(body) SCHEMA("targetNamespace='urn:t'", body)
#define IN_U(body) SCHEMA("targetNamespace='urn:u'", body)

typedef enum gravity {
    SOUND,  /* no diagnostic */
    NOTED,  /* a warning in both modes */
    FLAWED, /* an error in strict mode, and otherwise a warning */
    WRONG,  /* an error in both modes */
    TOO_BIG /* a limit is reached */
} gravity;

enum { MOST_FILES = 4, MOST_INSTANCES = 8 };

typedef struct trial {
    gravity gravity;
    const char *says;              /* part of "FILE:LINE: message [constraint]", in the first diagnostic */
    const char *files[MOST_FILES]; /* named a, b, c and d; the first is the one that is added */
    const char *valid[MOST_INSTANCES], *invalid[MOST_INSTANCES];
    const char *hint; /* a location for urn:u */
} trial;

void run_trials(const trial *trials, size_t count);
#define RUN_TRIALS(trials) run_trials(trials, TDX_COUNT(trials))

#endif
