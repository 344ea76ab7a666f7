#!/usr/bin/env bash
# Generates documents for each schema of the suite of published schemas, and has libxml2 and tdx validate them.
# NeTEx is left to tdx alone, since libxml2 takes long to compile it, and so is WSDL, which it cannot read.
# usage: real_suite.sh SUITE TDX...
set -euo pipefail

suite=$1
shift
[[ -f $suite/cases.tsv ]] && command -v xmllint >/dev/null || exit 77
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$suite"

while read -r schema catalog; do
    echo "$schema"
    options=(-s "$schema")
    [[ $catalog == - ]] && catalog="" || options+=(--catalog "$catalog")
    for size in 5000 200000; do
        "$@" generate "${options[@]}" --size $size --seed $size -o "$work/$size.xml"
    done
    "$@" validate "${options[@]}" "$work"/*.xml
    if [[ $schema != netex/* && $schema != *.wsdl ]]; then
        XML_CATALOG_FILES=$catalog xmllint --nonet --noout --schema "$schema" "$work"/*.xml
        echo "${schema%%/*}" >>"$work/families"
    fi
done < <(awk -F '\t' '$2 ~ /^(in)?valid$/ && $4 !~ /[|]/ { print $4, $5 }' cases.tsv | sort -u)

(($(sort -u "$work/families" | wc -l) >= 10))
