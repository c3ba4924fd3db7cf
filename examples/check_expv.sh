#!/usr/bin/env bash
# Usage: check_expv.sh PROGRAM
# Tests what the expv example prints, for good arguments and bad.
set -euo pipefail

# shellcheck source=examples/prints.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/prints.sh"

matrix=$(mktemp)
trap 'rm -f "$matrix"' EXIT

# The expansion in sine modes gives 0.41005213.
prints 0 '2-norm 4\.100521[0-9]*e-01.*time .* ms.*error estimate .*products +[0-9]+ double'

# The result is exp(-t) and exp(-2t).
printf '%s\n' '%%MatrixMarket matrix coordinate real general' '2 2 2' '1 1 -1' '2 2 -2' >"$matrix"
prints 0 'first 3\.678794[0-9]*e-01, last 1\.353352' "$matrix"
prints 0 'first 1\.353352832e-01, last 1\.831563889e-02' "$matrix" 2 1e-12
prints 1 'not a number: soon' "$matrix" soon
prints 1 'rtol' "$matrix" 1 -1
prints 1 '\.absent' "$matrix.absent"
