# shellcheck shell=bash
# For the scripts that build phimix for another system. They work in a temporary folder, whose
# `target` holds that system's libraries. Their one option, --long, optimises and tests more.
set -euo pipefail

# shellcheck source=examples/setup.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/../../examples/setup.sh"

case $* in
'') is_long=false optimization=0 ;;
--long) is_long=true optimization=2 ;;
*) echo "Usage: $0 [--long]" >&2 && exit 2 ;;
esac
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
build_dir=$work/build target=$work/target
unset PHIMIX_MESON_OPTIONS CC FC CFLAGS FFLAGS LDFLAGS PKG_CONFIG_PATH
export OPENBLAS_NUM_THREADS=1
$is_long || export PHIMIX_BRIEF_TESTS=1

need meson command -v meson
need ninja-build command -v ninja
need pkg-config command -v pkg-config

# from_conda_forge PLATFORM FOLDER PACKAGE...: without the packages that they depend on.
from_conda_forge() {
    command -v micromamba >/dev/null || { echo "$0 needs micromamba" >&2 && exit 1; }
    CONDA_OVERRIDE_GLIBC=2.36 CONDA_OVERRIDE_OSX=14 quietly micromamba create --yes --quiet \
        --platform "$1" --prefix "$2" --override-channels --channel conda-forge --no-deps "${@:3}"
}

# build_cunit TRIPLE: from Debian's source package. Apt's own settings and lists stay as they are.
build_cunit() (
    mkdir -p cunit/{lists/partial,none} "$target"/{include/CUnit,lib/pkgconfig} && cd cunit
    # shellcheck disable=SC2016 # apt expands these
    apt-get indextargets --format 'deb-src $(REPO_URI) $(RELEASE) main' 'Label: Debian' |
        sed -n 1p >sources.list
    local apt=(apt-get -o Dir::Etc::SourceList="$PWD/sources.list" -o Dir::Etc::SourceParts="$PWD/none"
        -o Dir::State::Lists="$PWD/lists" -o Dir::State::Status=/dev/null -o Dir::Cache="$PWD")
    quietly "${apt[@]}" update
    quietly "${apt[@]}" source --download-only cunit
    tar -xf cunit_*.orig.tar.* --strip-components=1
    cp CUnit/Headers/*.h "$target/include/CUnit"
    sed 's/@VERSION@-@RELEASE@/2.1/' CUnit/Headers/CUnit.h.in >"$target/include/CUnit/CUnit.h"
    quietly "$1-gcc" -c -I"$target/include/CUnit" CUnit/Sources/{Basic,Framework}/*.c
    "$1-ar" rcs "$target/lib/libcunit.a" ./*.o
    printf '%s\n' 'Name: CUnit' 'Description: Unit tests' 'Version: 2.1' \
        "Cflags: -isystem $target/include" "Libs: $target/lib/libcunit.a" >"$target/lib/pkgconfig/cunit.pc"
)

# gnu_tools TRIPLE: as Meson's cross files name them.
gnu_tools() {
    printf '%s\n' "c = '$1-gcc'" "fortran = '$1-gfortran'" "ar = '$1-ar'" "strip = '$1-strip'"
}

# configure_for TOOLS SYSTEM CPU MESON_OPTION...
configure_for() {
    cat >cross.ini <<END
[binaries]
$1
pkgconfig = 'pkg-config'
[properties]
pkg_config_libdir = '$target/lib/pkgconfig'
[host_machine]
system = '$2'
cpu_family = '$3'
cpu = '$3'
endian = 'little'
END
    configure --cross-file "$work/cross.ini" -Doptimization="$optimization" -Dwerror=true \
        -Ddefault_library=shared -D{mpi,klu}=disabled "${@:4}"
}

# The shared library's name depends on the system and on the version.
build_expokit() {
    quietly meson compile -C "$build_dir" phimix-expokit
}

# run_tests EMULATOR SUFFIX TEST...: a test is a program, or PROGRAM:WORD for the cases with that
# word in their names.
run_tests() {
    local test programs=("${@:3}") failed=0
    programs=("${programs[@]%:*}")
    programs=("${programs[@]/#/tests/test_}")
    quietly ninja -C "$build_dir" "${programs[@]/%/$2}"
    for test in "${@:3}"; do
        [[ $test == *:* ]] || test+=:
        if timeout 1200 "$1" "$build_dir/tests/test_${test%:*}$2" "${test#*:}" >log 2>&1 &&
            grep -q '\.\.\.passed' log; then
            echo "passed: ${test%:}"
        else
            cat log
            echo "FAILED: ${test%:}"
            failed=1
        fi
    done
    return "$failed"
}
