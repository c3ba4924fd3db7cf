#!/usr/bin/env bash
# Usage: check_layers.sh SRC
# Each folder of the library includes only its own headers, public ones, and the layers under it.
set -euo pipefail
cd "$1"

status=0
# allow FOLDER OTHER...
allow() {
    local folders="phimix $*" includes
    includes=$(grep -rnE --include='*.[ch]' '^ *# *include' "$1")
    if grep -E 'include *("[^"]*/|<('"$layers"')/)' <<<"$includes" |
        grep -vE "include *[\"<](${folders// /|})/[^/]*[\">]"; then
        echo "FAILED: $1 may include only: $folders"
        status=1
    fi
}

layers=$(printf '%s|' */ | tr -d /)phimix
core=()
for layer in base kernels dense operator krylov phi integrate; do
    allow "$layer" "${core[@]}"
    core+=("$layer")
done
allow io base
allow cli
allow expokit "${core[@]}"
allow mpi "${core[@]}"
exit $status
