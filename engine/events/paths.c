/* Reading the paths that actions are bound to. */
#include "base/characters.h"
#include "engine/events/actions.h"

static uint32_t number_of(tdx_heap *heap, tdx_map *parts, tdx_text part) {
    tdx_map_entry *entry = tdx_map_insert(heap, parts, part, NULL);
    entry->number = (uint64_t)(entry - parts->entries.items) + 1;
    return (uint32_t)entry->number;
}

/* Reads [{uri}]local or [{uri}]*, and returns where it ends; NULL if it is neither. */
static const char *read_name(tdx_heap *heap, tdx_action_set *set, const char *at, tdx_path_name *name) {
    *name = (tdx_path_name){0};
    if (*at == '{') {
        const char *close = strchr(at, '}');
        if (!close)
            return NULL;
        name->uri = number_of(heap, &set->uris, tdx_text_between(at + 1, close));
        at = close + 1;
    }
    tdx_text local = {at, strcspn(at, "/")};
    if (tdx_is_ncname(local))
        name->local = number_of(heap, &set->locals, local);
    return name->local || tdx_text_is(local, "*") ? at + local.length : NULL;
}

bool tdx_action_set_add(tdx_heap *heap, tdx_action_set *set, const char *path, tdx_action action,
                        void *context) {
    tdx_bound_action bound = {.first_ancestor = set->ancestors.count,
                              .is_rooted = *path == '/',
                              .call = action,
                              .context = context};
    for (const char *at = path + bound.is_rooted;; at++, bound.ancestor_count++) {
        bound.is_attribute = *at == '@';
        at = read_name(heap, set, at + bound.is_attribute, &bound.name);
        if (!at || (bound.is_attribute && (*at || (bound.is_rooted && !bound.ancestor_count))))
            return false;
        if (!*at)
            break;
        TDX_PUSH(heap, set->ancestors, bound.name);
    }
    TDX_PUSH(heap, set->actions, bound);
    set->names_elements |= !bound.is_attribute || bound.ancestor_count;
    return true;
}
