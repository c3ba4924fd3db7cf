#!/usr/bin/env bash
# Builds a debug project that has phimix as a Meson subproject. The parent's programs must run,
# and every C file of phimix must have been compiled with optimisation.
set -euxo pipefail

here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
cp "$here"/consumer.* .
mkdir -p subprojects/phimix
cp -R "$here"/../../{meson.build,meson_options.txt,include,src,fortran} subprojects/phimix
cat >meson.build <<'END'
project('parent', 'c', 'fortran')
executable('from_c', 'consumer.c', dependencies: dependency('phimix'))
executable('from_fortran', 'consumer.f90', dependencies: dependency('phimix-fortran'))
END

meson setup build --buildtype=debug --force-fallback-for=phimix
grep '"command":' build/compile_commands.json >commands
grep 'consumer\.c",$' commands | grep -e ' -O0 '
grep -e ' -c \.\./subprojects/phimix/.*\.c",$' commands >library_commands
grep -q src/kernels/ library_commands
if grep -ve ' -O[23] ' library_commands; then
    echo 'FAILED: the commands above do not optimise'
    exit 1
fi

ninja -C build from_c from_fortran
[[ $(build/from_c) == 0.367879 ]]
[[ $(build/from_fortran) == 0.367879 ]]
