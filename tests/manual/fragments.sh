#!/usr/bin/env bash
# Gives the manual's command lines the files that they name, in the current directory.
set -euo pipefail

samples=$(dirname -- "${BASH_SOURCE[0]}")/../io/samples
cp "$samples/decay.mtx" A.mtx
cp "$samples/decay.rua" A.rua
cp "$samples/spin.mtx" H.mtx
for name in v u0 source; do
    cp "$samples/column.txt" $name.txt
done

# A's second row has only -0.25, on the diagonal.
wrote_the_result() {
    awk 'NR == 2 { good = ($1 - exp(-2.5))^2 < 1e-14 } END { exit !good }' w.txt
    rm w.txt
}

# shellcheck disable=SC1091 # extract.py writes it
source ./command.inc
wrote_the_result
grep -q '^%%MatrixMarket matrix array complex' w.mtx

# The README's first lines, without the two scripts that build and test.
mkdir -p build/src/cli
ln -s "$(command -v phimix)" build/src/cli
grep -vE '^(examples|tests)/run ' first_minute.inc | bash -e
wrote_the_result

# The sample files. At time 0 the result is the two vectors themselves.
phimix expv matrix_file.inc --time 0 --vector vector_file.inc |
    awk '{ sum += $1 + $2 } END { exit !(NR == 2 && (sum + 0.749)^2 < 1e-14) }'
