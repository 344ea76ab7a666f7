/* The tokenizer's fast path, written once over a kernel's vector operations.
 *
 * It walks the block's list of '<', so that no tag waits for the one before it to be read. It only accepts: a
 * name must be in the cache, which proves it good, and whatever is unusual or wrong is left to the general
 * path. It reads past the block's end freely, and compares positions before it trusts what it read. */
#ifndef TDX_SCAN_KERNELS_FAST_PATH_H
#define TDX_SCAN_KERNELS_FAST_PATH_H

#include "scan/tokenizer/rewrite.h"
#include "scan/tokenizer/state.h"

static const uint8_t white_space[16] = {' ', 0, 0, 0, 0, 0, 0, 0, 0, '\t', '\n', 0, 0, '\r', 0, 0};
static const uint8_t name_enders[16] = {' ', 0, 0, 0, 0, 0, 0, 0, 0, '\t', '\n', 0, 0, '\r', '>', '/'};

/* What stays the same throughout one call. */
typedef struct {
    tdx_tokenizer *tokenizer;
    const char *bytes;
    const tdx_index *index;
    const tdx_cached_name *names;
    uint64_t scope;
    unsigned shift;
    size_t size;
    bool has_specials;
} fast_view;

TDX_INLINE size_t first_bit(uint64_t bits) {
    return (size_t)__builtin_ctzll(bits);
}

/* How many of a span's first bytes have their bit: 32 if all do. */
TDX_INLINE size_t leading_run(uint32_t bits) {
    return first_bit(~(uint64_t)bits);
}

/* At least 57 bits of a bitmap, from that of byte `at` on. */
TDX_INLINE uint64_t bits_from(const uint64_t *bitmap, size_t at) {
    return tdx_load64((const char *)bitmap + at / 8) >> at % 8;
}

/* Whether two names of up to 64 bytes are the same. */
TDX_INLINE bool same_name(const char *a, const char *b, size_t length) {
    size_t same = leading_run(span_equal(a, b));
    return TDX_LIKELY(same >= length) ||
           (same == 32 && 32 + leading_run(span_equal(a + 32, b + 32)) >= length);
}

TDX_INLINE const tdx_cached_name *find_name(const fast_view *v, const char *name, size_t length,
                                            unsigned kind) {
    uint64_t key = v->scope + kind + length;
    const tdx_cached_name *entry = &v->names[tdx_name_cache_slot(name, length, key, v->shift)];
    if (TDX_LIKELY(entry->key == key && same_name(entry->bytes, name, length)))
        return entry;
    for (const tdx_cached_name *last = entry + TDX_CACHE_PROBES - 1; entry->key && entry++ < last;)
        if (entry->key == key && same_name(entry->bytes, name, length))
            return entry;
    return NULL;
}

TDX_INLINE bool has_special(const fast_view *v, size_t from, size_t to) {
    if (!v->has_specials)
        return false;
    for (; TDX_UNLIKELY(to - from > 56); from += 56)
        if (bits_from(v->index->specials, from) << 8)
            return true;
    return bits_from(v->index->specials, from) & ((UINT64_C(1) << (to - from)) - 1);
}

/* Whether the text before a tag can be its gap. */
TDX_INLINE bool is_gap(const char *text, size_t length) {
    size_t blank = leading_run(span_in_set(text, white_space));
    for (size_t seen = 32; TDX_UNLIKELY(blank < length); seen += 32) {
        if (blank < seen || length > UINT8_MAX)
            return false;
        blank += leading_run(span_in_set(text + seen, white_space));
    }
    return true;
}

/* Writes a token as two words, which compilers do not make of its seven members by themselves. */
TDX_INLINE void put_token(tdx_token *token, unsigned kind, size_t gap, size_t name_length, uint64_t name,
                          size_t at, size_t skip, size_t length) {
    uint64_t head = kind | gap << 16 | name_length << 24 | name << 32, tail = at | skip << 32 | length << 48;
    memcpy(token, &head, sizeof head);
    memcpy((char *)token + sizeof head, &tail, sizeof tail);
}

/* Gives a token its text in rewritten form. False if the text needs the general path. */
static TDX_NOINLINE bool rewrite_token(tdx_tokenizer *t, tdx_token *token, tdx_rewriting how) {
    const char *start = t->block->bytes + token->at;
    tdx_text text = {start + token->skip, token->length};
    tdx_token_record record = {.qname = {start + (token->kind == TDX_TOKEN_LEAF), token->name_length}};
    if (tdx_rewrite(&t->batch->rewritten, text, how, &record.text) < text.data + text.length)
        return false;
    token->flags |= TDX_TOKEN_DETACHED;
    token->record = (uint32_t)t->batch->records.count;
    TDX_PUSH(t->context.heap, t->batch->records, record);
    return true;
}

/* For an attribute whose mark is taken: whether an earlier one of its tag might be the same attribute. */
static TDX_NOINLINE bool may_be_duplicate(const char *bytes, const tdx_token *first, const tdx_token *token) {
    tdx_text qname = {bytes + token->at, token->name_length}, local = tdx_qname_local(qname);
    size_t ending = local.length + (local.length < qname.length); /* with the colon, if there is one */
    if (token - first > 64)
        return true;
    for (; first < token; first++)
        if (first->name == token->name &&
            (ending > local.length ? first->name_length > ending : first->name_length == ending) &&
            memcmp(bytes + first->at + first->name_length - ending, qname.data + qname.length - ending,
                   ending) == 0)
            return true;
    return false;
}

/* For a value whose first stop is not its closing quote: finds that, rewrites the value if need be, and
 * returns the quote's place, or 0 if the value needs the general path. */
static TDX_NOINLINE size_t finish_value(tdx_tokenizer *t, tdx_token *token, size_t stop, size_t limit) {
    const char *bytes = t->block->bytes;
    const size_t value = token->at + token->skip;
    const char quote = bytes[value - 1];
    bool is_plain = true;
    while (stop < limit && bytes[stop] != quote) {
        is_plain &= bytes[stop] == '"' || bytes[stop] == '\'';
        uint64_t bits;
        for (stop++; !(bits = bits_from(t->block->index->stops, stop));)
            stop += 56;
        stop += first_bit(bits);
    }
    token->length = (uint16_t)(stop - value);
    return stop < limit && (is_plain || rewrite_token(t, token, TDX_REWRITE_VALUE)) ? stop : 0;
}

/* Reads attributes from the white space at `at`, writing their tokens from *out on, and returns the place of
 * what follows them, or 0. `limit` is the next '<'. */
TDX_INLINE size_t read_attributes(const fast_view *v, size_t at, size_t limit, tdx_token **out,
                                  unsigned *tag_flags) {
    const char *const bytes = v->bytes;
    tdx_token *token = *out;
    uint64_t marks = 0;
    do {
        at++;
        while (TDX_UNLIKELY((uint8_t)bytes[at] <= ' ') && at < limit)
            at += TDX_MAX(leading_run(span_in_set(bytes + at, white_space)), 1);
        if (bytes[at] == '/' || bytes[at] == '>')
            break;
        /* In name="value" the first stop is the opening quote, and in a plain value the second closes it. */
        uint64_t stops = bits_from(v->index->stops, at);
        size_t length = first_bit(stops | UINT64_C(1) << 63) - 1;
        if (TDX_UNLIKELY(length > TDX_CACHED_NAME_SIZE || at >= limit))
            return 0;
        const tdx_cached_name *entry = find_name(v, bytes + at, length, TDX_KEY_ATTRIBUTE);
        const char quote = bytes[at + length + 1];
        if (TDX_UNLIKELY(!entry || bytes[at + length] != '=' || (quote != '"' && quote != '\'')))
            return 0;
        size_t close = at;
        for (stops &= stops - 1; TDX_UNLIKELY(!stops); stops = bits_from(v->index->stops, close))
            close += 56;
        close += first_bit(stops);
        put_token(token, TDX_TOKEN_ATTRIBUTE, 0, length, entry->name, at, length + 2,
                  close - (at + length + 2));
        if (TDX_UNLIKELY(bytes[close] != quote || close >= limit)) {
            close = finish_value(v->tokenizer, token, close, limit);
            if (!close)
                return 0;
        }
        if (TDX_UNLIKELY(marks >> entry->mark & 1) && may_be_duplicate(bytes, *out, token))
            return 0;
        marks |= UINT64_C(1) << entry->mark;
        token++;
        at = close + 1;
    } while ((uint8_t)bytes[at] <= ' ');
    *tag_flags = (marks ? TDX_TOKEN_HAS_ATTRIBUTES : 0) | (marks >> TDX_XSI_MARKS ? TDX_TOKEN_HAS_XSI : 0);
    *out = token;
    return at;
}

/* How far the loop has come. */
typedef struct {
    size_t at;
    const uint16_t *open; /* the first '<' from there on */
    tdx_token *token;
    tdx_open_element *innermost;
    const tdx_open_element *deepest; /* the last that there is room for, and that the depth limit allows */
} fast_cursor;

/* Each of these takes one item, moves the cursor past it and returns true, or leaves it to the general path.
 */

TDX_INLINE bool take_text(const fast_view *v, fast_cursor *c, size_t end) {
    put_token(c->token, TDX_TOKEN_TEXT, 0, 0, 0, c->at, 0, end - c->at);
    if (has_special(v, c->at, end) &&
        (v->tokenizer->dtd || !rewrite_token(v->tokenizer, c->token, TDX_REWRITE_TEXT)))
        return false;
    c->token++;
    c->at = end;
    return true;
}

TDX_INLINE bool take_end_tag(const fast_view *v, fast_cursor *c, size_t at) {
    const tdx_open_element *element = c->innermost;
    size_t length = element->quick_length, after = at + length + 3;
    if (TDX_UNLIKELY(!length || after > v->size || v->bytes[after - 1] != '>' ||
                     !same_name(element->qname, v->bytes + at + 2, length)))
        return false;
    put_token(c->token++, TDX_TOKEN_END, at - c->at, length, element->name, at, 0, 0);
    c->innermost--;
    c->open++;
    c->at = after;
    return true;
}

TDX_INLINE bool take_element(const fast_view *v, fast_cursor *c, size_t at) {
    const char *const bytes = v->bytes, *const name = bytes + at + 1;
    size_t length = leading_run(~span_in_set(name, name_enders));
    if (TDX_UNLIKELY(length == 32))
        length += leading_run(~span_in_set(name + 32, name_enders));
    const tdx_cached_name *entry = find_name(v, name, length, 0);
    if (TDX_UNLIKELY(!entry || c->innermost >= c->deepest))
        return false;

    const size_t next = c->open[1], gap = at - c->at;
    tdx_token *const token = c->token, *following = token + 1;
    size_t close = at + 1 + length;
    unsigned tag_flags = 0;
    if (bytes[close] != '>') {
        if (bytes[close] != '/' && !(close = read_attributes(v, close, next, &following, &tag_flags)))
            return false;
        if (bytes[close] != '>') {
            if (TDX_UNLIKELY(bytes[close] != '/' || bytes[close + 1] != '>' || close + 2 > next))
                return false;
            put_token(token, TDX_TOKEN_LEAF | tag_flags << 8, gap, length, entry->name, at, 0, 0);
            c->token = following, c->at = close + 2, c->open++;
            return true;
        }
    }
    const size_t content = close + 1, after = next + length + 3;
    if (TDX_UNLIKELY(content > next))
        return false;

    const bool closes = bytes[next + 1] == '/';
    if (closes && TDX_LIKELY(after <= v->size && bytes[after - 1] == '>' &&
                             same_name(name, bytes + next + 2, length))) {
        put_token(token, TDX_TOKEN_LEAF | tag_flags << 8, gap, length, entry->name, at, content - at,
                  next - content);
        if (TDX_LIKELY(!has_special(v, content, next)) ||
            rewrite_token(v->tokenizer, token, TDX_REWRITE_TEXT)) {
            c->token = following, c->at = after, c->open += 2;
            return true;
        }
    }
    put_token(token, TDX_TOKEN_START | tag_flags << 8, gap, length, entry->name, at, 0, 0);
    *++c->innermost =
        (tdx_open_element){name, entry->name, (uint32_t)at, (uint32_t)length, (uint8_t)length, false, false};
    c->token = following, c->at = content, c->open++;
    return !closes; /* what precedes this end tag is a value, and must not become its gap */
}

static uint32_t tokenize(tdx_tokenizer *t, uint32_t at) {
    const tdx_block *block = t->block;
    tdx_batch *batch = t->batch;
    /* A token takes two bytes at the least, as in x<a>x<a>. */
    TDX_RESERVE(t->context.heap, batch->tokens, batch->tokens.count + (block->size - at) / 2 + 4);
    const fast_view v = {
        t,           block->bytes,       block->index, t->cache.entries, t->cache.scope, t->cache.shift,
        block->size, block->has_specials};
    size_t most = (size_t)TDX_MIN(t->open.capacity, t->context.limits->of[TDX_LIMIT_DEPTH]);
    fast_cursor c = {at, v.index->opens + t->next_open, batch->tokens.items + batch->tokens.count,
                     &TDX_LAST(t->open), t->open.items + most - 1};
    while (*c.open < at)
        c.open++;

    /* Nothing is known of what came before, so text that an end tag follows may be part of a value. */
    bool going = *c.open == at || v.bytes[*c.open + 1] != '/' || take_text(&v, &c, *c.open);
    while (going) {
        const size_t tag = *c.open;
        if (!is_gap(v.bytes + c.at, tag - c.at) && !take_text(&v, &c, tag))
            break;
        going = v.bytes[tag + 1] == '/' ? take_end_tag(&v, &c, tag) : take_element(&v, &c, tag);
    }
    t->next_open = (uint32_t)(c.open - v.index->opens);
    t->open.count = (size_t)(c.innermost + 1 - t->open.items);
    batch->tokens.count = (size_t)(c.token - batch->tokens.items);
    return (uint32_t)c.at;
}

#endif
