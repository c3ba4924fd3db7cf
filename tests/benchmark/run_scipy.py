"""Times SciPy's expm_multiply for run_scipy.c, over native binary streams.

Input: n, the doubles in a number (2 if complex), t, then the CSR arrays and v; integers are int64.
Output: seconds to build, seconds to solve, then the result.
With --version it prints SciPy's version. Without SciPy it fails silently.
"""

import sys
import time

try:
    import numpy as np
    import scipy
    from scipy.sparse import csr_matrix
    from scipy.sparse.linalg import expm_multiply
except ImportError:
    sys.exit(1)


def read(kind: type, count: int) -> np.ndarray:
    return np.frombuffer(sys.stdin.buffer.read(np.dtype(kind).itemsize * count), kind, count).copy()


def main() -> None:
    n, width = read(np.int64, 2).tolist()
    number: type = np.complex128 if width == 2 else np.float64
    t = read(number, 1)[0]
    row_start = read(np.int64, n + 1)
    column = read(np.int64, int(row_start[-1]))
    value = read(number, column.size)
    v = read(number, n)

    # The first call pays for imports that are no part of the method.
    expm_multiply(csr_matrix(np.ones((2, 2))), np.ones(2))

    start = time.perf_counter()
    a = csr_matrix((t * value, column, row_start), shape=(n, n))
    built = time.perf_counter()
    w = expm_multiply(a, v)
    end = time.perf_counter()
    sys.stdout.buffer.write(np.array([built - start, end - built]).tobytes() + w.tobytes())


if __name__ == "__main__":
    if sys.argv[1:] == ["--version"]:
        print(scipy.__version__)
    else:
        main()
