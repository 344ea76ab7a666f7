# shellcheck shell=bash
# What the packaging tests share: their arguments, and a working folder outside the checkout with the examples.
set -euo pipefail
export source=$1 build=$2
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
cp -r "$source/examples" "my examples"
cp "my examples"/{orders.xsd,orders.xml,faulty.xml,validate.c} .

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

# Skips the test unless these programs are installed.
need() {
    for program; do command -v "$program" >/dev/null || exit 77; done
}

# check_validator COMMAND...: given a document, it accepts the valid one and refuses the other.
check_validator() {
    "$@" orders.xml || fail "$* refuses a valid document"
    local code=0
    "$@" faulty.xml 2>faults || code=$?
    if ((code != 1)) || ! grep -q 'faulty.xml:6' faults; then fail "$* does not report the fault"; fi
}
