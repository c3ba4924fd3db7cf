#!/usr/bin/env bash
# Usage: check_switch_points.sh PROGRAM
# Tests the search for switch points on a small diffusion matrix, and its refusals.
set -euo pipefail

# shellcheck source=examples/prints.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/prints.sh"

laplacian=$(mktemp)
trap 'rm -f "$laplacian"' EXIT
{
    echo '%%MatrixMarket matrix coordinate real symmetric'
    echo '200 200 399'
    for i in {1..200}; do echo "$i $i -2"; done
    for i in {2..200}; do echo "$i $((i - 1)) 1"; done
} >"$laplacian"

# Each of the three formats gets some products, and the error stays within the factor.
for format in tf32 half bfloat16; do
    prints 0 "$format( +[0-9]+){2} +[0-9.e-]+( +[1-9][0-9]*){3}" "$laplacian" 30 1e-10 "$format" 3 |
        awk '{ print } $1 == "double" { limit = 3.03 * $4 } END { exit !($4 <= limit && $2 < $3) }'
done
# Where any error will do, every product is in the lowest format.
prints 0 'half +1 +1 +[0-9.e-]+ +0 +0 +[1-9]' "$laplacian" 30 1e-10 half 1e30
prints 0 't = 1,.*half' "$laplacian"
prints 1 'the arguments are'
prints 1 'not a number: soon' "$laplacian" soon
prints 1 'atol' "$laplacian" 1 -1
prints 1 'not quarter' "$laplacian" 1 1e-7 quarter
prints 1 'at least 1, not 0\.5' "$laplacian" 1 1e-7 half 0.5
prints 1 '\.absent' "$laplacian.absent"
