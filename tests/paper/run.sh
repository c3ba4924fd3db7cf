#!/bin/sh
# Runs the experiments and plots what they wrote: run.sh PROGRAM FOLDER [OPTION...]
program=$1 folder=$2
shift 2
OPENBLAS_NUM_THREADS=1 "$program" "$@" "$folder"
status=$?

# A distribution's matplotlib is often hidden from the first python3 on the path.
for python in python3 /usr/bin/python3; do
    if "$python" -c 'import matplotlib' 2>/dev/null; then
        "$python" "$(dirname "$0")/plot.py" "$folder" || status=1
        exit "$status"
    fi
done
echo "No plots: they need Python 3 with matplotlib."
exit "$status"
