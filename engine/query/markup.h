/* Writes nodes as XML, from the stream or from a tree, in one and the same way. All text must be padded. */
#ifndef TDX_ENGINE_QUERY_MARKUP_H
#define TDX_ENGINE_QUERY_MARKUP_H

#include "engine/query/tree.h"

typedef struct tdx_pen {
    tdx_heap *heap;
    tdx_buffer *xml;
    bool is_one_line; /* line feeds in text are escaped */
} tdx_pen;

void tdx_markup_text(const tdx_pen *pen, tdx_text text);

/* All but the closing ">", which tdx_markup_end or the writer of its content adds. */
void tdx_markup_start(const tdx_pen *pen, const tdx_node *element, bool stands_alone);
void tdx_markup_end(const tdx_pen *pen, tdx_text qname, bool is_empty);

/* A comment, a processing instruction, or a whole element that stands alone. */
void tdx_markup_node(const tdx_pen *pen, const tdx_node *node);

/* Goes on with XML by a LEAF, START, END or TEXT and its gap. `*is_in_tag` says that the XML ends in a start
 * tag without its ">". */
void tdx_markup_token(const tdx_pen *pen, const tdx_batch *batch, const tdx_token *token, bool *is_in_tag);

/* A node of a tree that has all its content. `scratch` is emptied. */
void tdx_markup_tree(const tdx_pen *pen, const tdx_tree *tree, uint32_t index, tdx_bindings *scratch);

/* The others are given as their values. */
static inline bool tdx_has_markup(tdx_match_kind kind) {
    return 1 << kind & (TDX_PARENTS | TDX_COMMENTS | TDX_INSTRUCTIONS);
}

#endif
