#!/usr/bin/env bash
# Usage: check_adr.sh PROGRAM PICTURE
# Tests what an adr example prints and draws, for good arguments and bad.
set -euo pipefail

# shellcheck source=examples/prints.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/prints.sh"

picture=$2

# With no terminal, no progress comes before the count of steps. The larger picture goes first,
# so that the smaller must replace it.
prints 0 '^[0-9]+ steps.*wrote' 24 "$picture"
prints 0 'largest 0\.9465.*distance from the reference' 21 "$picture"
[[ $(head -n 3 "$picture") == $'P6\n21 21\n255' ]]
(($(wc -c <"$picture") == 13 + 3 * 21 * 21))

# At x = y = 1/4 the reference solution is 0.92925, which has this colour.
read -ra colour < <(od -An -tu1 -j $((13 + 3 * (15 * 21 + 5))) -N 3 "$picture")
[[ ${colour[*]} == '255 209 48' ]]

prints 1 'SIDE from 3' 2
prints 1 'SIDE from 3' 21x
prints 1 'cannot create' 5 "$picture/inside"
