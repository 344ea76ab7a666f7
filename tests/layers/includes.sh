#!/usr/bin/env bash
# Each folder includes only from itself and those above it; cli/ and examples/ see the public API alone; the
# peers appear in bench/ and tests/ only.
# usage: includes.sh SOURCE_FOLDER
set -euo pipefail
cd "$1"

grep -rnE --include='*.[ch]' --include='*.cc' --include='*.cpp' --include='*.inc' '^\s*#\s*include' \
    include base scan engine pipeline gen cli examples | awk '
BEGIN {
    split("tdx base scan engine pipeline gen cli examples bench tests", order)
    for (i in order) rank[order[i]] = i + 0
}
function refuse(reason) { print $0 ": " reason; faults++ }
{
    from = $0; sub(/\/.*/, "", from)
    if (from == "include") from = "tdx"
    to = $0; sub(/^[^<"]*[<"]/, "", to); sub(/[\/>"].*/, "", to)
    if (to == "..") refuse("name headers from the root of the project")
    else if (to ~ /^(libxml|expat|xercesc|pugixml)/) refuse("a peer belongs in bench/ or tests/")
    else if (!(to in rank) || to == from || to == "tdx") next
    else if (from == "cli" || from == "examples") refuse(from "/ may use the public API only")
    else if (rank[to] > rank[from]) refuse(from "/ may not include from " to "/")
}
END { print NR " includes, " faults + 0 " out of order"; exit faults > 0 }'
