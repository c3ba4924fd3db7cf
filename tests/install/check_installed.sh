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

has_mpi() {
    [[ " ${libraries[*]} " == *' phimix-mpi '* ]]
}

# declared_in HEADER [FLAG...]
declared_in() {
    "${cc[@]}" -E -P "${@:2}" "$includedir/$1" | grep -oE '\bphimix_\w+\(' | tr -d '(' | sort
}

exported_by() {
    nm -D --defined-only "$libdir/$1.so" | awk '{ print $3 }' | sort
}

check_headers() {
    local header absent=(-x phimix_mpi.h) flags
    ! has_mpi || absent=()
    diff -r -x meson.build -x 'fortran*' "${absent[@]}" "$source_dir/include" "$includedir"
    for header in "$includedir"/*.h "$includedir"/phimix/*.h; do
        flags=("${strict[@]}")
        if [[ $header == *_mpi.h ]]; then
            flags+=("${mpi_flags[@]}")
            [[ $(pkg-config --print-requires phimix-mpi) != phimix ]] || continue # it needs a wrapper
        fi
        printf '#include "%s"\nextern int not_empty;\n' "$header" >alone.c
        "${cc[@]}" -std=c11 "${flags[@]}" -fsyntax-only alone.c
        [[ -z $cxx ]] || "$cxx" -x c++ -std=c++11 "${flags[@]}" -fsyntax-only alone.c
    done
}

check_shared_libraries() {
    local name
    for name in "${libraries[@]/#/lib}"; do
        [[ $(readelf -d "$libdir/$name.so") == *"soname: [$name.so.$soversion]"* ]]
        [[ $(readelf -lW "$libdir/$name.so" | grep GNU_STACK) == *' RW '* ]]
    done
    declared_in phimix.h >declared
    # Only the libraries of this very version can call the private functions.
    exported_by libphimix | grep -v "^phimix_private_${version//./_}_" >exported
    diff declared exported
    has_mpi || return 0
    declared_in phimix_mpi.h "${mpi_flags[@]}" | comm -23 - declared >declared_for_mpi
    exported_by libphimix-mpi >exported
    diff declared_for_mpi exported
}

install_and_find
# The warnings of MPI's own headers are not ours.
! has_mpi || read -ra mpi_flags <<<"$(pkg-config --cflags phimix-mpi | sed -E 's/(^| )-I/ -isystem /g')"
check_headers
[[ $installed == static ]] || check_shared_libraries
"$here/check_consumers.sh" "$prefix" "$installed" "${libraries[@]}" || exit
