#!/usr/bin/env bash
# Usage: check_bindings.sh
# Holds fortran/raw against the C headers and the C sources. It needs gcc and gfortran, but no build.
# shellcheck source=tests/install/common.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/../install/common.sh"

# The public functions that have a binding, as a pattern.
bound=$(grep -ohP "name='\K(?!phimix_private_)\w+" "$source_dir"/fortran/raw/*.f90 | paste -sd '|')

every_function_is_bound() {
    diff <(tr '|' '\n' <<<"$bound" | sort) \
        <(gcc -E -P "$source_dir/include/phimix.h" | grep -oP '\bphimix_\w+(?=\()' | sort)
}

constants_match_c() {
    diff <(grep -oE 'phimix_\w+ = [0-9]+' "$source_dir/fortran/raw/constants.f90" | sort) \
        <(grep -ohE 'PHIMIX_\w+ = [0-9]+' "$source_dir"/include/phimix/*.h | tr '[:upper:]' '[:lower:]' | sort)
}

# Link-time optimisation sees both sides of each binding, and objects if their types differ.
bindings_match_c() {
    local file compile flags=(-O1 -flto -fPIC -c)
    while read -r file; do
        compile=(gcc "${flags[@]}" -I"$source_dir"/{include,src} "$source_dir/$file")
        "${compile[@]}" -o "${file//\//_}.o"
        if grep -qE '^#ifdef PHIMIX_COMPLEX|^[a-z].* SCALAR_NAME\(' "$source_dir/$file"; then
            "${compile[@]}" -DPHIMIX_COMPLEX -o "${file//\//_}_z.o"
        fi
    done < <(cd "$source_dir" && grep -rlE "^[a-z].*\b($bound)\)?\(" src --include='*.c')
    # meson.build lists the sources in the order in which they compile.
    while read -r file; do
        gfortran "${flags[@]}" "$source_dir/fortran/$file" -o "${file//\//_}.o"
    done < <(grep -oP "^  '\K[\w/]+\.f90" "$source_dir/fortran/meson.build")
    gfortran -flto -Werror=lto-type-mismatch -shared ./*.o
    nm -u a.out >undefined
    if grep -wE "$bound" undefined; then
        echo 'FAILED: the search missed the definitions above, so they were not compared'
        return 1
    fi
}

every_function_is_bound
constants_match_c
bindings_match_c
