/* Excerpts: the XML or the string values of candidates, gathered as their nodes go by. */
#ifndef TDX_ENGINE_QUERY_EXCERPTS_H
#define TDX_ENGINE_QUERY_EXCERPTS_H

#include "engine/query/node.h"
#include "engine/query/recording.h"

/* While it is open, its text goes on in a recording from `start`. */
typedef struct tdx_excerpt {
    tdx_buffer text;
    uint64_t start, order;
    size_t depth, references, charged;
    bool is_markup, is_open;
    struct tdx_candidate *waiting; /* for its owner: those that lack only its end */
    struct tdx_excerpt *next_free;
} tdx_excerpt;

typedef struct tdx_excerpts {
    tdx_budget *budget;
    tdx_recording values, markup;
    bool is_one_line;
    bool is_in_tag; /* the markup ends in a start tag without its ">" */
    bool is_long;   /* it is time for tdx_excerpts_trim */
    TDX_VECTOR(tdx_excerpt *) open, all;
    tdx_excerpt *latest[2]; /* by is_markup */
    tdx_excerpt *free;
} tdx_excerpts;

void tdx_excerpts_reset(tdx_excerpts *excerpts);

/* Each gives a reference. All who ask for the node that is being begun share one excerpt. */
tdx_excerpt *tdx_excerpt_of_node(tdx_excerpts *excerpts, const tdx_node *node, bool is_markup);
tdx_excerpt *tdx_excerpt_of_text(tdx_excerpts *excerpts, tdx_text text);
void tdx_excerpt_release(tdx_excerpts *excerpts, tdx_excerpt *excerpt);

static inline bool tdx_excerpts_are_recording(const tdx_excerpts *excerpts) {
    return excerpts->values.users | excerpts->markup.users;
}

/* While recording, these take the stream: a start tag before any excerpt of its element is made. */
void tdx_record_start(tdx_excerpts *excerpts, const tdx_node *element);
void tdx_record_end(tdx_excerpts *excerpts, const tdx_node *element);
void tdx_record_text(tdx_excerpts *excerpts, tdx_text piece);
void tdx_record_aside(tdx_excerpts *excerpts, const tdx_node *comment_or_instruction);

/* Or a whole token that nothing else has an interest in, while only markup is recorded. */
void tdx_record_token(tdx_excerpts *excerpts, const tdx_batch *batch, const tdx_token *token);

static inline bool tdx_excerpt_ends_at(const tdx_excerpts *excerpts, size_t depth) {
    return excerpts->open.count && TDX_LAST(excerpts->open)->depth >= depth;
}

/* Completes the innermost open excerpt, and returns those that were waiting for it. */
struct tdx_candidate *tdx_excerpts_close(tdx_excerpts *excerpts);

/* Moves all that an open excerpt has so far into its own text; and forgets the start of that text. */
void tdx_excerpt_catch_up(tdx_excerpts *excerpts, tdx_excerpt *excerpt);
void tdx_excerpt_forget(tdx_excerpts *excerpts, tdx_excerpt *excerpt, size_t length);

void tdx_excerpts_trim(tdx_excerpts *excerpts);

#endif
