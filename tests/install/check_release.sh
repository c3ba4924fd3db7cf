#!/usr/bin/env bash
# Usage: check_release.sh PREFIX COMMIT [--long]
# Builds the release COMMIT and programs on it, and lays the libraries under PREFIX over its own. The
# binaries must still run, on the libraries of one release. Its examples must also compile and run
# against PREFIX. --long adds more binaries, MPI's among them, and does the same for the first release.
prefix=$(realpath -e -- "${1:?usage: check_release.sh PREFIX COMMIT [--long]}") || exit
# shellcheck source=tests/install/common.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/common.sh"

first_release=eb97a02
releases=("$2") mpi=disabled
sources=(examples/{robertson.c,wave_packet.f90,robertson.f90,expokit/rod.f})
targets=(src/libphimix fortran/libphimix-fortran src/expokit/libphimix-expokit)
if [[ ${3:-} == --long ]]; then
    releases+=("$first_release") mpi=enabled
    sources+=(examples/{decay_chain,matrix_free,adr_mpi}.f90)
    targets+=(src/mpi/libphimix-mpi fortran/mpi/libphimix-mpi-fortran)
fi
PKG_CONFIG_PATH=$(find "$prefix" -name pkgconfig)
export PKG_CONFIG_PATH OPENBLAS_NUM_THREADS=1
libdir=$(pkg-config --variable=libdir phimix)

# build SOURCE FOLDER [FLAG...]: the program is named after its source, with _ for the dot.
build() {
    local name=${1##*/} compiler=gfortran
    [[ $1 != *.c ]] || compiler=cc
    [[ $1 != *_mpi.f90 ]] || compiler=mpifort
    "$compiler" "$1" "${@:3}" -lm -o "$2/${name/./_}"
}

library_for() {
    case $1 in
    *.c) echo phimix ;;
    *.f) echo phimix-expokit ;;
    *_mpi.f90) echo phimix-mpi-fortran ;;
    *) echo phimix-fortran ;;
    esac
}

# run PROGRAM: by the release's own check, if the program has none of its own.
run() {
    case ${1##*/} in
    adr_mpi_f90) tests/fortran/check_adr_mpi.sh "$here/../support/mpi_run.sh" "$1" ;;
    adr_*) examples/check_adr.sh "$1" "$1.ppm" ;;
    expv_c | switch_points_c) "examples/check_$(basename "$1" _c).sh" "$1" ;;
    *) "$1" ;;
    esac
}

# Leaves the release's shared libraries in lib/, built as cheaply as can be.
build_libraries() {
    local options=() target version
    ! grep -q widest_kernels meson_options.txt || options=(-Dwidest_kernels=portable)
    meson setup build --optimization=0 --default-library=shared -Dwarning_level=0 -Dtests=disabled \
        -Dfortran=enabled -Dmpi="$mpi" "${options[@]}"
    version=$(basename "$(readlink -m build/src/libphimix.so)")
    ninja -C build "${targets[@]/%/${version#libphimix}}"
    mkdir lib
    for target in "${targets[@]}"; do
        cp -P "build/$target".so{,.?,.?.?.?} lib
    done
}

# loaded_versions PROGRAM: the distinct endings of the files of phimix that it loads.
loaded_versions() {
    ldd "$1" | awk '$1 ~ /^libphimix/ { print $3 }' | xargs realpath -e | sed 's/.*\.so\.//' | sort -u
}

binaries_survive() (
    local source program modules=(build/fortran/{,mpi/}*.p) flags
    mkdir old
    for source in "${sources[@]}"; do
        flags=("-l$(library_for "$source")")
        [[ $source != *_mpi.f90 ]] || flags+=(-lphimix-mpi -lphimix-fortran)
        [[ $source != *.f90 ]] || flags+=("${modules[@]/#/-I}")
        build "$source" old -Iinclude -Llib -Wl,-rpath-link,lib "${flags[@]}" -lphimix
    done
    rm -rf build
    cp -P --remove-destination "$libdir"/libphimix*.so* lib
    export LD_LIBRARY_PATH=$PWD/lib
    for program in old/*; do
        [[ $(loaded_versions "$program") =~ ^[0-9.]+$ ]]
        run "$PWD/$program"
    done
)

# The C examples keep the release's headers.
sources_survive() {
    local source program flags
    mkdir new
    for source in examples/*.{c,f90} examples/expokit/rod.f; do
        read -ra flags <<<"$(pkg-config --cflags --libs "$(library_for "$source")")"
        build "$source" new -O1 -Iinclude "${flags[@]}"
    done
    for program in new/{rod_f,{decay_chain,matrix_free,wave_packet,robertson,adr,adr_mpi}_f90,{robertson,expv,switch_points,adr}_c}; do
        run "$PWD/$program"
    done
}

for release in "${releases[@]}"; do
    mkdir "$work/$release"
    cd "$work/$release"
    git -C "$source_dir" archive "$release" | tar -x
    build_libraries
    binaries_survive
    sources_survive
done
