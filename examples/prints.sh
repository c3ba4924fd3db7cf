# shellcheck shell=bash
# For the scripts that test what an example prints. The example is their first argument.

read -ra emulator <<<"${MESON_EXE_WRAPPER:-}"
program=("${emulator[@]}" "$1")

# prints STATUS PATTERN [ARGUMENT...]
prints() {
    local output status=0
    output=$("${program[@]}" "${@:3}" 2>&1) || status=$?
    echo "$output"
    [[ $status == "$1" && $output =~ $2 ]] && return
    echo "FAILED: status $status, expected $1 and '$2'"
    return 1
}
