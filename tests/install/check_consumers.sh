#!/usr/bin/env bash
# Usage: check_consumers.sh PREFIX shared|static|both LIBRARY...
# Builds and runs a user's program for each installed library, by Make and by CMake.
# shellcheck source=tests/install/common.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/common.sh"
skip_without make cmake

prefix=$1 installed=$2 libraries=("${@:3}")
PKG_CONFIG_PATH=$(find "$prefix" -name pkgconfig)${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH}
export PKG_CONFIG_PATH FC=${FC:-gfortran}
in_c=() in_fortran=()
for library in "${libraries[@]}"; do
    if [[ $library == phimix || $library == phimix-mpi ]]; then
        in_c+=("$library")
    elif command -v "${FC%% *}" >/dev/null; then
        in_fortran+=("$library")
    fi
done

# linked_as shared|static PROGRAM...
linked_as() {
    local program needed
    for program in "${@:2}"; do
        runs "$program"
        needed=$(readelf -d "$program" | grep NEEDED)
        if [[ $1 == shared ]]; then [[ $needed == *libphimix* ]]; else [[ $needed != *libphimix* ]]; fi
    done
}

by_make() {
    local programs=("${in_c[@]}" "${in_fortran[@]}") pair
    ! command -v "${CXX:-g++}" >/dev/null || programs+=(phimix-c++)
    for pair in mpi:mpicc mpi:mpicxx mpi-fortran:mpifort; do
        if [[ " ${programs[*]} " == *" phimix-${pair%:*} "* ]] && "${pair#*:}" --version &>/dev/null; then
            programs+=("by-${pair#*:}")
        fi
    done
    cp -R "$here/consumer" "make-$1"
    make -C "make-$1" FC="$FC" ${static:+STATIC=1} "${programs[@]}"
    linked_as "$1" "${programs[@]/#/make-$1/}"
}

# by_cmake shared|static LANGUAGE LIBRARY...
by_cmake() {
    (($# > 2)) || return 0
    local build=cmake-$1-$2 programs=("${@:3}")
    cmake -S project -B "$build" -DCMAKE_PREFIX_PATH="$prefix" -Dphimix_USE_STATIC_LIBS="$static" \
        -DLANGUAGE="$2" -DLIBRARIES="$(IFS=';' && echo "${programs[*]}")"
    cmake --build "$build"
    linked_as "$1" "${programs[@]/#/$build/}"
}

expokit_example() {
    ((${#in_fortran[@]})) || return 0
    cp -R "$source_dir/examples/expokit" example
    make -C example --always-make FC="$FC"
    example/rod
}

expokit_example
cp -R "$here/consumer" project
for kind in ${installed/both/shared static}; do
    # Where there is only one kind of library, nobody need ask for it.
    static=
    [[ $installed-$kind != both-static ]] || static=ON
    by_make "$kind"
    by_cmake "$kind" C "${in_c[@]}"
    by_cmake "$kind" Fortran "${in_fortran[@]}"
done
