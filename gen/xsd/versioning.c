/* The conditions that vc: attributes put on the version, the types and the facets of a processor. */
#include "gen/xsd/versioning.h"

static bool all_are_available(const tdx_xsd_scope *scope, tdx_text qnames, bool facets) {
    for (tdx_text qname; tdx_list_next(&qnames, &qname);) {
        tdx_text local = tdx_qname_local(qname);
        bool known = facets ? tdx_find_facet(local) != TDX_FACET_COUNT : tdx_text_is(local, "anyType");
        for (int builtin = 0; !facets && builtin < TDX_BUILTIN_COUNT; builtin++)
            known |= tdx_text_is(local, tdx_builtin_name((tdx_builtin)builtin));
        tdx_text uri;
        if (!known || !tdx_xsd_scope_find(scope, tdx_qname_prefix(qname), &uri) ||
            !tdx_text_is(uri, TDX_XSD_URI))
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

bool tdx_xsd_excludes(const tdx_xsd_scope *scope, tdx_text condition, tdx_text value) {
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
