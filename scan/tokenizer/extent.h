/* Finds where a piece of markup or a reference ends, resuming from block to block so that no byte is looked
 * at twice. It does not judge: a bad construct ends where its reader has enough to name the fault. */
#ifndef TDX_SCAN_TOKENIZER_EXTENT_H
#define TDX_SCAN_TOKENIZER_EXTENT_H

#include "base/compiler.h"

#include <stdbool.h>

typedef enum tdx_construct {
    TDX_CONSTRUCT_NONE,
    TDX_CONSTRUCT_MARKUP,      /* after the < */
    TDX_CONSTRUCT_DECLARATION, /* after <!, and at the end if it is none of those below */
    TDX_CONSTRUCT_TAG,
    TDX_CONSTRUCT_REFERENCE,
    TDX_CONSTRUCT_PI,
    TDX_CONSTRUCT_COMMENT, /* ends one byte after its first -- */
    TDX_CONSTRUCT_CDATA,   /* the opening <![CDATA[ alone */
    TDX_CONSTRUCT_DOCTYPE
} tdx_construct;

/* Zeroed, it stands before a < or an &. */
typedef struct tdx_extent_finder {
    tdx_construct construct;
    tdx_construct inner; /* what a DOCTYPE's internal subset is in the middle of */
    const char *keyword; /* what is still to come of the word after <! */
    char quote;          /* that is open */
    uint8_t run;         /* dashes or question marks just seen */
    bool in_subset;
} tdx_extent_finder;

/* The place after the construct, or NULL if it goes on past `end`. The text must be padded. */
const char *tdx_find_extent(tdx_extent_finder *finder, const char *at, const char *end);

#endif
