#!/usr/bin/env bash
# Usage: windows.sh [--long]
# Compiles the libraries and the command with MinGW-w64, and runs a sample of the tests under Wine.
# shellcheck source=tests/ports/common.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/common.sh"

triple=x86_64-w64-mingw32
need gcc-mingw-w64-x86-64-win32 command -v "$triple-gcc"
need gfortran-mingw-w64-x86-64-win32 command -v "$triple-gfortran"
need wine command -v wine
need wine64 test -x /usr/lib/wine/wine64
install_missing

from_conda_forge win-64 "$target" libopenblas libiconv
build_cunit "$triple"
mkdir -p "$target/bin"
cp "$target"/Library/bin/{openblas,iconv}.dll "$target/bin"
cp "$target/Library/include/iconv.h" "$target/include"
cp "$target/Library/lib/iconv.lib" "$target/lib/libiconv.dll.a"

kernels=portable
! $is_long || kernels=avx2
configure_for "$triple" windows x86_64 -Dfortran=enabled -Dwidest_kernels="$kernels" \
    -Dblas="$target/bin/openblas.dll" -Dc_args="-isystem$target/include" -Dc_link_args="-L$target/lib"
