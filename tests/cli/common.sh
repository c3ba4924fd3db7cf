# shellcheck shell=bash
# For the scripts that test the command, which is their first argument. They run in a scratch folder
# with a copy of the samples.
set -euo pipefail
export LC_ALL=C

read -ra command <<<"${MESON_EXE_WRAPPER:-}"
command+=("$(realpath -- "$1")")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp "$(dirname -- "${BASH_SOURCE[0]}")"/../io/samples/* "$work"
cd "$work"

fail() {
    echo "FAILED at line ${BASH_LINENO[-2]}: $*"
    cat out err
    exit 1
}

# ends STATUS PATTERN ARGUMENT...: standard error matches, and a failure prints no result.
ends() {
    local status=0
    "${command[@]}" "${@:3}" >out 2>err || status=$?
    [[ $status == "$1" && $(<err) =~ $2 ]] || fail "status $status, expected $1 and '$2'"
    [[ $1 == 0 || ! -s out ]] || fail 'a failure printed a result'
}

# holds FILE TOLERANCE EXPRESSIONS: the file's numbers are these, which awk evaluates.
holds() {
    awk -v tolerance="$2" "
        BEGIN { count = split(sprintf(\"$(tr -cd , <<<"$3," | sed 's/,/%.17g /g')\", $3), exact) }
        /^%/ { next }
        { for (i = 1; i <= NF; i++) { k++; error += (\$i - exact[k])^2; size += exact[k]^2 } }
        END { exit !(k == count && error <= tolerance^2 * size) }" "$1" || fail "$1 is not $3"
}
