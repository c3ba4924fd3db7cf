#!/bin/sh
# Usage: install_modules.sh OBJECT_DIRECTORY PATTERN DESTINATION
# Meson has no rule that installs Fortran modules. A relative DESTINATION is under the prefix.
set -eu

case $3 in
/*) destination=${DESTDIR:-}$3 ;;
*) destination=$MESON_INSTALL_DESTDIR_PREFIX/$3 ;;
esac
install -d "$destination"
for module in "$1"/$2; do
    install -m 644 "$module" "$destination"
done
