#!/bin/sh
# Usage: gather.sh SOURCE...
# Prints the sources as one file, with each include line replaced by the lines that it names.
set -eu

awk -F "'" '
    !/^ *include / { print; next }
    {
        path = FILENAME
        sub(/[^\/]*$/, $2, path)
        indent = substr($0, 1, index($0, "include") - 1)
        while ((status = (getline line < path)) > 0) print indent line
        if (status < 0) { print "cannot read " path > "/dev/stderr"; exit 1 }
        close(path)
    }' "$@"
