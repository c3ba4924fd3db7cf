#!/usr/bin/env bash
# Usage: tests/io/fuzz.sh [SECONDS]
# Fuzzes the file readers, for 20 minutes by default. A finding is left in build/fuzz: mend its
# cause, assert the right result in a test, and add the file to tests/io/samples.
set -euo pipefail

# shellcheck source=examples/setup.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/../../examples/setup.sh"

need_build_tools
need clang command -v clang
need libclang-rt-dev compgen -G '/usr/lib/llvm-*/lib/clang/*/lib/linux/libclang_rt.fuzzer-*'
install_missing
# shellcheck disable=SC2119 # these arguments are not Meson's
configure
quietly ninja -C "$build_dir" src/libphimix.a

# The kernels come from the ordinary build, since they take far too long to instrument.
mkdir -p "$build_dir/fuzz/corpus"
cd "$build_dir/fuzz"
clang -std=c11 -O1 -g -fsanitize=fuzzer,address,undefined -I"$source_dir"/{include,src,tests} \
    "$source_dir"/{tests/{io/fuzz_readers,support/heap}.c,src/{base,io,operator}/*.c} \
    -Wl,--wrap=posix_memalign,--wrap=free ../src/libphimix.a -lm -o readers
UBSAN_OPTIONS=halt_on_error=1 exec ./readers -max_total_time="${1:-1200}" -max_len=1024 -timeout=10 \
    corpus "$source_dir/tests/io/samples"
