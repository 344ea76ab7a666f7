/* The sizes that the nodes of a plan can have. The graph has cycles, so each is found as a fixed point. */
#include "gen/generate/plan.h"

enum {
    GROWTH_ROUNDS = 48, /* recursion has no greatest size: this stands for a reasonable depth */
    LONG_LIST = 1000
};

/* Added to a list's distance: one of flat items is a poorer place to grow than one of records further down.
 */
enum { RECORDS = 0, ATTRIBUTES = 3, VALUES = 4 };

static uint64_t least_of(const tdx_plan_node *node) {
    if (node->kind == TDX_PLAN_REPEAT)
        return tdx_plan_times(node->children[0]->least, node->min);
    bool is_choice = node->kind == TDX_PLAN_CHOICE;
    uint64_t least = node->element ? node->element->own_size : is_choice ? TDX_PLAN_IMPOSSIBLE : 0;
    for (size_t i = 0; i < node->child_count; i++)
        least = is_choice ? TDX_MIN(least, node->children[i]->least)
                          : tdx_plan_add(least, node->children[i]->least);
    return least;
}

static bool update_least(tdx_plan_node *node) {
    uint64_t before = node->least;
    node->least = least_of(node);
    return node->least != before;
}

/* Looks through a group or two: it is only a preference. */
static uint32_t flatness(const tdx_plan_node *node, int depth) {
    if (node->element)
        return node->child_count ? RECORDS : node->element->attribute_count > 1 ? ATTRIBUTES : VALUES;
    uint32_t least = VALUES;
    for (size_t i = 0; depth && i < TDX_MIN(node->child_count, 8); i++) {
        uint32_t child = flatness(node->children[i], depth - 1);
        least = TDX_MIN(least, child);
    }
    return least;
}

static bool update_growth(tdx_plan_node *node) {
    if (node->least == TDX_PLAN_IMPOSSIBLE)
        return false;
    tdx_plan_node before = *node;
    node->most = node->element ? node->element->own_size : 0;
    node->stretches = node->element && tdx_plan_slot_stretches(&node->element->slot);
    for (size_t i = 0; i < node->child_count; i++) {
        const tdx_plan_node *child = node->children[i];
        node->most = node->kind == TDX_PLAN_CHOICE ? TDX_MAX(node->most, child->most)
                                                   : tdx_plan_add(node->most, child->most);
        node->distance = TDX_MIN(node->distance, child->distance + (node->element != NULL));
        node->stretches |= child->stretches;
    }
    if (node->kind == TDX_PLAN_REPEAT) {
        node->most = tdx_plan_times(node->most, node->max);
        uint32_t own = node->most && node->max >= LONG_LIST ? flatness(node->children[0], 3) : TDX_PLAN_FAR;
        node->distance = TDX_MIN(node->distance, own);
    }
    return node->most != before.most || node->distance != before.distance ||
           node->stretches != before.stretches;
}

/* Most nodes come before their children, so going backwards settles most in one round. */
static void settle(tdx_plan *plan, bool (*update)(tdx_plan_node *), size_t rounds) {
    for (bool has_changed = true; has_changed && rounds; rounds--) {
        has_changed = false;
        for (size_t i = plan->nodes.count; i--;)
            has_changed |= update(plan->nodes.items[i]);
    }
}

/* Options without an instance are dropped, so that a choice can take any. */
static void prune(tdx_plan_node *choice) {
    size_t kept = 0;
    for (size_t i = 0; i < choice->child_count; i++)
        if (choice->children[i]->least != TDX_PLAN_IMPOSSIBLE)
            choice->children[kept++] = choice->children[i];
    choice->child_count = kept;
}

void tdx_plan_measure(tdx_plan *plan) {
    for (size_t i = 0; i < plan->nodes.count; i++) {
        plan->nodes.items[i]->least = TDX_PLAN_IMPOSSIBLE;
        plan->nodes.items[i]->distance = TDX_PLAN_FAR;
    }
    settle(plan, update_least, SIZE_MAX);
    for (size_t i = 0; i < plan->nodes.count; i++)
        if (plan->nodes.items[i]->kind == TDX_PLAN_CHOICE &&
            plan->nodes.items[i]->least != TDX_PLAN_IMPOSSIBLE)
            prune(plan->nodes.items[i]);
    settle(plan, update_growth, GROWTH_ROUNDS);
}
