# shellcheck shell=bash
# What .ci/run and .ci/long share. The last line of each counts test programs and checks together.
set -uo pipefail

# shellcheck source=examples/setup.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/../examples/setup.sh"
cd "$source_dir" || exit

shared=$(realpath -m ../shared)
work=$(mktemp -d)
trap 'wait; rm -rf "$work"' EXIT
export PHIMIX_DATA=$shared/data PHIMIX_BUILD_DIR=$work/release
export ASAN_OPTIONS=halt_on_error=1:exitcode=99:allocator_may_return_null=1
export UBSAN_OPTIONS=halt_on_error=1:exitcode=99:print_stacktrace=1
passed=0 failed=0 beside=()

# shellcheck disable=SC2034 # for the two scripts
{
    release=1a58559 # the latest
    usual=(-Dwerror=true -Dmpi=enabled -Dklu=enabled -Dprefix="$work/prefix" -Dlibdir=lib)
    sanitizers="-Db_sanitize=address,undefined -Doptimization=1 -Dc_args='-g1 -fno-sanitize-recover=all' -Ddefault_library=shared"
}

# check COMMAND...: counts as one test.
check() {
    echo "== $* (at $SECONDS s)"
    if "$@"; then
        passed=$((passed + 1))
    else
        echo "FAILED: $*"
        failed=$((failed + 1))
    fi
}

# check_beside COMMAND...: the same, on cores that the other stages leave idle. `collect` counts it.
check_beside() {
    (renice -n 19 -p "$BASHPID" && "$@") >"$work/beside-${#beside[@]}" 2>&1 &
    beside+=("$! $*")
}

# finished PROCESS LOG NAME...
finished() {
    wait "$1" && return
    cat "$2"
    return 1
}

collect() {
    local i
    for i in "${!beside[@]}"; do
        check finished "${beside[i]%% *}" "$work/beside-$i" "${beside[i]#* }"
    done
}

# check_with_conda SCRIPT ARGUMENT...: for one that needs packages from conda-forge.
check_with_conda() {
    if command -v micromamba >/dev/null; then
        check quietly "$@"
    else
        echo "SKIPPED: $1 needs micromamba"
    fi
}

# run_tests BUILD_DIR MESON_OPTIONS TEST_ARGUMENT...: adds the counts of tests/run to the totals.
run_tests() {
    echo "== tests/run ${*:3} with $2 (at $SECONDS s)"
    local status=0 good=0 bad=0
    PHIMIX_BUILD_DIR=$1 PHIMIX_MESON_OPTIONS=$2 tests/run "${@:3}" | tee "$work/log" || status=$?
    if [[ $(tail -n 1 "$work/log") =~ ^([0-9]+)\ passed,\ ([0-9]+)\ failed ]]; then
        good=${BASH_REMATCH[1]} bad=${BASH_REMATCH[2]}
    fi
    ((bad > 0 || (status == 0 && good > 0))) || bad=1
    passed=$((passed + good)) failed=$((failed + bad))
}

conclude() {
    collect
    echo "$passed passed, $failed failed"
    ((failed == 0))
}
