#!/usr/bin/env bash
# Usage: check_suitesparse.sh [PREFIX]
# Builds on a SuiteSparse 7 in a private PREFIX, found through PKG_CONFIG_PATH alone. The header must
# come from there, and what is installed must load that KLU. Without PREFIX, micromamba fetches one
# from conda-forge into a temporary directory.
[[ $# == 0 ]] || private=$(realpath -e -- "$1") || exit
# shellcheck source=tests/install/common.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/common.sh"

if (($# == 0)); then
    skip_without micromamba
    private=$work/private
    micromamba create --yes --quiet --prefix "$private" --override-channels --channel conda-forge \
        'suitesparse>=7'
fi
export PKG_CONFIG_PATH=$private/lib/pkgconfig

loads_private_klu() {
    [[ $(ldd "$1" | awk '$1 ~ /^libklu\./ { print $3 }') -ef $private/lib/libklu.so ]]
}

meson setup build "$source_dir" --prefix="$work/prefix" --libdir=lib --optimization=0 \
    -Dwidest_kernels=portable -Dklu=enabled -D{fortran,mpi,tests}=disabled
install_libraries

ninja -C build -t deps | grep -E '^ +/.*/(klu|amd|SuiteSparse_config)\.h$' | sort -u >headers
grep -q klu.h headers
if grep -vF " $private/" headers; then
    echo 'FAILED: the headers above are not those of the library'
    exit 1
fi

loads_private_klu prefix/bin/phimix
prefix/bin/phimix --version

PKG_CONFIG_PATH=$work/prefix/lib/pkgconfig:$PKG_CONFIG_PATH
read -ra flags <<<"$(pkg-config --cflags --libs phimix)"
cc "$here/consumer/consumer.c" "${flags[@]}" -o shared
read -ra flags <<<"$(pkg-config --static --cflags --libs phimix | sed 's/-lphimix/-l:libphimix.a/')"
cc "$here/consumer/consumer.c" "${flags[@]}" -o static
loads_private_klu shared
loads_private_klu static
runs ./shared ./static
