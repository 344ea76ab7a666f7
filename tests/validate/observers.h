/* Two parsers that write down tokens, annotations and diagnostics: one with the validator's loop, one
 * without.
 */
#ifndef TDX_TESTS_VALIDATE_OBSERVERS_H
#define TDX_TESTS_VALIDATE_OBSERVERS_H

#include "tests/validate/trial.h"

typedef struct observers {
    tdx_parser *usual, *careful;
    transcript *record;
} observers;

observers new_observers(tdx_tables *tables, transcript *record);
void free_observers(observers pair);

/* The verdict. The test fails unless both see the same, at every chunk size. */
tdx_status compare_observers(observers pair, const char *document);

#endif
