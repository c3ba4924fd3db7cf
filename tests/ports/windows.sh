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
cp "$target"/Library/bin/{openblas,iconv,charset}.dll "$target/bin"
cp "$target/Library/include/iconv.h" "$target/include"
cp "$target/Library/lib/iconv.lib" "$target/lib/libiconv.dll.a"

configure_for "$(gnu_tools "$triple")" windows x86_64 -Dfortran=enabled -Dwidest_kernels=avx2 \
    -Dblas="$target/bin/openblas.dll" -Dc_args="-isystem$target/include" -Dc_link_args="-L$target/lib"

fortran_tests=(tests/fortran/test_{functions,f77_ode}.exe)
! $is_long || fortran_tests+=(tests/fortran/test_{solvers,complex,ode_problems,cells,functions-i8}.exe)
quietly ninja -C "$build_dir" src/cli/phimix.exe "${fortran_tests[@]}"
! $is_long || build_expokit

# The DLL exports all that is promised, and nothing else.
"$triple-objdump" -p "$build_dir"/src/libphimix-*.dll |
    sed -nE '/^\[Ordinal\/Name Pointer\]/,/^$/ s/^\s+\[ *[0-9]+\] (phimix_private_[0-9_]+)?//p' | sort >exported
sed -nE '/^\[(phimix|private)\]/,/^$/ { /^\w/p }' "$source_dir/tests/install/symbols.txt" | sort | diff - exported

export WINEPREFIX=$work/wine WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe='
WINEPATH="$build_dir/src;$build_dir/fortran;$target/bin;/usr/$triple/lib"
WINEPATH+=";$(dirname "$("$triple-gcc" -print-libgcc-file-name)")"
export WINEPATH DISPLAY='' PHIMIX_PROBLEMS=30
mkdir -p "$WINEPREFIX"
trap 'wineserver --kill --wait || true; rm -rf "$work"' EXIT
wineserver --persistent
timeout 600 wineboot --init >log 2>&1 # its services would hold a pipe open

version=$(meson introspect --projectinfo "$build_dir" | grep -oP '"version": "\K[^"]+')
for program in "${fortran_tests[@]}"; do
    quietly timeout 600 wine "$build_dir/$program" "$version"
    echo "passed: $program"
done
MESON_EXE_WRAPPER='timeout 600 wine' "$source_dir/tests/ports/check_command.sh" "$build_dir/src/cli/phimix.exe"
echo 'passed: the command'

tests=(market:utf16 market:decimal_comma market:traps vectors kernels half closed_forms:negative_time
    cells:time_may_run cells:no_trap)
! $is_long || tests=(number market vectors boeing kernels complex_kernels half recurrence layouts
    formats closed_forms batches:instruction_set cells)
run_tests wine .exe "${tests[@]}"
