#!/usr/bin/env bash
# Unpacks a suite's archive, if there is one and that has not been done since it changed.
# usage: unpack.sh NAME.tar.xz FOLDER
set -euo pipefail

suite=$2/$(basename "$1" .tar.xz)
[[ -f $1 ]] || exit 0
mkdir -p "$2"
# Tests that run side by side may want the same suite.
exec 9>"$suite.lock"
flock 9
[[ ! $suite.unpacked -nt $1 ]] || exit 0
rm -rf "$suite"
tar -C "$2" --no-same-owner -xf "$1"
touch "$suite.unpacked"
