#!/usr/bin/env bash
# Usage: check_installed.sh BUILD_DIR PREFIX SOVERSION
# Installs into a temporary directory, and uses the result as a project elsewhere would.
set -euo pipefail
trap 'echo "FAILED at line $LINENO: $BASH_COMMAND" >&2' ERR
set -o errtrace

here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
read -ra cc <<<"${CC:-cc}"
read -ra fc <<<"${FC:-gfortran}"
strict=(-Wall -Wextra -pedantic -Werror)
cxx=$(command -v c++ || true)
soversion=$3

install_and_find() {
    DESTDIR=$work/root meson install -C "$1" --no-rebuild --quiet
    local pc_dir
    pc_dir=$(dirname "$(find "$work/root" -name phimix.pc)")
    sed -i "s|^prefix=.*|prefix=$work/root$2|" "$pc_dir"/*.pc
    export PKG_CONFIG_PATH=$pc_dir${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH}
    libdir=$(pkg-config --variable=libdir phimix)
    includedir=$(pkg-config --variable=includedir phimix)
}

check_headers() {
    local header
    diff -r -x meson.build -x 'fortran*' "$here/../../include" "$includedir"
    for header in "$includedir"/phimix.h "$includedir"/phimix/*.h; do
        printf '#include "%s"\nextern int not_empty;\n' "$header" >alone.c
        "${cc[@]}" -std=c11 "${strict[@]}" -fsyntax-only alone.c
        [[ -z $cxx ]] || "$cxx" -x c++ -std=c++11 "${strict[@]}" -fsyntax-only alone.c
    done
}

check_shared_libraries() {
    local name
    for name in libphimix libphimix-fortran; do
        [[ $(readelf -d "$libdir/$name.so") == *"soname: [$name.so.$soversion]"* ]]
        [[ $(readelf -lW "$libdir/$name.so" | grep GNU_STACK) == *' RW '* ]]
    done
    "${cc[@]}" -E -P "$includedir/phimix.h" | grep -oE '\bphimix_\w+\(' | tr -d '(' | sort >declared
    nm -D --defined-only "$libdir/libphimix.so" | awk '{ print $3 }' | sort >exported
    diff declared exported
}

# consume PACKAGE COMPILER_COMMAND...: links as $linking says, and runs the program.
consume() {
    local flags
    read -ra flags <<<"$(pkg-config --cflags --libs "${linking[@]}" "$1")"
    "${@:2}" "${flags[@]}" -o consumer
    [[ $(env -u LD_LIBRARY_PATH ./consumer) == 0.367879 ]]
}

check_consumers() {
    consume phimix "${cc[@]}" consumer.c
    [[ -z $cxx ]] || consume phimix "$cxx" -x c++ consumer.c
    consume phimix-fortran "${fc[@]}" consumer.f90
}

install_and_find "$1" "$2"
cd "$work"
cp "$here"/consumer.* .
check_headers
linking=()
check_shared_libraries
check_consumers

rm "$libdir"/libphimix*.so*
linking=(--static)
check_consumers
