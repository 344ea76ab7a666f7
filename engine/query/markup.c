/* Writes nodes as XML. */
#include "engine/query/markup.h"

static void put_text(tdx_heap *heap, tdx_buffer *xml, const char *string) {
    tdx_buffer_add(heap, xml, tdx_text_of(string));
}

static void put_escaped(tdx_heap *heap, tdx_buffer *xml, char c) {
    switch (c) {
    case '<': put_text(heap, xml, "&lt;"); break;
    case '>': put_text(heap, xml, "&gt;"); break;
    case '&': put_text(heap, xml, "&amp;"); break;
    case '"': put_text(heap, xml, "&quot;"); break;
    case '\t': put_text(heap, xml, "&#9;"); break;
    case '\n': put_text(heap, xml, "&#10;"); break;
    case '\r': put_text(heap, xml, "&#13;"); break;
    default: tdx_buffer_put(heap, xml, c);
    }
}

#define EACH_BYTE(byte) (UINT64_C(0x0101010101010101) * (byte))

/* The lowest bit set is the top one of the first byte that is less than `bound`, which is at most 128. */
TDX_INLINE uint64_t bytes_below(uint64_t word, unsigned bound) {
    return (word - EACH_BYTE(bound)) & ~word & EACH_BYTE(0x80);
}

/* < is 3C and > is 3E, so setting bit 1 makes them one; and bit 2 does that for " (22) and & (26). */
TDX_INLINE uint64_t bytes_to_escape(uint64_t word, bool in_value) {
    uint64_t angles = bytes_below((word | EACH_BYTE(2)) ^ EACH_BYTE('>'), 1);
    if (in_value)
        return angles | bytes_below((word | EACH_BYTE(4)) ^ EACH_BYTE('&'), 1) | bytes_below(word, ' ');
    return angles | bytes_below(word ^ EACH_BYTE('&'), 1) | bytes_below(word ^ EACH_BYTE('\r'), 1);
}

TDX_INLINE void put_with_escapes(tdx_heap *heap, tdx_buffer *xml, tdx_text text, bool in_value) {
    while (text.length) {
        char *to = tdx_buffer_reserve(heap, xml, text.length + sizeof(uint64_t));
        size_t plain = 0;
        uint64_t found = 0;
        for (; plain < text.length && !found; plain += sizeof(uint64_t)) {
            uint64_t word = tdx_load64(text.data + plain);
            memcpy(to + plain, &word, sizeof word);
            found = bytes_to_escape(word, in_value);
        }
        if (found)
            plain = plain - sizeof(uint64_t) + (size_t)__builtin_ctzll(found) / 8;
        xml->length += TDX_MIN(plain, text.length);
        if (plain >= text.length)
            return;
        put_escaped(heap, xml, text.data[plain]);
        text = tdx_text_between(text.data + plain + 1, text.data + text.length);
    }
}

void tdx_markup_text(tdx_heap *heap, tdx_buffer *xml, tdx_text text) {
    put_with_escapes(heap, xml, text, false);
}

/* Most names are short, and one wide copy is faster than a call. */
TDX_INLINE void put_name(tdx_heap *heap, tdx_buffer *xml, char before, tdx_text name) {
    enum { SHORT = 32 };
    char *to = tdx_buffer_reserve(heap, xml, name.length + SHORT + 1);
    *to = before;
    if (TDX_LIKELY(name.length <= SHORT))
        memcpy(to + 1, name.data, SHORT);
    else
        memcpy(to + 1, name.data, name.length);
    xml->length += name.length + 1;
}

static void put_value(tdx_heap *heap, tdx_buffer *xml, tdx_text value) {
    put_text(heap, xml, "=\"");
    put_with_escapes(heap, xml, value, true);
    tdx_buffer_put(heap, xml, '"');
}

static void put_declaration(tdx_heap *heap, tdx_buffer *xml, tdx_text prefix, tdx_text uri) {
    put_text(heap, xml, " xmlns");
    if (prefix.length)
        put_name(heap, xml, ':', prefix);
    put_value(heap, xml, uri);
}

static void put_inherited(tdx_heap *heap, tdx_buffer *xml, const tdx_bindings *bindings, size_t count) {
    for (size_t i = 0; i < count; i++) {
        tdx_binding binding = tdx_bindings_at(bindings, i);
        if (tdx_binding_is_in_force(bindings, i))
            put_declaration(heap, xml, binding.prefix, binding.uri);
    }
}

void tdx_markup_start(tdx_heap *heap, tdx_buffer *xml, const tdx_node *element, bool stands_alone) {
    const tdx_batch *batch = element->batch;
    const tdx_token *token = element->token;
    put_name(heap, xml, '<', tdx_token_qname(batch, token));
    if (stands_alone && element->bindings->entries.count)
        put_inherited(heap, xml, element->bindings, tdx_inherited_bindings(element));
    for (token++; token->kind == TDX_TOKEN_NAMESPACE; token++)
        put_declaration(heap, xml, tdx_token_qname(batch, token), tdx_token_text(batch, token));
    for (; token->kind == TDX_TOKEN_ATTRIBUTE; token++) {
        put_name(heap, xml, ' ', tdx_token_qname(batch, token));
        put_value(heap, xml, tdx_token_text(batch, token));
    }
}

void tdx_markup_end(tdx_heap *heap, tdx_buffer *xml, tdx_text qname, bool is_empty) {
    if (is_empty)
        tdx_buffer_put(heap, xml, '/');
    else {
        tdx_buffer_put(heap, xml, '<');
        put_name(heap, xml, '/', qname);
    }
    tdx_buffer_put(heap, xml, '>');
}

static void put_aside(tdx_heap *heap, tdx_buffer *xml, unsigned kind, tdx_text target, tdx_text value) {
    put_text(heap, xml, kind == TDX_MATCH_COMMENT ? "<!--" : "<?");
    tdx_buffer_add(heap, xml, target);
    if (target.length && value.length)
        tdx_buffer_put(heap, xml, ' ');
    tdx_buffer_add(heap, xml, value);
    put_text(heap, xml, kind == TDX_MATCH_COMMENT ? "-->" : "?>");
}

void tdx_markup_node(tdx_heap *heap, tdx_buffer *xml, const tdx_node *node) {
    if (node->kind != TDX_MATCH_ELEMENT) {
        put_aside(heap, xml, node->kind, tdx_node_qname(node), node->value);
        return;
    }
    tdx_markup_start(heap, xml, node, true);
    if (node->value.length) {
        tdx_buffer_put(heap, xml, '>');
        put_with_escapes(heap, xml, node->value, false);
    }
    tdx_markup_end(heap, xml, tdx_token_qname(node->batch, node->token), !node->value.length);
}

/* Binds what an element and its ancestors declare, and returns how many of the entries are the ancestors'. */
static size_t bind_ancestry(tdx_heap *heap, const tdx_tree *tree, uint32_t element, tdx_bindings *bindings) {
    const tdx_tree_node *nodes = tree->nodes.items;
    tdx_bindings_reset(bindings);
    /* No scope is ever closed here, so the marks serve as the stack of ancestors. */
    for (uint32_t at = element; at != TDX_NONE; at = nodes[at].parent)
        TDX_PUSH(heap, bindings->marks, at);
    size_t inherited = 0;
    while (bindings->marks.count) {
        inherited = bindings->entries.count;
        uint32_t at = bindings->marks.items[--bindings->marks.count];
        for (at++; at < tree->nodes.count && nodes[at].kind == TDX_TREE_DECLARATION; at++)
            tdx_bindings_bind(heap, bindings,
                              (tdx_binding){tdx_tree_qname(tree, at), tdx_tree_value(tree, at), 0});
    }
    return inherited;
}

static void put_tree_node(tdx_heap *heap, tdx_buffer *xml, const tdx_tree *tree, uint32_t index) {
    tdx_text qname = tdx_tree_qname(tree, index), value = tdx_tree_value(tree, index);
    unsigned kind = tree->nodes.items[index].kind;
    if (kind == TDX_MATCH_ELEMENT || kind == TDX_MATCH_ATTRIBUTE)
        put_name(heap, xml, kind == TDX_MATCH_ELEMENT ? '<' : ' ', qname);
    if (kind == TDX_MATCH_ATTRIBUTE)
        put_value(heap, xml, value);
    else if (kind == TDX_TREE_DECLARATION)
        put_declaration(heap, xml, qname, value);
    else if (kind == TDX_MATCH_TEXT)
        tdx_markup_text(heap, xml, value);
    else if (kind == TDX_MATCH_COMMENT || kind == TDX_MATCH_INSTRUCTION)
        put_aside(heap, xml, kind, qname, value);
}

void tdx_markup_tree(tdx_heap *heap, tdx_buffer *xml, const tdx_tree *tree, uint32_t index,
                     tdx_bindings *scratch) {
    const tdx_tree_node *nodes = tree->nodes.items;
    uint32_t outside = nodes[index].parent, open = outside;
    bool is_in_tag = false;
    for (uint32_t at = index; at < nodes[index].end;) {
        if (is_in_tag && 1 << nodes[at].kind & TDX_CHILDREN) {
            tdx_buffer_put(heap, xml, '>');
            is_in_tag = false;
        }
        put_tree_node(heap, xml, tree, at);
        if (nodes[at].kind == TDX_MATCH_ELEMENT) {
            if (at == index && tree->has_declarations)
                put_inherited(heap, xml, scratch, bind_ancestry(heap, tree, at, scratch));
            open = at;
            is_in_tag = true;
        }
        for (at++; open != outside && nodes[open].kind == TDX_MATCH_ELEMENT && nodes[open].end == at;
             open = nodes[open].parent) {
            tdx_markup_end(heap, xml, tdx_tree_qname(tree, open), is_in_tag);
            is_in_tag = false;
        }
    }
}
