#!/bin/sh
# Usage: says_ok.sh PROGRAM [ARGUMENT...]
# Passes if the program prints "ok" alone. Expokit would print more, or stop with status 0.
# shellcheck disable=SC2086 # an emulator and its options, in a cross build
output=$(${MESON_EXE_WRAPPER:-} "$@" 2>&1)
status=$?
printf '%s\n' "$output"
[ "$status" -eq 0 ] || exit "$status"
[ "$output" = ok ]
