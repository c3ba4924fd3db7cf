#!/bin/sh
# Runs every figure on the small grid, and checks what shows already there: check_tiny.sh PROGRAM
set -eu
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
${MESON_EXE_WRAPPER:-} "$1" --tiny "$folder" figure1 figure2 figures3-4 seconds reformulation

# The error in the row of a file that starts with "method,variant,steps".
error() {
    grep "^$2," "$folder/$1.csv" | cut -d, -f4 | grep '^[0-9]' || echo '(no such row'
}

expect() {
    awk "BEGIN { exit !($2) }" || { echo "not so: $1: $2"; exit 1; }
}

# 3.36e-7 is from a separate implementation of the method.
for row in 'ERE,double' 'RERE,single' 'RERE,single unscaled'; do
    found=$(error figure1 "$row,1000")
    expect "$row has the method's own error" "$found > 3.3e-7 && $found < 3.4e-7"
done
expect 'RERE gains in half' "10 * $(error figure2 RERE,half,1000) < $(error figure2 ERE,half,1000)"
expect 'the hump rises' \
    "$(error figure2 'RERE,half unscaled,3000') > 3 * $(error figure2 'RERE,half unscaled,300')"
expect 'mixed beats half' \
    "100 * $(error figure3 exprk4s6,mixed,64) < $(error figure4 exprk4s6,half,64)"
expect 'automatic beats half' \
    "100 * $(error seconds exprk4s6,automatic,64) < $(error seconds exprk4s6,half,64)"
expect 'exprb43 gains' "30 * $(error reformulation 'exprb43,single reformulated,256') < \
    $(error reformulation exprb43,single,256)"
