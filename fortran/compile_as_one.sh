#!/usr/bin/env bash
# Usage: compile_as_one.sh OBJECT MODULE_DIRECTORY FLANG [FLAG...] -- SOURCE...
# For a Meson that cannot drive LLVM's flang.
set -eu

object=$1 modules=$2 compiler=()
shift 2
while [[ $1 != -- ]]; do
    compiler+=("$1")
    shift
done
shift
mkdir -p "$modules"
"$(dirname -- "$0")/gather.sh" "$@" >"$object.f90"
"${compiler[@]}" -O2 -fPIC -module-dir "$modules" -c "$object.f90" -o "$object"
