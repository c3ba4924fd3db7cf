# shellcheck shell=bash
# Sourced by the checks in this folder, which then work in a temporary directory.
set -euo pipefail -o errtrace
trap 'echo "FAILED at ${BASH_SOURCE[0]##*/}:$LINENO: $BASH_COMMAND" >&2' ERR

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
source_dir=$(cd "$here/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work" || exit
unset LD_LIBRARY_PATH

# skip_without PROGRAM...
skip_without() {
    local program
    for program; do
        command -v "$program" >/dev/null && continue
        echo "skipped: $program is not installed"
        exit 77
    done
}

# install_into_work BUILD_DIR PREFIX: sets `prefix` to where the tree is, and lets pkg-config find it.
install_into_work() {
    prefix=$work/root$2
    DESTDIR=$work/root meson install -C "$1" --no-rebuild --quiet
    pc_dir=$(dirname "$(find "$work/root" -name phimix.pc)")
    sed -i "s|^prefix=.*|prefix=$prefix|" "$pc_dir"/*.pc
    export PKG_CONFIG_PATH=$pc_dir${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH}
}

# runs PROGRAM...: each consumer prints exp(-1).
runs() {
    local program output
    for program; do
        if [[ ${program##*/} == *mpi* ]]; then
            output=$("$here/../support/mpi_run.sh" 2 "$program")
        else
            output=$("$program")
        fi
        echo "$program: $output"
        [[ $output == 0.367879 ]]
    done
}

# sample LANGUAGE: prints the block in that language from the manual's page on linking.
sample() {
    awk -v start="\`\`\`$1" '/^```/ { inside = $0 == start; next } inside' "$source_dir/docs/linking.md" |
        grep ''
}

# Makes $work/repository, a git repository of the sources as they stand, committed or not.
commit_sources() {
    mkdir "$work/repository"
    cp -R "$source_dir"/{meson.build,meson_options.txt,README.md,LICENSE} \
        "$source_dir"/{include,src,fortran,tests,examples,docs} "$work/repository"
    # The user's git must not steer these commands, as it does in a hook.
    unset "${!GIT_@}"
    export GIT_CONFIG_GLOBAL=/dev/null
    git -C "$work/repository" -c init.defaultBranch=main init --quiet
    git -C "$work/repository" add --all
    git -C "$work/repository" -c user.name=test -c user.email= commit --quiet --message Sources
}

# Builds only what build/ installs into prefix/, and sets `libraries` to their names.
install_libraries() {
    local targets
    mapfile -t targets < <(meson introspect build --targets | python3 -c '
import json, sys
for target in json.load(sys.stdin):
    if target["installed"]:
        print(*target["filename"], sep="\n")')
    ninja -C build "${targets[@]#"$PWD/build/"}"
    meson install -C build --no-rebuild --quiet
    # shellcheck disable=SC2034 # the callers read it
    mapfile -t libraries < <(basename -s .pc prefix/lib/pkgconfig/*.pc)
}
