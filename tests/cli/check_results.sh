#!/usr/bin/env bash
# Usage: check_results.sh PHIMIX VERSION
# The command's results against closed forms.
# shellcheck source=tests/cli/common.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/common.sh"

ends 0 '^$' --version
[[ $(<out) == "phimix $2" ]] || fail 'the version'
ends 0 '^$' expv --help
grep -q '^Usage: phimix expv' out || fail 'the usage'

decayed='exp(-3), exp(-.5), 3 - exp(-3) - exp(-.5)'
for matrix in decay.mtx decay.rua; do
    ends 0 'n = 3, 4 entries.*products.*error' expv $matrix --time 2
    holds out 1e-8 "$decayed"
    [[ $(grep -cE '^[0-9]\.[0-9]{16}e[-+][0-9]+$' out) == 3 ]] || fail '17 digits'
done
ends 0 '^$' --quiet --time=2D0 --rtol 1e-13 --atol=0 --threads 2 --precision DOUBLE expv - <decay.mtx
holds out 1e-13 "$decayed"
ends 0 'warning: rounding in half' expv decay.mtx --time 2 --precision half
holds out 1e-2 "$decayed"
ends 0 '3 times' expv decay.mtx --time 0,-1 --time 2 --vector column.txt
holds out 1e-8 '1.5, 1.5 * exp(1.5), 1.5 * exp(-3), -2.25, -2.25 * exp(.25), -2.25 * exp(-.5), \
    4000.125, 3999.375 - 1.5 * exp(1.5) + 2.25 * exp(.25), 3999.375 - 1.5 * exp(-3) + 2.25 * exp(-.5)'
[[ $(wc -l <out) == 3 ]] || fail 'one row a line'

# Several columns: those of each time follow each other.
printf '%s\n' '1 0' '0 1e20' '0 0' >columns.txt
ends 0 'for 2 columns at 2 times' expv decay.mtx --time 2,0 --vector columns.txt
awk -v OFMT=%.17g '{ print $1, $2 / 1e20, $3, $4 / 1e20 }' out >scaled
holds scaled 1e-8 'exp(-3), 0, 1, 0, 0, exp(-.5), 0, 1, 1 - exp(-3), 1 - exp(-.5), 0, 0'
printf '%s\n' '0 0 0 0' '0 0 0 0' '1 0 0 2' >four.txt
ends 0 'warning: four.txt.*4 real vectors' expv spin.mtx --time -i --vector four.txt
ends 0 'for 2 columns' expv spin.mtx --time -i --vector four.txt --complex
holds out 1e-8 '0, 0, 0, 0, 0, 0, 0, 0, cos(2.5), -sin(2.5), 2 * sin(2.5), 2 * cos(2.5)'

# With M = 2 I time runs half as fast, and the first species falls to 1e-130.
printf '%s\n' '%%MatrixMarket matrix coordinate real general' '3 3 3' '1 1 2' '2 2 2' '3 3 2' >mass.mtx
ends 0 'rational engine.*solves' expv decay.mtx --time 4 --mass mass.mtx --engine rational
holds out 1e-8 "$decayed"
ends 0 rational expv decay.mtx --time 400 --mass mass.mtx --entrywise
head -n 1 out >first
holds first 1e-8 'exp(-300)'
ends 2 'no --entrywise' compare decay.mtx --time 1 --entrywise

# With no mass in the second row, the constraint 0 = x - 2 y makes x' = y - x into x' = -x / 2.
banner='%%MatrixMarket matrix coordinate real general'
printf '%s\n' "$banner" '3 3 2' '1 1 1' '3 3 1' >singular.mtx
printf '%s\n' "$banner" '3 3 5' '1 1 -1' '1 2 1' '2 1 1' '2 2 -2' '3 2 1' >divider.mtx
ends 0 '' expv divider.mtx --time 2 --mass singular.mtx
holds out 1e-8 'exp(-1), exp(-1) / 2, 2 - exp(-1)'
ends 1 index expv graph.mtx --time 1 --mass singular.mtx
ends 1 'singular pencil' expv decay.mtx --time 1 --mass decay.mtx

# Complex results go back in as vectors, in either format.
for matrix in spin.mtx spin.cha; do
    ends 0 complex expv $matrix --time -i
    holds out 1e-8 'cos(1) - sin(1), 0, cos(1) + sin(1), 0, cos(2.5), -sin(2.5)'
done
for file in turned.txt turned.MTX; do
    ends 0 't = 0.5-2i' expv spin.mtx --time 0.5-2j --output $file
    [[ ! -s out ]] || fail 'nothing on standard output'
    ends 0 '' expv spin.mtx --time -.5+2i --vector $file
    holds out 1e-7 '1, 0, 1, 0, 1, 0'
done
ends 0 complex expv decay.mtx --time 0 --vector pair.mtx --complex
holds out 0 '1.5, .5, -2.25, 0, 4, 1e-3'

# graph.mtx swaps the first two rows, and keeps the third.
ends 0 'phi_1' phiv graph.mtx --time 1
holds out 1e-8 '2 * exp(1) - 1, 2 * exp(1) - 1, 2 * exp(1) - 1'
ends 0 'phi_2' phiv graph.mtx --time 2 --order 2
holds out 1e-8 '3 * exp(2) - 4, 3 * exp(2) - 4, 3 * exp(2) - 4'
printf '0\n0\n1\n' >third.txt
ends 0 'phi_2' phiv graph.mtx --time 1,0 --vector pair.mtx --vector third.txt --output sum.mtx
[[ $(head -n 1 sum.mtx) == '%%MatrixMarket matrix array real general' ]] || fail 'the banner'
holds sum.mtx 1e-8 '3, 2, -.125 * exp(1) + 1.625 / exp(1), -.125 * exp(1) - 1.625 / exp(1) - .5, \
    5.001 * exp(1) - 2.001, 1.5, -2.25, 4'

ends 0 'relative to' compare decay.mtx --time 2
awk 'NR > 1 { error[$1] = $3; products += $5 > 0 }
     END { exit !(products == 6 && error["auto"] < 1e-8 && error["double"] < 1e-8 &&
                  error["single"] < 1e-5 && error["bfloat16"] > 1e-5) }' out || fail 'the table'

[[ $(grep -cE '^(auto .* dense|half .* krylov)$' out) == 2 ]] || fail 'the engines in the table'
for engine in dense krylov chebyshev; do
    ends 0 "by the $engine engine" expv decay.mtx --time 2 --engine $engine
    holds out 1e-8 "$decayed"
done
ends 2 'need auto, krylov, dense, rational or chebyshev' expv decay.mtx --time 2 --engine fastest
ends 2 'no lower --precision' expv decay.mtx --time 2 --engine dense --precision half

# A file that is replaced keeps its mode, and a link to it stays a link.
echo old >kept
chmod 640 kept
ln -s kept link
ends 0 '' expv decay.mtx --time 2 --output link
[[ -L link && $(find kept -perm 640) ]] || fail 'the mode and the link'
holds kept 1e-8 "$decayed"
mkdir links
ln -s ../later links/dangling
ends 0 '' expv decay.mtx --time 2 --output links/dangling
[[ -L links/dangling ]] || fail 'a link to a file that is not there yet'
holds later 1e-8 "$decayed"

# What the shell has opened is appended to.
echo '% earlier' >log
ends 0 '' expv decay.mtx --time 2 --output /dev/fd/3 3>>log
"${command[@]}" expv decay.mtx --time 2 --quiet --output /dev/stderr 2>>log
[[ $(head -n 1 log) == '% earlier' ]] || fail 'the log is erased'
holds log 1e-8 "$decayed, $decayed"

# An interrupt while a large result is written leaves the old file, and no draft.
printf '%s\n' '%%MatrixMarket matrix coordinate real general' '200000 200000 1' '1 1 -1' >large.mtx
echo old >kept
"${command[@]}" expv large.mtx --time "$(seq -s , 30)" --quiet --output kept &
while kill -0 $! && ! compgen -G '.phimix-*' >/dev/null; do sleep 0.01; done
kill -TERM $!
! wait $! || fail 'an interrupt is ignored'
[[ $(<kept) == old && -z $(find . -name '.phimix-*') ]] || fail 'an interrupt touched the output'

ends 0 'warning: the estimated relative error' expv decay.mtx --time 2 --rtol 1e-20
ends 0 '^$' expv decay.mtx --time 2 --quiet

mkfifo pipe
timeout 60 cat pipe >piped &
ends 0 '' expv decay.mtx --time 2 --output pipe
wait
holds piped 1e-8 "$decayed"

# A long run shows a bar on a terminal alone. This one would take a million products.
awk 'BEGIN { n = 3000; print "%%MatrixMarket matrix coordinate real skew-symmetric"; print n, n, n - 1
             for (i = 1; i < n; i++) print i + 1, i, 1 }' >wave.mtx
timeout 1 "${command[@]}" expv wave.mtx --time 1e6 >out 2>err || true
[[ ! -s err ]] || fail 'a bar without a terminal'
if script -qc true /dev/null >/dev/null 2>&1 </dev/null; then
    script -qc "timeout --foreground 3 ${command[*]@Q} expv wave.mtx --time 1e6" /dev/null >out </dev/null || true
    grep -qE '\[[#-]{30}\] +[0-9]+%' out || fail 'no bar on a terminal'
fi
