#!/usr/bin/env bash
# Builds the archive of `meson dist` as unlike the usual build as can be: by clang, with Debian's
# reference BLAS and LAPACK, unoptimised, as static libraries alone, and at first with no Fortran
# compiler.
# shellcheck source=tests/install/common.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/common.sh"

system=/usr/lib/$(cc -print-multiarch)
reference="-L$system/lapack -L$system/blas -Wl,-rpath,$system/lapack:$system/blas -llapack -lblas"

unpack_archive() {
    commit_sources
    meson setup release repository -Dfortran=disabled -Dtests=disabled
    meson dist -C release --no-tests --formats gztar
    mkdir source
    tar -xf release/meson-dist/phimix-*.tar.gz -C source --strip-components=1
    rm -rf repository release
}

loads_what_was_chosen() {
    local flags
    read -ra flags <<<"$(PKG_CONFIG_PATH=prefix/lib/pkgconfig pkg-config --cflags --libs phimix)"
    cc "$here/consumer/consumer.c" "${flags[@]}" -o consumer
    runs ./consumer
    [[ ${flags[*]} != *-fopenmp* && $(nm -u consumer) == *__kmpc_fork_call* ]]
    diff <(ldd consumer | grep -oE '/\S*(blas|lapack)\S*' | sort) \
        <(printf '%s\n' "$system"/{blas/libblas,lapack/liblapack}.so.3)
}

cd "$(pwd -P)"
unpack_archive
CC=clang FC=/no/compiler meson setup build source --prefix="$PWD/prefix" --libdir=lib --werror \
    --optimization=0 --default-library=static -Dtests=disabled -Dopenmp=enabled \
    -Dblas="$reference" | tee summary
grep -E '^ +Fortran *: left out for lack of a Fortran compiler$' summary
grep -E '^ +Tests *: left out by -Dtests=disabled$' summary
grep -E '^ +Threads *: built$' summary
install_libraries
[[ ${libraries[*]} != *fortran* ]]
loads_what_was_chosen
FC=/no/compiler "$here/check_consumers.sh" "$PWD/prefix" static "${libraries[@]}"

# No C file is compiled again. The Fortran programs link clang's objects by gfortran.
FC=gfortran meson setup --reconfigure build source -Dfortran=enabled
install_libraries
[[ ${libraries[*]} == *fortran* ]]
"$here/check_consumers.sh" "$PWD/prefix" static "${libraries[@]}"
