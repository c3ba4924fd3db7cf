#!/usr/bin/env bash
# Usage: check_stop.sh WORDS PROGRAM [ARGUMENT...]
# Passes if the program fails with the words on its standard error.
set -euo pipefail

read -ra emulator <<<"${MESON_EXE_WRAPPER:-}"
status=0
message=$("${emulator[@]}" "${@:2}" 2>&1 >/dev/null) || status=$?
echo "status $status: $message"
[[ $status == 1 && $message == *"$1"* ]]
