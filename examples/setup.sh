# shellcheck shell=bash
# Sourced by the run scripts: installs what is missing, and sets up the build directory.
#   PHIMIX_BUILD_DIR      where to build (default: build/ in the checkout)
#   PHIMIX_MESON_OPTIONS  options for Meson, separated by spaces; quote a value that has some

source_dir=$(CDPATH='' cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.." && pwd)
build_dir=${PHIMIX_BUILD_DIR:-$source_dir/build}
missing=()

# need PACKAGE COMMAND...: notes the Debian package as missing unless the command succeeds.
need() {
    "${@:2}" >/dev/null 2>&1 || missing+=("$1")
}

need_build_tools() {
    [[ ${CC:-} ]] || need gcc command -v cc
    [[ ${FC:-} || ${PHIMIX_MESON_OPTIONS:-} == *-Dfortran=disabled* ]] ||
        need gfortran command -v gfortran
    need meson command -v meson
    need ninja-build command -v ninja
    need pkg-config command -v pkg-config
    [[ ${PHIMIX_MESON_OPTIONS:-} == *-Dblas=* ]] ||
        need libopenblas-dev pkg-config --exists blas lapack
    [[ ${PHIMIX_MESON_OPTIONS:-} == *-Dklu=disabled* ]] || ! command -v apt-get >/dev/null ||
        need libsuitesparse-dev test -f /usr/include/suitesparse/klu.h
}

need_test_tools() {
    local tool
    need libcunit1-dev pkg-config --exists cunit
    for tool in git make cmake; do
        need "$tool" command -v "$tool"
    done
}

need_linters() {
    local tool
    for tool in git clang-format clang-tidy findent shellcheck pyflakes3 mypy; do
        need "$tool" command -v "$tool"
    done
    need_python # for its headers and NumPy's types
}

# The system's interpreter, since one that comes earlier on the PATH may not see Debian's packages.
need_python() {
    local module
    python=/usr/bin/python3
    for module in mesonpy numpy scipy pytest pip; do
        need "python3-$module" "$python" -c "import importlib.util as u; assert u.find_spec('$module')"
    done
    need python3-dev test -x "$python-config"
    need patchelf command -v patchelf
}

need_mpi() {
    need libopenmpi-dev pkg-config --exists ompi-c
    need openmpi-bin command -v mpiexec.openmpi
}

install_missing() {
    ((${#missing[@]})) || return 0
    local as_root=()
    ((EUID == 0)) || as_root=(sudo)
    if ! command -v apt-get >/dev/null || ! command -v "${as_root[0]:-env}" >/dev/null; then
        echo "Please install these packages (Debian's names), then run this again: ${missing[*]}" >&2
        exit 1
    fi
    echo "Installing missing packages: ${missing[*]}" >&2
    # One unreachable source fails the update, though the others may have all that is needed.
    quietly "${as_root[@]}" apt-get update || true
    quietly "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install --yes --no-install-recommends "${missing[@]}"
    missing=()
}

# quietly COMMAND...: shows the command's output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) && return
    printf '%s\nFailed: %s\n' "$output" "$*" >&2
    return 1
}

# configure [MESON_OPTION...]
configure() {
    local options
    mapfile -t options < <(xargs -r printf '%s\n' <<<"$* ${PHIMIX_MESON_OPTIONS:-}")
    if [[ ! -f $build_dir/build.ninja ]]; then
        echo "Building phimix in $build_dir" >&2
        quietly meson setup "$build_dir" "$source_dir" "${options[@]}"
    elif ((${#options[@]})); then
        quietly meson configure "$build_dir" "${options[@]}"
    fi
}
