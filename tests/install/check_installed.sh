#!/usr/bin/env bash
# Usage: check_installed.sh BUILD_DIR PREFIX VERSION SOVERSION shared|static|both LIBRARY...
# Installs into a temporary directory, and uses the result as a project elsewhere would. The tree
# is not where it was configured to be, so this also shows that the CMake package can be moved.
# shellcheck source=tests/install/common.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/common.sh"

build_dir=$1 prefix=$work/root$2 version=$3 soversion=$4 installed=$5 libraries=("${@:6}")
read -ra cc <<<"${CC:-cc}"
strict=(-Wall -Wextra -pedantic -Werror)
cxx=$(command -v c++ || true)

install_and_find() {
    DESTDIR=$work/root meson install -C "$build_dir" --no-rebuild --quiet
    local pc_dir
    pc_dir=$(dirname "$(find "$work/root" -name phimix.pc)")
    sed -i "s|^prefix=.*|prefix=$prefix|" "$pc_dir"/*.pc
    export PKG_CONFIG_PATH=$pc_dir${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH}
    libdir=$(pkg-config --variable=libdir phimix)
    includedir=$(pkg-config --variable=includedir phimix)
    # A library that is installed but not named here would go unchecked.
    diff <(basename -s .pc "$pc_dir"/*.pc | sort) <(printf '%s\n' "${libraries[@]}" | sort)
}

check_headers() {
    local header
    diff -r -x meson.build -x 'fortran*' "$source_dir/include" "$includedir"
    for header in "$includedir"/phimix.h "$includedir"/phimix/*.h; do
        printf '#include "%s"\nextern int not_empty;\n' "$header" >alone.c
        "${cc[@]}" -std=c11 "${strict[@]}" -fsyntax-only alone.c
        [[ -z $cxx ]] || "$cxx" -x c++ -std=c++11 "${strict[@]}" -fsyntax-only alone.c
    done
}

check_shared_libraries() {
    local name
    for name in "${libraries[@]/#/lib}"; do
        [[ $(readelf -d "$libdir/$name.so") == *"soname: [$name.so.$soversion]"* ]]
        [[ $(readelf -lW "$libdir/$name.so" | grep GNU_STACK) == *' RW '* ]]
    done
    "${cc[@]}" -E -P "$includedir/phimix.h" | grep -oE '\bphimix_\w+\(' | tr -d '(' | sort >declared
    # Only the libraries of this very version can call the private functions.
    nm -D --defined-only "$libdir/libphimix.so" | awk '{ print $3 }' |
        grep -v "^phimix_private_${version//./_}_" | sort >exported
    diff declared exported
}

install_and_find
check_headers
[[ $installed == static ]] || check_shared_libraries
"$here/check_consumers.sh" "$prefix" "$installed" "${libraries[@]}" || exit
