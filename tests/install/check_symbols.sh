#!/usr/bin/env bash
# Usage: check_symbols.sh VERSION shared|static|both LIBRARY...
# Holds symbols.txt against the libraries and headers that pkg-config finds, against the manual, and
# against the test of bad arguments.
# shellcheck source=tests/install/common.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/common.sh"

version=$1 installed=$2 libraries=("${@:3}")
read -ra cc <<<"${CC:-cc}"
libdir=$(pkg-config --variable=libdir phimix)
includedir=$(pkg-config --variable=includedir phimix)

# listed SECTION
listed() {
    awk -v section="[$1]" '/^\[/ { inside = $0 == section; next } inside && /^[^#]/' "$here/symbols.txt"
}

# promised_by LIBRARY
promised_by() {
    local family=${1%-i8}
    listed "${family%-nxy}"
    [[ $1 != phimix ]] || listed private | sed "s/^/phimix_private_${version//./_}_/"
}

# exported_by LIBRARY: without the contents of modules, as gfortran, flang and ifx name them.
exported_by() {
    nm -D --defined-only "$libdir/lib$1.so" | awk '
        $3 ~ /^__phimix_f77_/ || $3 !~ /^(__phimix.*_MOD_|_Q.*Mphimix|phimix.*(_mp_|\._$))/ { print $3 }'
}

# declared_in HEADER LIBRARY
declared_in() {
    local flags
    read -ra flags <<<"$(pkg-config --cflags "$2")"
    "${cc[@]}" -E -P "${flags[@]}" "$includedir/$1" | grep -oE '\bphimix_\w+\(' | tr -d '('
}

# same WHAT LISTED FOUND
same() {
    diff <(sort "$2") <(sort "$3") && return
    echo "FAILED: symbols.txt (<) differs from $1 (>)"
    return 1
}

# all_occur_in WHAT FILE...: each name on standard input does, as a whole word.
all_occur_in() {
    local absent
    absent=$(sort -u | comm -23 - <(grep -ohE '\w+' "${@:2}" | sort -u))
    [[ $absent ]] || return 0
    printf 'FAILED: %s does not name\n%s\n' "$1" "$absent"
    return 1
}

if [[ $installed != static ]]; then
    for library in "${libraries[@]}"; do
        exported_by "$library" >exported
        same "what lib$library exports" <(promised_by "$library") exported
    done
fi

same phimix.h <(listed phimix) <(declared_in phimix.h phimix)
if [[ " ${libraries[*]} " == *' phimix-mpi '* ]]; then
    same phimix_mpi.h <(listed phimix && listed phimix-mpi) <(declared_in phimix_mpi.h phimix-mpi)
fi

{
    listed phimix && listed phimix-mpi
    # The manual spells these as Fortran 77 does.
    { listed phimix-expokit && listed phimix-fortran; } | sed 's/_$//' | tr '[:lower:]' '[:upper:]'
    # Types and constants too.
    grep -ohE '\b(phimix|PHIMIX)_\w+' "$includedir"/phimix/*.h | grep -vE '_(H|API|VISIBLE|BUILDS_SHARED)$'
} | all_occur_in 'the manual' "$source_dir"/docs/*.md

listed phimix | all_occur_in test_any_argument.c "$source_dir/tests/robust/test_any_argument.c"
