#!/usr/bin/env bash
# Usage: check_release.sh PREFIX COMMIT
# Builds the examples of an earlier release, as they were, against the libraries under PREFIX, and
# runs them with that release's own checks. The C ones also keep that release's headers.
# shellcheck source=tests/install/common.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/common.sh"

git -C "$source_dir" archive "$2" examples include tests/fortran/check_adr_mpi.sh | tar -x
PKG_CONFIG_PATH=$(find "$1" -name pkgconfig)
export PKG_CONFIG_PATH OPENBLAS_NUM_THREADS=1

# build SOURCE LIBRARY COMPILER...: the program is named after its source, with _ for the dot.
build() {
    local flags name=${1##*/}
    read -ra flags <<<"$(pkg-config --cflags --libs "$2")"
    "${@:3}" -O1 "$1" "${flags[@]}" -lm -o "${name/./_}"
}

for source in examples/*.c; do
    build "$source" phimix cc -Iinclude
done
for source in examples/*.f90; do
    library=phimix-fortran
    [[ $source != *_mpi.f90 ]] || library=phimix-mpi-fortran
    build "$source" $library gfortran
done
make -C examples/expokit

for program in examples/expokit/rod {decay_chain,matrix_free,wave_packet,robertson}_f90 robertson_c; do
    "./$program"
done
examples/check_expv.sh ./expv_c
examples/check_switch_points.sh ./switch_points_c
examples/check_adr.sh ./adr_c c.ppm
examples/check_adr.sh ./adr_f90 fortran.ppm
tests/fortran/check_adr_mpi.sh "$here/../support/mpi_run.sh" ./adr_mpi_f90
