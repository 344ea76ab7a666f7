/* Walks a plan at random, within a budget of bytes, and takes back what breaks a key.
 *
 * A document is written in two parts. First comes a small, whole one, which is kept in memory and can be
 * tried again and again. One long list in it is marked as the gap. Then that document is written out with as
 * many more records in the gap as the size takes. Each of them is optional, so nothing can fail by then, and
 * they can refer to keys that follow them. */
#include "gen/generate/document.h"

#include "gen/generate/keys.h"
#include "scan/name_table.h"

enum {
    PIECE_SIZE = 1 << 16, /* of the output */
    MOST_HELD = 1 << 25,  /* bytes that are kept so that they can be taken back */
    RECORD_SIZE = 4096,   /* the room for optional content in what is not meant to grow */
    USUAL_DEPTH = 100,    /* below which only required content is written */
    GAP_RECORDS = 16,     /* a list that has room for fewer is no gap */
    MOST_FAILURES = 2000, /* in one record, after which nothing is tried twice */
    MOST_IDLE = 64,       /* records in a row that fail or are empty */
    USUAL_EAGERNESS = 60,
    DOCUMENT_ATTEMPTS = 128
};

typedef enum growth {
    NATURAL, /* what chance gives, within the budget */
    FILLING, /* the whole budget */
    SPINE    /* the same, with all of the document's surplus: the gap belongs here */
} growth;

typedef struct budget {
    uint64_t size;
    growth growth;
} budget;

typedef struct gap {
    const tdx_plan_node *list; /* NULL while there is none */
    uint64_t count, reserved;
    size_t offset, depth, options;
} gap;

typedef struct mark {
    uint64_t offset;
    tdx_keys_mark keys;
    bool had_gap;
} mark;

typedef struct author {
    tdx_builder *builder;
    tdx_heap *heap;
    const tdx_plan *plan;
    const tdx_document_order *order;
    tdx_drafter *random;
    tdx_keys *keys; /* NULL when there is nothing to keep, and then nothing fails */
    tdx_text default_uri;
    tdx_buffer held;
    uint64_t written;
    gap gap;
    size_t depth, frames, options;
    TDX_VECTOR(uint32_t) shuffled;
    unsigned eagerness; /* the percentage of optional things that are written */
    unsigned failures;
    bool is_reckless; /* optional content, too, may refer to keys that are yet to come */
} author;

static uint64_t less(uint64_t a, uint64_t b) {
    return a > b ? a - b : 0;
}

static uint64_t position(const author *a) {
    return a->written + a->held.length + a->gap.reserved;
}

static void emit(author *a, const char *bytes, size_t length) {
    if (length && a->order->writer(a->order->context, bytes, length) != TDX_CONTINUE)
        tdx_raise(a->heap, TDX_STOPPED);
    a->written += length;
}

static void flush(author *a) {
    emit(a, a->held.data, a->held.length);
    a->held.length = 0;
    if (a->keys)
        tdx_keys_commit(a->keys);
}

static void flush_if_full(author *a) {
    if (a->held.length >= (a->keys ? MOST_HELD : PIECE_SIZE) && !a->gap.list)
        flush(a);
}

static _Noreturn void give_up(author *a) {
    const tdx_xsd_identity *identity = tdx_keys_obstacle(a->keys);
    tdx_diagnostic diagnostic = {.status = TDX_BAD_SCHEMA};
    if (identity) {
        diagnostic.file = identity->place.file;
        diagnostic.position = identity->place.position;
        tdx_reportf(a->builder->reporter, diagnostic,
                    "found no document that satisfies the identity constraint '%.*s%s'",
                    TDX_BRIEF(identity->name.local));
    } else {
        tdx_reportf(a->builder->reporter, diagnostic,
                    "found no document in which IDs differ and every IDREF has its ID");
    }
    tdx_raise(a->heap, TDX_BAD_SCHEMA);
}

static mark here(const author *a) {
    return (mark){a->written + a->held.length, a->keys ? tdx_keys_here(a->keys) : (tdx_keys_mark){0},
                  a->gap.list};
}

static void take_back(author *a, mark to) {
    if (to.offset < a->written)
        give_up(a);
    a->held.length = (size_t)(to.offset - a->written);
    if (a->keys)
        tdx_keys_undo(a->keys, to.keys);
    if (!to.had_gap)
        a->gap = (gap){0};
    a->failures++;
}

static void add(author *a, tdx_text text) {
    tdx_buffer_add(a->heap, &a->held, text);
}

static void add_escaped(author *a, tdx_text text) {
    static const char *const references['>' + 1] = {
        ['\t'] = "&#9;", ['\n'] = "&#10;", ['\r'] = "&#13;", ['"'] = "&quot;",
        ['&'] = "&amp;", ['<'] = "&lt;",   ['>'] = "&gt;"};
    size_t start = 0;
    for (size_t i = 0; i < text.length; i++) {
        uint8_t c = (uint8_t)text.data[i];
        if (c <= '>' && references[c]) {
            add(a, (tdx_text){text.data + start, i - start});
            add(a, tdx_text_of(references[c]));
            start = i + 1;
        }
    }
    if (start < text.length)
        add(a, (tdx_text){text.data + start, text.length - start});
}

static void add_attribute(author *a, tdx_text tag, tdx_text value) {
    add(a, TDX_TEXT(" "));
    add(a, tag);
    add(a, TDX_TEXT("=\""));
    add_escaped(a, value);
    add(a, TDX_TEXT("\""));
}

static void add_line(author *a) {
    if (!a->plan->indent)
        return;
    size_t size = 1 + a->depth * (size_t)a->plan->indent;
    *(char *)memset(tdx_buffer_reserve(a->heap, &a->held, size), ' ', size) = '\n';
    a->held.length += size;
}

static void add_declarations(author *a) {
    if (a->default_uri.length)
        add_attribute(a, TDX_TEXT("xmlns"), a->default_uri);
    const tdx_map *namespaces = &a->plan->values->namespaces;
    for (size_t i = 0; i < namespaces->entries.count; i++) {
        const tdx_prefixed *prefixed = namespaces->entries.items[i].pointer;
        if (prefixed->is_declared && !tdx_text_is(prefixed->uri, TDX_XML_URI))
            add_attribute(
                a,
                tdx_text_of(tdx_arena_printf(&a->builder->arena, "xmlns:%.*s", TDX_SHOW(prefixed->prefix))),
                prefixed->uri);
    }
}

/* Pushes the numbers below `count`, in a random order or their own, and returns where they start. */
static size_t push_order(author *a, size_t count, bool is_random) {
    size_t first = a->shuffled.count;
    TDX_RESERVE(a->heap, a->shuffled, first + count);
    for (size_t i = 0; i < count; i++) {
        uint32_t *order = a->shuffled.items + first;
        size_t other = is_random && i ? (size_t)tdx_random_below(a->random, i + 1) : i;
        order[i] = other == i ? 0 : order[other];
        order[other] = (uint32_t)i;
    }
    a->shuffled.count += count;
    return first;
}

static bool make_value(author *a, const tdx_xsd_name *attribute, const tdx_plan_slot *slot, tdx_text *value) {
    if (a->keys)
        return tdx_keys_fill(a->keys, attribute, slot, value);
    *value =
        slot->is_fixed || !slot->recipe ? slot->fixed : tdx_make_value(a->plan->values, slot->recipe, 0, 0);
    return true;
}

/* Of many optional attributes, only a few are written. */
static bool write_attributes(author *a, const tdx_plan_element *element, uint64_t spare) {
    size_t count = element->attribute_count, first = push_order(a, count, true);
    unsigned percent = (unsigned)(a->eagerness * 6 / TDX_MAX(count, 6));
    uint64_t end = position(a) + spare;
    a->shuffled.count = first;
    for (size_t i = 0; i < count; i++) {
        const tdx_plan_attribute *attribute = &element->attributes[a->shuffled.items[first + i]];
        bool is_needed = attribute->is_required || (a->keys && tdx_keys_need(a->keys, attribute));
        if (!is_needed &&
            (position(a) >= end || !tdx_random_chance(a->random, attribute->is_rare ? 5 : percent)))
            continue;
        tdx_text value;
        if (make_value(a, &attribute->name, &attribute->slot, &value))
            add_attribute(a, attribute->tag, value);
        else if (is_needed)
            return false;
    }
    return true;
}

static bool write_node(author *a, const tdx_plan_node *node, budget allowed);

static void add_words(author *a, uint64_t end) {
    for (bool is_first = true; is_first || position(a) < end; is_first = false) {
        if (!is_first)
            add(a, TDX_TEXT(" "));
        add(a, tdx_random_word(a->random));
        flush_if_full(a);
    }
}

static bool write_content(author *a, const tdx_plan_node *node, budget allowed) {
    const tdx_plan_element *element = node->element;
    bool is_field = a->keys && tdx_keys_is_field(a->keys, NULL);
    uint64_t end = position(a) + allowed.size;
    if (allowed.growth != NATURAL && allowed.size > 64 && !node->child_count && node->stretches &&
        !is_field) {
        add_words(a, end);
        return true;
    }
    tdx_text value;
    if (!make_value(a, NULL, &element->slot, &value))
        return false;
    add_escaped(a, value);
    if (!node->child_count)
        return true;
    if (element->type->content == TDX_XSD_MIXED)
        add_words(a, position(a) + tdx_random_below(a->random, 24));
    uint64_t start = position(a);
    a->depth++;
    bool is_done = write_node(a, node->children[0], (budget){less(end, start), allowed.growth});
    a->depth--;
    if (position(a) > start)
        add_line(a);
    return is_done;
}

static bool is_nil(author *a, const tdx_plan_element *element, growth how) {
    return element->declaration && element->declaration->nillable && !element->slot.is_fixed &&
           how == NATURAL && tdx_random_chance(a->random, 5) &&
           !(a->keys && tdx_keys_is_field(a->keys, NULL));
}

static bool write_element_once(author *a, const tdx_plan_node *node, budget allowed) {
    const tdx_plan_element *element = node->element;
    uint64_t end = position(a) + allowed.size;
    add_line(a);
    add(a, TDX_TEXT("<"));
    add(a, element->tag);
    if (!a->depth)
        add_declarations(a);
    if (element->type_tag.length)
        add_attribute(a, TDX_TEXT("xsi:type"), element->type_tag);
    if (!write_attributes(a, element, less(allowed.size, node->least)))
        return false;
    if (is_nil(a, element, allowed.growth)) {
        add(a, TDX_TEXT(" xsi:nil=\"true\"/>"));
        return true;
    }
    add(a, TDX_TEXT(">"));
    uint64_t start = position(a);
    if (!write_content(a, node, (budget){less(end, start + element->tag.length + 3), allowed.growth}))
        return false;
    if (position(a) == start) {
        a->held.length--;
        add(a, TDX_TEXT("/>"));
    } else {
        add(a, TDX_TEXT("</"));
        add(a, element->tag);
        add(a, TDX_TEXT(">"));
    }
    return true;
}

/* A key's field or a reference's target may be optional, so a second attempt writes more of what is. */
static bool write_element(author *a, const tdx_plan_node *node, budget allowed) {
    flush_if_full(a);
    if (!a->keys)
        return write_element_once(a, node, allowed);
    mark start = here(a);
    unsigned eagerness = a->eagerness;
    bool is_done = false;
    for (int attempt = 0; attempt < 3; attempt++) {
        tdx_keys_open(a->keys, node->element, a->is_reckless ? 0 : a->options);
        bool is_written = write_element_once(a, node, allowed);
        is_done = tdx_keys_close(a->keys) && is_written;
        if (is_done || !is_written || a->failures > MOST_FAILURES)
            break;
        take_back(a, start);
        a->eagerness = 95;
        allowed.size += 512;
    }
    a->eagerness = eagerness;
    return is_done;
}

/* The bytes of a child that is written once. */
static uint64_t size_if_present(const tdx_plan_node *node) {
    uint64_t body = node->kind == TDX_PLAN_REPEAT ? node->children[0]->least : 0;
    return body == TDX_PLAN_IMPOSSIBLE ? 0 : TDX_MAX(body, node->least);
}

/* The child that can take a whole surplus in records nearest to the top, or else child_count. */
static size_t find_bulk(const tdx_plan_node *group, uint64_t surplus) {
    size_t best = group->child_count;
    uint32_t distance = TDX_PLAN_FAR - 1;
    for (size_t i = 0; i < group->child_count; i++) {
        if (group->children[i]->distance <= distance && group->children[i]->most >= surplus) {
            distance = group->children[i]->distance;
            best = i;
        }
    }
    return best;
}

/* What a child can take of a surplus. Text is stretched only when markup cannot make up the size. */
static uint64_t appetite(const tdx_plan_node *node, uint64_t surplus, bool is_stretched) {
    return is_stretched && node->stretches ? surplus : TDX_MIN(less(node->most, node->least), surplus);
}

/* Room for one more child of a group, given the surplus and the optional children that are still to come. */
static uint64_t natural_share(author *a, const tdx_plan_node *child, uint64_t surplus, uint64_t optional) {
    uint64_t once = size_if_present(child) - child->least;
    if (surplus >= optional)
        return once + (surplus - optional) / 2;
    return tdx_random_below(a->random, optional) < surplus ? once + surplus / 4
           : child->least                                  ? surplus / 4
                                                           : 0;
}

static bool write_group(author *a, const tdx_plan_node *group, budget allowed) {
    size_t count = group->child_count, first = push_order(a, count, group->kind == TDX_PLAN_ALL);
    uint64_t end = position(a) + allowed.size, required = group->least, whole = less(allowed.size, required);
    size_t bulk = allowed.growth == NATURAL ? count : find_bulk(group, whole);
    bool is_shared = allowed.growth != NATURAL && bulk == count, is_stretched = group->most < allowed.size;
    uint64_t optional = 0, appetites = 0;
    for (size_t i = 0; i < count; i++) {
        optional += size_if_present(group->children[i]) - group->children[i]->least;
        appetites += is_shared ? appetite(group->children[i], whole, is_stretched) : 0;
    }
    bool is_done = true;
    for (size_t i = 0; i < count && is_done; i++) {
        size_t at = a->shuffled.items[first + i];
        const tdx_plan_node *child = group->children[at];
        uint64_t surplus = less(end, position(a) + required);
        budget part = {0, NATURAL};
        if (at == bulk) {
            part = (budget){surplus -
                                TDX_MIN(surplus / 8, 4 * (optional + child->least - size_if_present(child))),
                            allowed.growth};
        } else if (is_shared) {
            uint64_t wanted = appetite(child, whole, is_stretched);
            part.size = wanted ? (uint64_t)((double)surplus * ((double)wanted / (double)appetites)) : 0;
            part.growth = wanted && wanted == appetites ? allowed.growth : FILLING;
            appetites -= wanted;
        } else {
            part.size =
                natural_share(a, child, bulk < count ? TDX_MIN(surplus / 4, RECORD_SIZE) : surplus, optional);
        }
        required = less(required, child->least);
        optional -= size_if_present(child) - child->least;
        part.size += child->least;
        is_done = write_node(a, child, part);
    }
    a->shuffled.count = first;
    return is_done;
}

/* How far an option is from what the budget asks for. */
static uint64_t unfitness(const tdx_plan_node *option, budget allowed) {
    if (option->least > allowed.size)
        return 2 * TDX_PLAN_VAST + option->least;
    if (allowed.growth == NATURAL)
        return 0;
    if (option->most >= allowed.size)
        return option->distance;
    return TDX_PLAN_FAR + 1 + (option->stretches ? 0 : allowed.size - option->most);
}

static const tdx_plan_node *choose(author *a, const tdx_plan_node *choice, budget allowed) {
    const tdx_plan_node *best = choice->children[tdx_random_below(a->random, choice->child_count)];
    uint64_t least = unfitness(best, allowed), ties = 0;
    for (size_t i = 0; (least || ties) && i < choice->child_count; i++) {
        uint64_t distance = unfitness(choice->children[i], allowed);
        ties = distance < least ? 1 : ties + (distance == least);
        least = TDX_MIN(least, distance);
        if (distance == least && !tdx_random_below(a->random, ties))
            best = choice->children[i];
    }
    return best;
}

static bool write_choice(author *a, const tdx_plan_node *choice, budget allowed) {
    mark start = here(a);
    const tdx_plan_node *option = choose(a, choice, allowed);
    for (int attempt = 0; !write_node(a, option, allowed); attempt++) {
        if (attempt == 3 || a->failures > MOST_FAILURES || a->depth >= USUAL_DEPTH)
            return false;
        take_back(a, start);
        option = choice->children[tdx_random_below(a->random, choice->child_count)];
    }
    return true;
}

/* Whether an occurrence that may be left out came to something. */
static bool write_optional(author *a, const tdx_plan_node *body, budget allowed) {
    mark start = here(a);
    uint64_t before = position(a);
    a->options++;
    if (!write_node(a, body, allowed))
        take_back(a, start);
    a->options--;
    return position(a) > before;
}

/* Records are natural unless so few are allowed that each must grow. */
static budget record_budget(const tdx_plan_node *list, uint64_t count, budget left) {
    const tdx_plan_node *body = list->children[0];
    uint64_t each = left.size / (list->max - count);
    if (left.growth == NATURAL)
        return (budget){TDX_MAX(count + 1 < list->max ? left.size / 2 : left.size, body->least), NATURAL};
    if (each > body->least + body->least / 2 + 8)
        return (budget){each, count + 1 == list->max ? left.growth : FILLING};
    return (budget){TDX_MAX(TDX_MIN(left.size, body->least + RECORD_SIZE), body->least), NATURAL};
}

/* Adds optional records up to a position, and returns the new count. */
static uint64_t fill_list(author *a, const tdx_plan_node *list, uint64_t count, uint64_t stop, uint64_t end,
                          growth how) {
    const tdx_plan_node *body = list->children[0];
    bool is_gap = !a->frames;
    for (unsigned idle = 0; count < list->max && idle < MOST_IDLE && position(a) + body->least / 2 < stop;) {
        if (is_gap)
            a->failures = 0;
        bool is_written =
            write_optional(a, body, record_budget(list, count, (budget){less(end, position(a)), how}));
        count += is_written;
        idle = is_written ? 0 : idle + (a->failures > MOST_FAILURES ? MOST_IDLE : 1);
        if (is_gap && a->held.length >= PIECE_SIZE)
            flush(a);
    }
    return count;
}

static void open_gap(author *a, const tdx_plan_node *list, uint64_t count, uint64_t end) {
    /* Reserving at least a byte keeps the list's parent from being written as an empty element. */
    uint64_t reserved = TDX_MAX(less(end, position(a)), 1);
    a->gap = (gap){list, count, reserved, a->held.length, a->depth, a->options};
    if (a->keys)
        tdx_keys_save(a->keys);
}

static bool write_repeat(author *a, const tdx_plan_node *list, budget allowed) {
    const tdx_plan_node *body = list->children[0];
    uint64_t end = position(a) + allowed.size, count = 0;
    for (; count < list->min; count++) {
        uint64_t before = position(a);
        uint64_t left = less(end, position(a) + tdx_plan_times(body->least, list->min - count - 1));
        if (!write_node(a, body, record_budget(list, count, (budget){left, allowed.growth})))
            return false;
        /* If one occurrence can be empty, so can all the others that are required. */
        if (position(a) == before)
            break;
    }
    if (!body->most)
        return true;
    if (allowed.growth == NATURAL) {
        for (; count < list->max && position(a) + TDX_MAX(body->least, 1) <= end &&
               tdx_random_chance(a->random, count ? 45 : a->eagerness);
             count++)
            write_optional(a, body, record_budget(list, count, (budget){end - position(a), NATURAL}));
    } else if (allowed.growth == SPINE && !a->gap.list && list->max - count >= GAP_RECORDS) {
        /* Some records come first, since what follows the list may need keys from it. */
        count = fill_list(a, list, count, position(a) + TDX_MIN(less(end, position(a)) / 4, RECORD_SIZE), end,
                          FILLING);
        open_gap(a, list, count, end);
    } else {
        fill_list(a, list, count, end, end, allowed.growth);
    }
    return true;
}

static bool write_node(author *a, const tdx_plan_node *node, budget allowed) {
    const tdx_limits *limits = a->builder->limits;
    if (a->frames / 4 > limits->of[TDX_LIMIT_NESTING])
        tdx_builder_reach_limit(a->builder, TDX_LIMIT_NESTING);
    if (a->depth >= USUAL_DEPTH || a->frames > limits->of[TDX_LIMIT_NESTING])
        allowed = (budget){0, NATURAL};
    a->frames++;
    bool is_done = node->kind == TDX_PLAN_ELEMENT  ? write_element(a, node, allowed)
                   : node->kind == TDX_PLAN_REPEAT ? write_repeat(a, node, allowed)
                   : node->kind == TDX_PLAN_CHOICE ? write_choice(a, node, allowed)
                                                   : write_group(a, node, allowed);
    a->frames--;
    return is_done;
}

/* Goes back into the gap of a finished document, and says whether a record can be written there. */
static bool enter_gap(author *a) {
    a->depth = a->gap.depth;
    a->options = a->gap.options;
    a->eagerness = USUAL_EAGERNESS;
    a->is_reckless = false;
    if (!a->keys)
        return true;
    tdx_keys_restore(a->keys);
    const tdx_plan_node *body = a->gap.list->children[0];
    mark start = here(a);
    bool bears = false;
    for (int i = 0; i < MOST_IDLE / 4 && !bears; i++) {
        a->failures = 0;
        bears = write_optional(a, body, (budget){body->least + RECORD_SIZE, NATURAL});
    }
    take_back(a, start);
    return bears;
}

/* Writes out the document that is held, with the gap filled. */
static void fill_gap(author *a) {
    gap filled = a->gap;
    tdx_buffer whole = a->held;
    size_t tail = whole.length - filled.offset;
    a->held = (tdx_buffer){0};
    a->gap = (gap){0};
    emit(a, whole.data, filled.offset);
    uint64_t end = less(a->order->size, tail);
    fill_list(a, filled.list, filled.count, end, end, FILLING);
    flush(a);
    emit(a, whole.data + filled.offset, tail);
}

/* Later attempts differ in how much they write, take more room than was asked for, and take more risks. A
 * document whose gap bears no record is good enough once one comes in the last attempts. */
static bool attempt_document(author *a, unsigned attempt) {
    static const unsigned eagerness[] = {USUAL_EAGERNESS, 95, 30};
    a->eagerness = eagerness[attempt % TDX_COUNT(eagerness)];
    a->depth = a->options = a->failures = 0;
    a->is_reckless = attempt >= 12 && attempt % 2;
    uint64_t size = less(a->order->size, position(a)) + (attempt < 6 ? 0 : (uint64_t)attempt * 256);
    if (!write_node(a, a->order->root, (budget){size, SPINE}))
        return false;
    add(a, TDX_TEXT("\n"));
    if (!a->gap.list || enter_gap(a) || attempt >= DOCUMENT_ATTEMPTS / 2)
        return true;
    tdx_keys_close_all(a->keys);
    return false;
}

static void spell_tags(author *a, tdx_plan *plan) {
    const tdx_plan_node *root = a->order->root;
    while (!root->element)
        root = root->children[0];
    if (!plan->values->has_unqualified_names)
        a->default_uri = root->element->name.uri;
    for (size_t i = 0; i < plan->nodes.count; i++) {
        tdx_plan_element *element = plan->nodes.items[i]->element;
        if (element)
            element->tag = tdx_text_equal(element->name.uri, a->default_uri)
                               ? element->name.local
                               : tdx_spell_name(plan->values, element->name);
    }
}

uint64_t tdx_write_document(tdx_builder *builder, tdx_plan *plan, const tdx_document_order *order) {
    author a = {.builder = builder,
                .heap = builder->heap,
                .plan = plan,
                .order = order,
                .random = &plan->values->drafter,
                .keys = plan->has_constraints ? tdx_keys_new(plan) : NULL};
    spell_tags(&a, plan);
    add(&a, plan->indent ? TDX_TEXT("<?xml version=\"1.0\" encoding=\"UTF-8\"?>")
                         : TDX_TEXT("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"));
    mark start = here(&a);
    for (unsigned attempt = 0; !attempt_document(&a, attempt); attempt++) {
        if (attempt == DOCUMENT_ATTEMPTS)
            give_up(&a);
        take_back(&a, start);
    }
    if (a.gap.list)
        fill_gap(&a);
    flush(&a);
    return a.written;
}
