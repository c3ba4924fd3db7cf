#!/usr/bin/env bash
# Usage: arm.sh [--long]
# Compiles the C library for AArch64 Linux, and runs a sample of the tests under QEMU.
# shellcheck source=tests/ports/common.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/common.sh"

triple=aarch64-linux-gnu
need "gcc-$triple" command -v "$triple-gcc"
need libc6-dev-arm64-cross test -f "/usr/$triple/include/stdio.h"
need libgfortran5-arm64-cross test -f "/usr/$triple/lib/libgfortran.so.5"
need qemu-user command -v qemu-aarch64
install_missing

from_conda_forge linux-aarch64 "$target" libopenblas
build_cunit "$triple"
configure_for "$(gnu_tools "$triple")" linux aarch64 -Dfortran=disabled -Dblas="$target/lib/libopenblas.so.0"

tests=(kernels complex_kernels half recurrence:every_kind formats:fixed_formats
    closed_forms:negative_time cells:time_may_run cells:no_trap)
! $is_long || tests=(kernels complex_kernels half recurrence layouts repeatable lu market vectors
    engine_automatic formats closed_forms batches:instruction_set cells)
export QEMU_LD_PREFIX=/usr/$triple QEMU_SET_ENV=LD_LIBRARY_PATH=$target/lib
export QEMU_CPU=cortex-a53 PHIMIX_PROBLEMS=30
run_tests qemu-aarch64 '' "${tests[@]}"
