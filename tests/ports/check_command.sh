#!/usr/bin/env bash
# Usage: check_command.sh PHIMIX
# What the command's files must be like on Windows too. The other checks need POSIX.
# shellcheck source=tests/cli/common.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/../cli/common.sh"

# 17 digits, an exponent of two, and LF alone.
printf '%s\n' 1.5000000000000000e+00 -2.2500000000000000e+00 4.0001250000000000e+03 >expected
ends 0 '' expv decay.mtx --time 0 --vector column.txt
cmp expected out

mkdir folder
echo old >folder/kept.mtx
ends 0 '' expv decay.mtx --time 0 --vector column.txt --output 'folder\kept.mtx'
printf '%s\n' '%%MatrixMarket matrix array real general' '3 1' | cat - expected | cmp - folder/kept.mtx
[[ -z $(find . -name '.phimix-*') ]] || fail 'a draft is left'

ends 0 '' expv - --time 2 <decay.mtx
holds out 1e-8 'exp(-3), exp(-.5), 3 - exp(-3) - exp(-.5)'
ends 0 '' expv decay.rua --time 2 --output NUL
ends 3 'none.mtx: cannot open the file: No such' expv none.mtx --time 1
ends 4 'cannot write none/w' expv decay.mtx --time 1 --output none/w
