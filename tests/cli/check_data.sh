#!/usr/bin/env bash
# Usage: check_data.sh PHIMIX
# Matrices of the Harwell-Boeing collection from PHIMIX_DATA, against SciPy's expm_multiply.
data=$(realpath -- "${PHIMIX_DATA:-/none}")
# shellcheck source=tests/cli/common.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/common.sh"

# meets FILE 'NORM, FIRST, LAST' OPTION...
meets() {
    [[ -r $data/$1 ]] || { echo "skipped: PHIMIX_DATA has no $1" && exit 77; }
    ends 0 '' expv "$data/$1" --rtol 1e-12 "${@:3}"
    awk '{ sum += $1^2; last = $1 } NR == 1 { first = $1 }
         END { printf "%.17g %.17g %.17g\n", sqrt(sum), first, last }' out >figures
    holds figures 3e-12 "$2"
}

awk 'BEGIN { for (i = 1; i <= 5300; i++) print (i == 1 || i == 5300) }' >corners
meets orani678.mtx '1239991.9023097, 6464.4009480837, 2368.4372171371' --time 10
for file in gr_30_30.mtx gr_30_30.rsa; do
    meets $file '63028.191849204, 3456.5698306801, 3456.5698306801' --time 1
done
for file in bcspwr10.mtx bcspwr10.psa; do
    meets $file '3.092525294303e3, 5.201034309482e2, 6.243553415327e2' --time 2 --vector corners
    meets $file '2.070483989338e24, 5.346909112735e19, 4.959858852838e20' --time 10 --vector corners
done
