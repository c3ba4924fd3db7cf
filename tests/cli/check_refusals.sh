#!/usr/bin/env bash
# Usage: check_refusals.sh PHIMIX
# Each kind of failure has its own status and a message that names the cause.
# shellcheck source=tests/cli/common.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/common.sh"

ends 2 'need a command'
ends 2 '"expm" is no command' expm decay.mtx
ends 2 'need a matrix' expv --time 1
ends 2 'need --time' expv decay.mtx
ends 2 'a vector needs --vector' expv decay.mtx column.txt --time 1
ends 2 'no option --tim' expv decay.mtx --tim 1
ends 2 '--time needs a value' expv decay.mtx --time
ends 2 '--time needs a value' expv decay.mtx --time --quiet
ends 2 'takes no value' expv decay.mtx --time 1 --quiet=no
for time in x nan 1e999 '1,' 1+2 2i+1 1s 0x10; do
    ends 2 '--time is' expv decay.mtx --time "$time"
done
for option in --rtol=-1 --rtol=0,1 --atol=inf --threads=-1 --threads=1.5 --device=-1 --device=gpu --precision=quad --order=101; do
    ends 2 "${option%=*} is" phiv decay.mtx --time 1 "$option"
done
ends 1 'device 1000 cannot be used' expv --device 1000 decay.mtx --time 1
ends 2 'need a matrix' expv --time 1 --device
ends 2 'need --time' expv --device decay.mtx
ends 2 'use phiv' expv decay.mtx --time 1 --order 1
ends 2 'the columns give the order' phiv decay.mtx --time 1 --order 1 --vector pair.mtx
ends 2 'takes no --precision' compare decay.mtx --time 1 --precision half

head -n 5 decay.mtx >short.mtx
sed 's/-1.5/-1,5/' decay.mtx >comma.mtx
printf '1 4\n2 5\n3 7\n' >numbered.txt
ends 3 '-none: cannot open' expv --time 1 -- -none
ends 3 'short.mtx, line 5: the file is cut short' expv short.mtx --time 1
ends 3 'comma.mtx, line 4: .* decimal comma' compare comma.mtx --time 1
ends 3 'not square' expv pair.mtx --time 1
ends 3 'decay.rua, line' expv decay.mtx --time 1 --vector decay.rua
ends 3 '2 columns.*only numbers the rows' expv decay.mtx --time 1 --vector numbered.txt
ends 3 '2 columns.*only numbers the rows' expv spin.mtx --time 1 --vector numbered.txt
ends 0 'warning: numbered.txt.*row numbers' phiv decay.mtx --time 1 --vector numbered.txt
ends 3 'needs pairs' expv decay.mtx --time 1 --vector column.txt --complex

echo old >kept
ends 1 'does not fit in a double' expv decay.mtx --time -1000 --output kept
ends 1 'no reference' compare decay.mtx --time -1000
ends 3 'cut short' expv short.mtx --time 1 --output kept
ends 4 'cannot write none/w' expv decay.mtx --time 1 --output none/w
ends 4 'directory' expv decay.mtx --time 1 --output .
status=0
"${command[@]}" expv decay.mtx --time 1 >&- 2>err || status=$?
[[ $status == 4 && $(<err) == *'standard output'* ]] || fail 'a closed standard output'
times=$(seq -s , 100)
(ulimit -f 1 && ends 4 'too large' expv decay.mtx --time "$times" --output kept)
[[ $(<kept) == old && -z $(find . -name '.phimix-*') ]] || fail 'a failure touched the output'
