#!/usr/bin/env bash
# Unpacks a suite's archive, if there is one and that has not been done since it changed.
# usage: unpack.sh NAME.tar.xz FOLDER
set -euo pipefail

suite=$2/$(basename "$1" .tar.xz)
[[ -f $1 && ! $suite.unpacked -nt $1 ]] || exit 0
rm -rf "$suite"
mkdir -p "$2"
tar -C "$2" --no-same-owner -xf "$1"
touch "$suite.unpacked"
