#!/usr/bin/env bash
# Gathers a fuzzer's seeds from the project's own files, and runs it.
# usage: run.sh [--fresh] NAME WORK_FOLDER COMMAND...
#
# The seeds are the files in tests/fuzz/NAME/, and those in datasets/, examples/ and tests/ with an extension
# that a comment such as "Seeds: .xml .xsd" in NAME_fuzz.c lists. Each line of an .xpath file is a seed.
# tests/fuzz/NAME.dict is the dictionary. The corpus grows in WORK_FOLDER, unless --fresh empties it first.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
if [[ $1 == --fresh ]]; then
    shift
    rm -rf "${2:?}/corpus"
fi
name=$1 work=$2
rm -rf "$work/seeds"
mkdir -p "$work/seeds" "$work/corpus"

if [[ -d $here/$name ]]; then cp "$here/$name"/* "$work/seeds"; fi
mapfile -t extensions < <(grep -om1 'Seeds:[ .a-z]*' "$here/${name}_fuzz.c" | grep -o '\.[a-z]\+')
for extension in "${extensions[@]}"; do
    while read -r file; do
        seed=$work/seeds/${file//\//-}
        if [[ $extension == .xpath ]]; then
            split -l 1 "$here/../../$file" "$seed-"
        else
            cp "$here/../../$file" "$seed"
        fi
    done < <(cd "$here/../.." && find datasets examples tests -name "*$extension" -size -64k 2>/dev/null)
done

options=(-timeout=20 -max_len=8192 "-artifact_prefix=$work/" -print_funcs=0)
if [[ -f $here/$name.dict ]]; then options+=("-dict=$here/$name.dict"); fi
exec "$3" "${@:4}" "${options[@]}" "$work/corpus" "$work/seeds"
