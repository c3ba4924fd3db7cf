#!/usr/bin/env bash
# Usage: macos.sh [--long]
# Compiles and links the C libraries and the command for macOS on ARM, against the headers of the
# macOS 14 SDK that come with Zig. Nothing is run.
# shellcheck source=tests/ports/common.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/common.sh"

need clang command -v clang
need lld command -v lld
need llvm command -v llvm-ar
install_missing

from_conda_forge linux-64 "$work/zig" zig=0.13
from_conda_forge osx-arm64 "$target" libopenblas libiconv
mkdir -p sdk/usr/lib
ln -s "$work/zig/lib/zig/libc/include/any-macos-any" sdk/usr/include
ln -s "$work/zig/lib/zig/libc/darwin/libSystem.tbd" "$target/lib/libiconv.dylib" sdk/usr/lib
ln -s libSystem.tbd sdk/usr/lib/libm.tbd
ln -s libSystem.tbd sdk/usr/lib/libpthread.tbd

# Complex division comes from the runtime of Apple's compiler, which is not here.
configure_for "c = ['clang', '--target=arm64-apple-macos14', '-isysroot', '$work/sdk']
c_ld = 'lld'
ar = 'llvm-ar'
strip = 'llvm-strip'" darwin aarch64 -D{fortran,openmp,tests}=disabled \
    -Dblas="$target/lib/libopenblas.0.dylib" -Dc_args="-isystem$target/include" -Dc_link_args=-Wl,-U,___divdc3
quietly ninja -C "$build_dir" src/cli/phimix
build_expokit
echo 'passed: the build for macOS'
