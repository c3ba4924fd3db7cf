#!/usr/bin/env bash
# Usage: check_installed.sh BUILD_DIR PREFIX BINDIR VERSION SOVERSION shared|static|both LIBRARY...
# Installs into a temporary directory, and uses the result as a project elsewhere would. The tree
# is not where it was configured to be, so this also shows that the command and the CMake package
# can be moved.
# shellcheck source=tests/install/common.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/common.sh"

bindir=$3 version=$4 soversion=$5 installed=$6 libraries=("${@:7}")
read -ra cc <<<"${CC:-cc}"
strict=(-Wall -Wextra -pedantic -Werror)
cxx=$(command -v c++ || true)

install_and_find() {
    install_into_work "$@"
    libdir=$(pkg-config --variable=libdir phimix)
    includedir=$(pkg-config --variable=includedir phimix)
    # A library that is installed but not named here would go unchecked.
    diff <(basename -s .pc "$pc_dir"/*.pc | sort) <(printf '%s\n' "${libraries[@]}" | sort)
}

has_mpi() {
    [[ " ${libraries[*]} " == *' phimix-mpi '* ]]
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
}

check_command() {
    local command=$prefix/$bindir/phimix loaded
    [[ $("$command" --version) == "phimix $version" ]]
    [[ $installed != static ]] || return 0
    loaded=$(ldd "$command" | awk '$1 ~ /^libphimix\./ { print $3 }')
    [[ $loaded -ef $libdir/libphimix.so ]]
}

check_linking_samples() {
    [[ " ${libraries[*]} " == *' phimix-fortran '* && ${FC:-} != /no/compiler ]] || return 0
    mkdir samples
    cp "$here/consumer/consumer.f90" samples/program.f90
    sample make >samples/Makefile
    sample cmake >samples/CMakeLists.txt
    sample meson >samples/meson.build
    make -C samples FC="${FC:-gfortran}"
    cmake -S samples -B samples/by-cmake -DCMAKE_PREFIX_PATH="$prefix"
    cmake --build samples/by-cmake
    meson setup samples/by-meson samples
    ninja -C samples/by-meson
    runs samples/{,by-cmake/,by-meson/}program
}

# The single file of the modules needs nothing but a compiler and the C library.
check_fortran_source() {
    [[ " ${libraries[*]} " == *' phimix-fortran '* && ${FC:-gfortran} == *gfortran* ]] || return 0
    local fc flags
    read -ra fc <<<"${FC:-gfortran}"
    read -ra flags <<<"$(pkg-config --libs phimix)"
    mkdir own
    "${fc[@]}" -Jown "$(pkg-config --variable=fortran_source phimix-fortran)" \
        "$here/consumer/consumer.f90" "${flags[@]}" -o own/program
    runs own/program
}

install_and_find "$1" "$2"
# The warnings of MPI's own headers are not ours.
! has_mpi || read -ra mpi_flags <<<"$(pkg-config --cflags phimix-mpi | sed -E 's/(^| )-I/ -isystem /g')"
check_headers
[[ $installed == static ]] || check_shared_libraries
check_command
[[ $installed == static ]] || check_fortran_source
"$here/check_symbols.sh" "$version" "$installed" "${libraries[@]}"
"$here/check_consumers.sh" "$prefix" "$installed" "${libraries[@]}" || exit
check_linking_samples
