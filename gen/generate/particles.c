/* Walking a content model at random, and sharing a budget of bytes among its groups, choices and repeats. */
#include "gen/generate/author.h"

enum {
    USUAL_DEPTH = 100, /* below which only required content is written */
    GAP_RECORDS = 16   /* a list that has room for fewer is no gap */
};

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
    return is_stretched && node->stretches ? surplus : TDX_MIN(tdx_less(node->most, node->least), surplus);
}

/* Room for one more child of a group, given the surplus and the optional children that are still to come. */
static uint64_t natural_share(tdx_author *a, const tdx_plan_node *child, uint64_t surplus,
                              uint64_t optional) {
    uint64_t once = size_if_present(child) - child->least;
    if (surplus >= optional)
        return once + (surplus - optional) / 2;
    return tdx_random_below(a->random, optional) < surplus ? once + surplus / 4
           : child->least                                  ? surplus / 4
                                                           : 0;
}

static bool write_group(tdx_author *a, const tdx_plan_node *group, tdx_budget allowed) {
    size_t count = group->child_count, first = tdx_author_push_order(a, count, group->kind == TDX_PLAN_ALL);
    uint64_t end = tdx_author_size(a) + allowed.size, required = group->least,
             whole = tdx_less(allowed.size, required);
    size_t bulk = allowed.growth == TDX_GROW_NATURAL ? count : find_bulk(group, whole);
    bool is_shared = allowed.growth != TDX_GROW_NATURAL && bulk == count,
         is_stretched = group->most < allowed.size;
    uint64_t optional = 0, appetites = 0;
    for (size_t i = 0; i < count; i++) {
        optional += size_if_present(group->children[i]) - group->children[i]->least;
        appetites += is_shared ? appetite(group->children[i], whole, is_stretched) : 0;
    }
    bool is_done = true;
    for (size_t i = 0; i < count && is_done; i++) {
        size_t at = a->shuffled.items[first + i];
        const tdx_plan_node *child = group->children[at];
        uint64_t surplus = tdx_less(end, tdx_author_size(a) + required);
        tdx_budget part = {0, TDX_GROW_NATURAL};
        if (at == bulk) {
            part = (tdx_budget){
                surplus - TDX_MIN(surplus / 8, 4 * (optional + child->least - size_if_present(child))),
                allowed.growth};
        } else if (is_shared) {
            uint64_t wanted = appetite(child, whole, is_stretched);
            part.size = wanted ? (uint64_t)((double)surplus * ((double)wanted / (double)appetites)) : 0;
            part.growth = wanted && wanted == appetites ? allowed.growth : TDX_GROW_FILLING;
            appetites -= wanted;
        } else {
            part.size = natural_share(
                a, child, bulk < count ? TDX_MIN(surplus / 4, TDX_RECORD_SIZE) : surplus, optional);
        }
        required = tdx_less(required, child->least);
        optional -= size_if_present(child) - child->least;
        part.size += child->least;
        is_done = tdx_write_node(a, child, part);
    }
    a->shuffled.count = first;
    return is_done;
}

/* How far an option is from what the budget asks for. */
static uint64_t unfitness(const tdx_plan_node *option, tdx_budget allowed) {
    if (option->least > allowed.size)
        return 2 * TDX_PLAN_VAST + option->least;
    if (allowed.growth == TDX_GROW_NATURAL)
        return 0;
    if (option->most >= allowed.size)
        return option->distance;
    return TDX_PLAN_FAR + 1 + (option->stretches ? 0 : allowed.size - option->most);
}

static const tdx_plan_node *choose(tdx_author *a, const tdx_plan_node *choice, tdx_budget allowed) {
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

static bool write_choice(tdx_author *a, const tdx_plan_node *choice, tdx_budget allowed) {
    tdx_author_mark start = tdx_author_here(a);
    const tdx_plan_node *option = choose(a, choice, allowed);
    for (int attempt = 0; !tdx_write_node(a, option, allowed); attempt++) {
        if (attempt == 3 || a->failures > TDX_MOST_FAILURES || a->depth >= USUAL_DEPTH)
            return false;
        tdx_author_take_back(a, start);
        option = choice->children[tdx_random_below(a->random, choice->child_count)];
    }
    return true;
}

bool tdx_write_optional(tdx_author *a, const tdx_plan_node *body, tdx_budget allowed) {
    tdx_author_mark start = tdx_author_here(a);
    uint64_t before = tdx_author_size(a);
    a->options++;
    if (!tdx_write_node(a, body, allowed))
        tdx_author_take_back(a, start);
    a->options--;
    return tdx_author_size(a) > before;
}

/* Records are natural unless so few are allowed that each must grow. */
static tdx_budget record_budget(const tdx_plan_node *list, uint64_t count, tdx_budget left) {
    const tdx_plan_node *body = list->children[0];
    uint64_t each = left.size / (list->max - count);
    if (left.growth == TDX_GROW_NATURAL)
        return (tdx_budget){TDX_MAX(count + 1 < list->max ? left.size / 2 : left.size, body->least),
                            TDX_GROW_NATURAL};
    if (each > body->least + body->least / 2 + 8)
        return (tdx_budget){each, count + 1 == list->max ? left.growth : TDX_GROW_FILLING};
    return (tdx_budget){TDX_MAX(TDX_MIN(left.size, body->least + TDX_RECORD_SIZE), body->least),
                        TDX_GROW_NATURAL};
}

uint64_t tdx_fill_list(tdx_author *a, const tdx_plan_node *list, uint64_t count, uint64_t stop, uint64_t end,
                       tdx_growth how) {
    const tdx_plan_node *body = list->children[0];
    bool is_gap = !a->frames;
    for (unsigned idle = 0;
         count < list->max && idle < TDX_MOST_IDLE && tdx_author_size(a) + body->least / 2 < stop;) {
        if (is_gap)
            a->failures = 0;
        bool is_written = tdx_write_optional(
            a, body, record_budget(list, count, (tdx_budget){tdx_less(end, tdx_author_size(a)), how}));
        count += is_written;
        idle = is_written ? 0 : idle + (a->failures > TDX_MOST_FAILURES ? TDX_MOST_IDLE : 1);
        if (is_gap && a->held.length >= TDX_PIECE_SIZE)
            tdx_author_flush(a);
    }
    return count;
}

static void open_gap(tdx_author *a, const tdx_plan_node *list, uint64_t count, uint64_t end) {
    /* Reserving at least a byte keeps the list's parent from being written as an empty element. */
    uint64_t reserved = TDX_MAX(tdx_less(end, tdx_author_size(a)), 1);
    a->gap = (tdx_gap){list, count, reserved, a->held.length, a->depth, a->options};
    if (a->keys)
        tdx_keys_save(a->keys);
}

static bool write_repeat(tdx_author *a, const tdx_plan_node *list, tdx_budget allowed) {
    const tdx_plan_node *body = list->children[0];
    uint64_t end = tdx_author_size(a) + allowed.size, count = 0;
    for (; count < list->min; count++) {
        uint64_t before = tdx_author_size(a);
        uint64_t left =
            tdx_less(end, tdx_author_size(a) + tdx_plan_times(body->least, list->min - count - 1));
        if (!tdx_write_node(a, body, record_budget(list, count, (tdx_budget){left, allowed.growth})))
            return false;
        /* If one occurrence can be empty, so can all the others that are required. */
        if (tdx_author_size(a) == before)
            break;
    }
    if (!body->most)
        return true;
    if (allowed.growth == TDX_GROW_NATURAL) {
        for (; count < list->max && tdx_author_size(a) + TDX_MAX(body->least, 1) <= end &&
               tdx_random_chance(a->random, count ? 45 : a->eagerness);
             count++)
            tdx_write_optional(
                a, body,
                record_budget(list, count, (tdx_budget){end - tdx_author_size(a), TDX_GROW_NATURAL}));
    } else if (allowed.growth == TDX_GROW_SPINE && !a->gap.list && list->max - count >= GAP_RECORDS) {
        /* Some records come first, since what follows the list may need keys from it. */
        count = tdx_fill_list(a, list, count,
                              tdx_author_size(a) +
                                  TDX_MIN(tdx_less(end, tdx_author_size(a)) / 4, TDX_RECORD_SIZE),
                              end, TDX_GROW_FILLING);
        open_gap(a, list, count, end);
    } else {
        tdx_fill_list(a, list, count, end, end, allowed.growth);
    }
    return true;
}

bool tdx_write_node(tdx_author *a, const tdx_plan_node *node, tdx_budget allowed) {
    const tdx_limits *limits = a->builder->limits;
    if (a->frames / 4 > limits->of[TDX_LIMIT_NESTING])
        tdx_builder_reach_limit(a->builder, TDX_LIMIT_NESTING);
    if (a->depth >= USUAL_DEPTH || a->frames > limits->of[TDX_LIMIT_NESTING])
        allowed = (tdx_budget){0, TDX_GROW_NATURAL};
    a->frames++;
    bool is_done = node->kind == TDX_PLAN_ELEMENT  ? tdx_write_element(a, node, allowed)
                   : node->kind == TDX_PLAN_REPEAT ? write_repeat(a, node, allowed)
                   : node->kind == TDX_PLAN_CHOICE ? write_choice(a, node, allowed)
                                                   : write_group(a, node, allowed);
    a->frames--;
    return is_done;
}
