#!/usr/bin/env bash
# Usage: check_adr_mpi.sh LAUNCHER PROGRAM
# Tests what the MPI example prints, on strips of unequal heights and for a bad argument.
set -euo pipefail

# shellcheck source=examples/prints.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/../../examples/prints.sh"

prints 0 'largest 0\.9461.*distance from the reference' 3 "$2"
prints 1 'SIDE from 3' 1 "$2" 21x
