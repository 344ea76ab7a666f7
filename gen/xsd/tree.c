/* Builds the tree of a schema document, as a listener of the project's own parser. */
#include "gen/xsd/tree.h"

#include "pipeline/listeners.h"

#define VERSIONING_URI "http://www.w3.org/2007/XMLSchema-versioning"
#define NAME(literal)                                                                                        \
    { (literal), sizeof(literal) - 1 }

/* An element with more namespace declarations than this has them hashed. */
enum { FEW_BINDINGS = 12 };

/* clang-format off */
static const tdx_text tag_names[TDX_TAG_FACET + 1] = {
    NAME("annotation"), NAME("documentation"), NAME("element"), NAME("attribute"), NAME("complexType"),
    NAME("sequence"), NAME("simpleType"), NAME("restriction"), NAME("extension"), NAME("complexContent"),
    NAME("simpleContent"), NAME("group"), NAME("choice"), NAME("attributeGroup"), NAME("appinfo"), NAME("all"),
    NAME("any"), NAME("anyAttribute"), NAME("list"), NAME("union"), NAME("selector"), NAME("field"),
    NAME("unique"), NAME("key"), NAME("keyref"), NAME("schema"), NAME("include"), NAME("import"),
    NAME("redefine"), NAME("notation"), NAME("a facet")};

static const tdx_text key_names[TDX_KEY_UNKNOWN] = {
    NAME("name"), NAME("type"), NAME("value"), NAME("ref"), NAME("minOccurs"), NAME("maxOccurs"), NAME("base"),
    NAME("use"), NAME("id"), NAME("default"), NAME("fixed"), NAME("abstract"), NAME("substitutionGroup"),
    NAME("xpath"), NAME("source"), NAME("nillable"), NAME("mixed"), NAME("form"), NAME("namespace"),
    NAME("processContents"), NAME("schemaLocation"), NAME("block"), NAME("final"), NAME("itemType"),
    NAME("memberTypes"), NAME("refer"), NAME("targetNamespace"), NAME("version"), NAME("elementFormDefault"),
    NAME("attributeFormDefault"), NAME("blockDefault"), NAME("finalDefault"), NAME("public"), NAME("system"),
    NAME("xml:lang")};
/* clang-format on */

struct tdx_xsd_reader {
    tdx_compilation *compilation;
    tdx_arena *arena;
    tdx_parser *parser;
    const char *file;
    const tdx_token_run *run;
    tdx_xsd_node *root, *open;
    tdx_xsd_node *previous; /* the open element's last child */
    uint64_t depth;
    uint64_t skipped;  /* open elements that are not in the tree */
    tdx_status raised; /* on the compilation's heap, while the parser ran */
};

typedef struct tree_listener {
    tdx_listener listener;
    tdx_heap *parser_heap;
    tdx_xsd_reader *reader;
} tree_listener;

const char *tdx_xsd_tag_name(tdx_xsd_tag tag) {
    return tag_names[tag].data;
}

const char *tdx_xsd_node_name(const tdx_xsd_node *node) {
    if (node->tag == TDX_TAG_FACET)
        return tdx_facet_name(node->facet);
    return node->name ? node->name->local.data : tag_names[node->tag].data;
}

const char *tdx_xsd_key_name(tdx_xsd_key key) {
    return key_names[key].data;
}

tdx_xsd_node *tdx_xsd_child(const tdx_xsd_node *node, tdx_xsd_tag tag) {
    for (tdx_xsd_node *child = node->first; child; child = child->next)
        if (child->tag == tag)
            return child;
    return NULL;
}

tdx_xsd_node *tdx_xsd_following(const tdx_xsd_node *node, const tdx_xsd_node *root) {
    if (node->first)
        return node->first;
    while (node != root && !node->next)
        node = node->parent;
    return node == root ? NULL : node->next;
}

static unsigned find_name(const tdx_text *names, unsigned count, tdx_text name) {
    unsigned i = 0;
    while (i < count && !(names[i].length == name.length && names[i].data[0] == name.data[0] &&
                          memcmp(names[i].data, name.data, name.length) == 0))
        i++;
    return i;
}

/* Adds the element's namespace declarations to the scope, and returns the token after them. */
static const tdx_token *bind_prefixes(tdx_xsd_reader *reader, const tdx_token *token,
                                      const tdx_xsd_scope **scope) {
    const tdx_batch *batch = reader->run->batch;
    size_t count = 0;
    while (token[count].kind == TDX_TOKEN_NAMESPACE)
        count++;
    if (!count)
        return token;
    tdx_xsd_scope *bindings = TDX_ARENA_NEW(reader->arena, tdx_xsd_scope, count);
    for (size_t i = 0; i < count; i++) {
        bindings[i].outer = i + 1 < count ? &bindings[i + 1] : *scope;
        bindings[i].prefix = tdx_arena_copy(reader->arena, tdx_token_qname(batch, &token[i]));
        bindings[i].uri = tdx_arena_copy(reader->arena, tdx_token_text(batch, &token[i]));
    }
    if (count > FEW_BINDINGS) {
        tdx_map *shortcut = TDX_ARENA_NEW(reader->arena, tdx_map, 1);
        for (size_t i = 0; i < count; i++)
            tdx_map_insert(reader->compilation->heap, shortcut, bindings[i].prefix, NULL)->pointer =
                &bindings[i];
        bindings->shortcut = shortcut;
        bindings->rest = *scope;
    }
    *scope = bindings;
    return token + count;
}

static tdx_text uri_of(const tdx_xsd_scope *scope, tdx_text qname) {
    tdx_text uri;
    tdx_xsd_scope_find(scope, tdx_qname_prefix(qname), &uri);
    return uri;
}

static bool all_are_available(const tdx_xsd_scope *scope, tdx_text qnames, bool facets) {
    for (tdx_text qname; tdx_list_next(&qnames, &qname);) {
        tdx_text local = tdx_qname_local(qname);
        bool known = facets ? tdx_find_facet(local) != TDX_FACET_COUNT : tdx_text_is(local, "anyType");
        for (int builtin = 0; !facets && builtin < TDX_BUILTIN_COUNT; builtin++)
            known |= tdx_text_is(local, tdx_builtin_name((tdx_builtin)builtin));
        if (!known || !tdx_text_is(uri_of(scope, qname), TDX_XSD_URI))
            return false;
    }
    return true;
}

/* Compares a decimal with 1.0. False for what is no decimal. */
static bool compare_version(tdx_text version, int *order) {
    uint64_t whole = 0;
    bool in_fraction = false, has_fraction = false;
    for (size_t i = 0; i < version.length; i++) {
        char c = version.data[i];
        if (c == '.' && !in_fraction)
            in_fraction = true;
        else if (c < '0' || c > '9')
            return false;
        else if (in_fraction)
            has_fraction |= c != '0';
        else
            whole = TDX_MIN(whole * 10 + (uint64_t)(c - '0'), 2);
    }
    *order = whole == 0 ? -1 : whole > 1 || has_fraction;
    return version.length > 0;
}

/* Conditional inclusion (XSD 1.1 part 1, section 4.2.2), as it applies to a 1.0 processor. */
static bool excludes(const tdx_xsd_scope *scope, tdx_text condition, tdx_text value) {
    int order;
    if (tdx_text_is(condition, "minVersion"))
        return compare_version(value, &order) && order > 0;
    if (tdx_text_is(condition, "maxVersion"))
        return compare_version(value, &order) && order <= 0;
    bool facets = tdx_text_starts(condition, "facet");
    if (tdx_text_is(condition, "typeAvailable") || tdx_text_is(condition, "facetAvailable"))
        return !all_are_available(scope, value, facets);
    if (tdx_text_is(condition, "typeUnavailable") || tdx_text_is(condition, "facetUnavailable"))
        return all_are_available(scope, value, facets);
    return false;
}

/* False when the attributes exclude the element. */
static bool read_properties(tdx_xsd_reader *reader, tdx_xsd_node *node, const tdx_token *token) {
    const tdx_batch *batch = reader->run->batch;
    size_t count = 0;
    while (token[count].kind == TDX_TOKEN_ATTRIBUTE)
        count++;
    if (count)
        node->properties = TDX_ARENA_NEW(reader->arena, tdx_xsd_property, count);
    bool included = true;
    for (; token->kind == TDX_TOKEN_ATTRIBUTE; token++) {
        tdx_text qname = tdx_token_qname(batch, token), value = tdx_token_text(batch, token);
        tdx_xsd_key key = find_name(key_names, TDX_KEY_UNKNOWN, qname);
        if (key != TDX_KEY_VALUE && key != TDX_KEY_DEFAULT && key != TDX_KEY_FIXED)
            value = tdx_text_trim(value);
        if (key == TDX_KEY_UNKNOWN && tdx_qname_prefix(qname).length) {
            tdx_text uri = uri_of(node->scope, qname);
            if (tdx_text_is(uri, VERSIONING_URI) && excludes(node->scope, tdx_qname_local(qname), value))
                included = false;
            if (!tdx_text_is(uri, TDX_XSD_URI))
                continue;
        }
        node->present |= TDX_BIT(key);
        node->properties[node->property_count++] = (tdx_xsd_property){
            key, key == TDX_KEY_UNKNOWN ? tdx_arena_copy(reader->arena, qname).data : key_names[key].data,
            tdx_arena_copy(reader->arena, value)};
    }
    return included;
}

static void read_name(tdx_xsd_reader *reader, tdx_xsd_node *node, tdx_text qname) {
    tdx_text uri = uri_of(node->scope, qname), local = tdx_qname_local(qname);
    node->tag = TDX_TAG_FOREIGN;
    if (tdx_text_is(uri, TDX_XSD_URI)) {
        node->tag = (uint8_t)find_name(tag_names, TDX_TAG_FACET, local);
        if (node->tag != TDX_TAG_FACET)
            return;
        node->facet = (uint8_t)tdx_find_facet(local);
        if (node->facet != TDX_FACET_COUNT)
            return;
        node->tag = TDX_TAG_UNKNOWN;
    }
    tdx_xsd_name *name = TDX_ARENA_NEW(reader->arena, tdx_xsd_name, 1);
    *name = (tdx_xsd_name){uri, tdx_arena_copy(reader->arena, local)};
    node->name = name;
}

static bool is_opaque(const tdx_xsd_node *node) {
    return node && (node->tag == TDX_TAG_DOCUMENTATION || node->tag == TDX_TAG_APPINFO);
}

static void note_text(tdx_xsd_reader *reader, const tdx_token *token) {
    if (reader->open && !reader->skipped && !is_opaque(reader->open))
        reader->open->has_text |= tdx_text_trim(tdx_token_text(reader->run->batch, token)).length > 0;
}

static void open_element(tdx_xsd_reader *reader, const tdx_token *token) {
    if (reader->skipped || is_opaque(reader->open)) {
        reader->skipped++;
        return;
    }
    tdx_compilation *compilation = reader->compilation;
    const tdx_batch *batch = reader->run->batch;
    tdx_xsd_node *node = TDX_ARENA_NEW(reader->arena, tdx_xsd_node, 1);
    node->parent = reader->open;
    node->scope = reader->open ? reader->open->scope : NULL;
    node->place = (tdx_xsd_place){reader->file, tdx_block_locate(batch->block, token->at)};
    tdx_diagnostic here = {.file = reader->file, .position = node->place.position};
    bool included = read_properties(reader, node, bind_prefixes(reader, token + 1, &node->scope));
    if (!included && reader->open) {
        reader->skipped++;
        return;
    }
    if (!included)
        tdx_reportf(compilation->reporter, here, "the document asks for XSD 1.1, but is read as XSD 1.0");
    if (++reader->depth > compilation->limits->of[TDX_LIMIT_NESTING]) {
        here.status = TDX_LIMIT_REACHED;
        tdx_reportf(compilation->reporter, here, TDX_LIMIT_FORMAT,
                    TDX_LIMIT_ARGUMENTS(compilation->limits, TDX_LIMIT_NESTING));
        tdx_raise(compilation->heap, TDX_LIMIT_REACHED);
    }
    read_name(reader, node, tdx_token_qname(batch, token));
    *(reader->previous ? &reader->previous->next
      : reader->open   ? &reader->open->first
                       : &reader->root) = node;
    reader->open = node;
    reader->previous = NULL;
}

static void close_element(tdx_xsd_reader *reader) {
    if (reader->skipped || !reader->open) {
        reader->skipped--;
        return;
    }
    reader->previous = reader->open;
    reader->open = reader->open->parent;
    reader->depth--;
}

static void read_run(void *context) {
    tdx_xsd_reader *reader = context;
    for (const tdx_token *token = reader->run->from; token < reader->run->to; token++) {
        if (token->kind == TDX_TOKEN_START || token->kind == TDX_TOKEN_LEAF)
            open_element(reader, token);
        if (token->kind == TDX_TOKEN_TEXT || token->kind == TDX_TOKEN_LEAF)
            note_text(reader, token);
        if (token->kind == TDX_TOKEN_END || token->kind == TDX_TOKEN_LEAF)
            close_element(reader);
    }
}

/* The tree is in the compilation's heap, so what is raised there must be carried across the parser. */
static void consume(tdx_listener *listener, const tdx_token_run *run) {
    tree_listener *tree = (tree_listener *)listener;
    tdx_xsd_reader *reader = tree->reader;
    reader->run = run;
    reader->raised = tdx_try(reader->compilation->heap, read_run, reader);
    if (reader->raised != TDX_OK)
        tdx_raise(tree->parser_heap, TDX_STOPPED);
}

static void pass(tdx_listener *listener) {
    (void)listener;
}

static tdx_listener *new_listener(const tdx_environment *environment, const void *options) {
    tree_listener *tree = TDX_NEW(environment->heap, tree_listener, 1);
    tree->listener = (tdx_listener){.begin = pass, .consume = consume, .finish = pass};
    tree->parser_heap = environment->heap;
    tree->reader = *(tdx_xsd_reader *const *)options;
    return &tree->listener;
}

static tdx_flow forward_diagnostic(void *context, const tdx_diagnostic *diagnostic) {
    tdx_xsd_reader *reader = context;
    tdx_diagnostic copy = *diagnostic;
    if (copy.status != TDX_OK)
        copy.status = tdx_graver(copy.status, TDX_BAD_SCHEMA);
    tdx_report(reader->compilation->reporter, copy);
    return TDX_CONTINUE;
}

static void free_parser(void *context) {
    tdx_xsd_reader *reader = context;
    tdx_parser_free(reader->parser);
}

tdx_xsd_reader *tdx_xsd_reader_new(tdx_compilation *compilation) {
    tdx_xsd_reader *reader = TDX_NEW(compilation->heap, tdx_xsd_reader, 1);
    reader->compilation = compilation;
    reader->arena = &compilation->builder->arena;
    tdx_defer(compilation->heap, free_parser, reader);
    reader->parser = tdx_parser_new(&compilation->heap->allocator);
    tdx_xsd_reader **options =
        reader->parser ? tdx_parser_listener_options(reader->parser, new_listener, sizeof reader) : NULL;
    if (!options)
        tdx_raise(compilation->heap, TDX_NO_MEMORY);
    *options = reader;
    tdx_parser_on_diagnostic(reader->parser, forward_diagnostic, reader);
    for (int limit = 0; limit < TDX_LIMIT_COUNT; limit++)
        tdx_parser_set_limit(reader->parser, (tdx_limit)limit, compilation->limits->of[limit]);
    return reader;
}

tdx_xsd_node *tdx_xsd_read(tdx_xsd_reader *reader, const tdx_source *source) {
    *reader = (tdx_xsd_reader){.compilation = reader->compilation,
                               .arena = reader->arena,
                               .parser = reader->parser,
                               .file = source->name};
    tdx_status status = tdx_parser_set_name(reader->parser, source->name);
    if (status == TDX_OK)
        status = tdx_parse(reader->parser, source->bytes.data, source->bytes.length);
    status = tdx_graver(status, reader->raised);
    if (status >= TDX_LIMIT_REACHED)
        tdx_raise(reader->compilation->heap, status);
    return status == TDX_OK ? reader->root : NULL;
}
