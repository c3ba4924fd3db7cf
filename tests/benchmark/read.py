"""Usage: read.py PHIMIX [ENTRIES...]
Times the command on random Matrix Market files beside scipy.io.mmread, which only makes a list of
entries. The command also builds its operator, and writes a result at t = 0."""
import os
import subprocess
import sys
import tempfile
import time

import numpy
import scipy.io


def write_matrix(path, entries):
    random = numpy.random.default_rng(1)
    n = entries // 10
    table = numpy.column_stack([random.integers(1, n + 1, (entries, 2)), random.normal(size=entries)])
    header = f"%%MatrixMarket matrix coordinate real general\n{n} {n} {entries}"
    numpy.savetxt(path, table, fmt="%d %d %.16e", header=header, comments="")


def best_seconds(action):
    times = []
    for _ in range(3):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def main():
    print(f"   entries  phimix_s  ns_per_byte  scipy_{scipy.__version__}_s  ratio")
    for entries in [int(float(word)) for word in sys.argv[2:]] or [10**5, 10**6, 10**7]:
        with tempfile.TemporaryDirectory() as folder:
            path = os.path.join(folder, "a.mtx")
            write_matrix(path, entries)
            command = [sys.argv[1], "expv", path, "--time", "0", "--quiet"]
            ours = best_seconds(lambda: subprocess.run(command, stdout=subprocess.DEVNULL, check=True))
            theirs = best_seconds(lambda: scipy.io.mmread(path))
            per_byte = 1e9 * ours / os.path.getsize(path)
            print(f"{entries:10} {ours:9.3f} {per_byte:12.1f} {theirs:15.3f} {theirs / ours:6.1f}", flush=True)


if __name__ == "__main__":
    main()
