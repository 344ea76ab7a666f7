/* The resumable search for the end of a construct. */
#include "scan/tokenizer/extent.h"

#include "base/characters.h"
#include "base/sixteen.h"

static const char *find_byte(const char *at, const char *end, char byte) {
    return memchr(at, byte, (size_t)(end - at));
}

/* A tag ends at a > outside quotes, and at any <, which is a fault. */
static const char *find_tag_end(tdx_extent_finder *finder, const char *at, const char *end) {
    char quote = finder->quote;
    for (; at < end; at += 16) {
        tdx_sixteen v = tdx_sixteen_load(at);
        unsigned marks = tdx_sixteen_equal(v, '<') | tdx_sixteen_equal(v, '>') | tdx_sixteen_equal(v, '"') |
                         tdx_sixteen_equal(v, '\'');
        for (; marks && at + __builtin_ctz(marks) < end; marks &= marks - 1) {
            const char *mark = at + __builtin_ctz(marks);
            if (*mark == '<' || (*mark == '>' && !quote))
                return mark + 1;
            if (!quote || *mark == quote)
                quote = quote ? '\0' : *mark;
        }
    }
    finder->quote = quote;
    return NULL;
}

static const char *find_reference_end(const char *at, const char *end) {
    for (; at < end; at++)
        if ((uint8_t)*at < 0x80 && *at != '#' && !tdx_is_name_character((uint8_t)*at))
            return at + 1;
    return NULL;
}

static const char *find_pi_end(tdx_extent_finder *finder, const char *at, const char *end) {
    while (at < end) {
        if (finder->run && *at == '>')
            return at + 1;
        at = find_byte(at, end, '?');
        finder->run = at != NULL;
        if (!at)
            break;
        at++;
    }
    return NULL;
}

static const char *find_comment_end(tdx_extent_finder *finder, const char *at, const char *end) {
    while (at < end) {
        if (finder->run == 2)
            return at + 1;
        const char *dash = find_byte(at, end, '-');
        finder->run = !dash ? 0 : dash == at ? finder->run + 1 : 1;
        if (!dash)
            break;
        at = dash + 1;
    }
    return NULL;
}

/* Follows "<?" and "<!--" in the internal subset, inside which quotes and brackets mean nothing. */
static void track_subset_markup(tdx_extent_finder *finder, char c) {
    if (finder->inner == TDX_CONSTRUCT_MARKUP && c == '?')
        finder->inner = TDX_CONSTRUCT_PI;
    else if (finder->inner == TDX_CONSTRUCT_MARKUP && c == '!')
        finder->inner = TDX_CONSTRUCT_DECLARATION;
    else if (finder->inner == TDX_CONSTRUCT_DECLARATION && c == '-')
        finder->inner = finder->run ? TDX_CONSTRUCT_COMMENT : TDX_CONSTRUCT_DECLARATION;
    else
        finder->inner = c == '<' ? TDX_CONSTRUCT_MARKUP : TDX_CONSTRUCT_NONE;
    finder->run = finder->inner == TDX_CONSTRUCT_DECLARATION && c == '-';
}

static const char *find_doctype_end(tdx_extent_finder *finder, const char *at, const char *end) {
    while (at < end) {
        if (finder->inner == TDX_CONSTRUCT_PI || finder->inner == TDX_CONSTRUCT_COMMENT) {
            at = (finder->inner == TDX_CONSTRUCT_PI ? find_pi_end : find_comment_end)(finder, at, end);
            if (!at)
                return NULL;
            finder->inner = TDX_CONSTRUCT_NONE;
            continue;
        }
        char c = *at++;
        if (finder->quote)
            finder->quote = c == finder->quote ? '\0' : finder->quote;
        else if (c == '"' || c == '\'')
            finder->quote = c, finder->inner = TDX_CONSTRUCT_NONE;
        else if (c == '[' || c == ']')
            finder->in_subset = c == '[', finder->inner = TDX_CONSTRUCT_NONE;
        else if (finder->in_subset)
            track_subset_markup(finder, c);
        else if (c == '>' || c == '<')
            return at;
    }
    return NULL;
}

/* Takes one byte of the word after "<!". False if no declaration is spelled so. */
static bool spell_keyword(tdx_extent_finder *finder, char c) {
    if (!finder->keyword)
        finder->keyword = c == '-' ? "--" : c == '[' ? "[CDATA[" : "DOCTYPE";
    if (c != *finder->keyword++)
        return false;
    if (!*finder->keyword)
        finder->construct = c == '-'   ? TDX_CONSTRUCT_COMMENT
                            : c == '[' ? TDX_CONSTRUCT_CDATA
                                       : TDX_CONSTRUCT_DOCTYPE;
    return true;
}

const char *tdx_find_extent(tdx_extent_finder *finder, const char *at, const char *end) {
    while (at < end) {
        switch (finder->construct) {
        case TDX_CONSTRUCT_NONE:
            finder->construct = *at++ == '&' ? TDX_CONSTRUCT_REFERENCE : TDX_CONSTRUCT_MARKUP;
            break;
        case TDX_CONSTRUCT_MARKUP:
            finder->construct = *at == '?'   ? TDX_CONSTRUCT_PI
                                : *at == '!' ? TDX_CONSTRUCT_DECLARATION
                                             : TDX_CONSTRUCT_TAG;
            at += finder->construct != TDX_CONSTRUCT_TAG;
            break;
        case TDX_CONSTRUCT_DECLARATION:
            if (!spell_keyword(finder, *at++) || finder->construct == TDX_CONSTRUCT_CDATA)
                return at;
            break;
        case TDX_CONSTRUCT_TAG: return find_tag_end(finder, at, end);
        case TDX_CONSTRUCT_REFERENCE: return find_reference_end(at, end);
        case TDX_CONSTRUCT_PI: return find_pi_end(finder, at, end);
        case TDX_CONSTRUCT_COMMENT: return find_comment_end(finder, at, end);
        case TDX_CONSTRUCT_DOCTYPE: return find_doctype_end(finder, at, end);
        case TDX_CONSTRUCT_CDATA: return at;
        }
    }
    return NULL;
}
