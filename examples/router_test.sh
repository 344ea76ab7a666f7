#!/usr/bin/env bash
# Sends the router messages, and changes its subscriptions while it runs: router_test.sh ROUTER
set -euo pipefail
here=$(dirname "$0")
subscriptions=$(mktemp)
trap 'rm -f "$subscriptions"' EXIT
cp "$here/subscriptions.txt" "$subscriptions"
coproc router { exec "$1" "$here/orders.xsd" "$subscriptions"; }
pid=$! input=${router[1]} output=${router[0]}

send() {
    echo "<order date='2026-03-02' shipping='$1'><customer>Ada</customer><item partNum='$2'>" \
        "<product>Chain</product><quantity>$3</quantity><price>21.50</price></item></order>" >&"$input"
}

expect() {
    read -r line <&"$output"
    [[ $line == "$1" ]] || { echo "expected '$1', but got '$line'" && exit 1; }
}

expect "loaded 4 subscriptions"
send express 318-CH 2
expect "message 1: ok 1 4"
send express 318-CH 140
expect "message 2: not valid"

printf "/order[item/@partNum = '%s-CH']\n" {100..999} >"$subscriptions"
kill -HUP "$pid"
expect "loaded 900 subscriptions"
send express 318-CH 2
expect "message 3: ok 219"

exec {input}>&-
wait "$pid"
