"""phimix_expm and phimix_expm_z beside scipy.linalg.expm: race.py LIBRARY [ORDER...]."""

import ctypes
import math
import sys
import time
from functools import partial
from typing import Callable

SKIPPED = 77
try:
    import numpy as np
    import scipy.linalg
except ImportError as missing:
    print(f"skipped: {missing}")
    sys.exit(SKIPPED)

ORDERS = (2, 3, 5, 10, 20, 50, 100, 200, 500)
# The kind of random matrix, and its 2-norm.
FAMILIES = (("general", 0.01), ("general", 1.0), ("general", 30.0), ("skew", 30.0))
ROUNDS = 5
BATCH_SECONDS = 0.003
Call = Callable[[], object]


def random_matrix(
    rng: np.random.Generator, n: int, field: str, kind: str, norm: float
) -> np.ndarray:
    a = rng.standard_normal((n, n))
    if field == "complex":
        a = a + 1j * rng.standard_normal((n, n))
    if kind == "skew":
        a = a - a.conj().T
    return a * (norm / np.linalg.norm(a, 2))


def bind(library: ctypes.CDLL, a: np.ndarray) -> tuple[Call, np.ndarray]:
    """A call that returns phimix's status, and the array that it fills with exp(a)."""
    a = np.asfortranarray(a)
    e = np.zeros_like(a)
    n = ctypes.c_int64(len(a))
    arrays = (a.ctypes.data_as(ctypes.c_void_p), n, e.ctypes.data_as(ctypes.c_void_p), n)
    if np.iscomplexobj(a):
        return partial(library.phimix_expm_z, n, (ctypes.c_double * 2)(1, 0), *arrays), e
    return partial(library.phimix_expm, n, ctypes.c_double(1), *arrays), e


def reference(a: np.ndarray, norm: float, columns: int) -> np.ndarray:
    """The first columns of exp(a), from its Taylor series in long double over short steps."""
    wide = a.astype(np.result_type(a, np.longdouble))
    x = np.eye(len(a), columns, dtype=wide.dtype)
    steps = math.ceil(norm / 4)
    for _ in range(steps):
        term, k = x, 0
        while abs(term).max() > 1e-20 * abs(x).max():
            k += 1
            term = wide.dot(term) / (k * steps)
            x = x + term
    return x


def errors(library: ctypes.CDLL, a: np.ndarray, norm: float) -> list[float]:
    """phimix's and SciPy's relative errors, in the Frobenius norm of the columns checked."""
    call, ours = bind(library, a)
    if call() != 0:
        sys.exit(f"phimix failed at n = {len(a)}, norm {norm}")
    columns = min(len(a), max(1, 400 // len(a)))
    exact = reference(a, norm, columns)
    return [
        float(np.linalg.norm(e[:, :columns] - exact) / np.linalg.norm(exact))
        for e in (ours, scipy.linalg.expm(a))
    ]


def seconds(call: Call, repeats: int) -> float:
    start = time.process_time()
    for _ in range(repeats):
        call()
    return (time.process_time() - start) / repeats


def best_times(calls: list[Call]) -> np.ndarray:
    """The contenders take turns, so that a busy spell of the machine slows both."""
    repeats = [math.ceil(BATCH_SECONDS / max(seconds(call, 1), 1e-6)) for call in calls]
    return np.min([list(map(seconds, calls, repeats)) for _ in range(ROUNDS)], axis=0)


def race(library: ctypes.CDLL, field: str, n: int, kind: str, norm: float) -> None:
    # One small matrix's error is mostly luck, so several are averaged.
    rng = np.random.default_rng(n)
    matrices = [random_matrix(rng, n, field, kind, norm) for _ in range(max(1, 250 // n))]
    error = np.mean([errors(library, a, norm) for a in matrices], axis=0)
    a = matrices[0]
    ours, theirs = 1e6 * best_times([bind(library, a)[0], partial(scipy.linalg.expm, a)])
    print(
        f"{field:8}{n:4} {kind:8}{norm:5g}{ours:11.1f}{theirs:11.1f}{theirs / ours:9.2f}"
        f"{error[0]:10.1e}{error[1]:10.1e}{error[0] / error[1]:7.2f}",
        flush=True,
    )


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    if np.finfo(np.longdouble).eps > 1e-18:
        print("skipped: long double is too short for a reference")
        sys.exit(SKIPPED)
    library = ctypes.CDLL(sys.argv[1])
    print(f"SciPy {scipy.__version__}; CPU time in microseconds, best of {ROUNDS}")
    print("field      n kind     norm     phimix      SciPy speed-up     error   SciPy's  ratio")
    for field in ("real", "complex"):
        for n in list(map(int, sys.argv[2:])) or ORDERS:
            for kind, norm in FAMILIES:
                race(library, field, n, kind, norm)


if __name__ == "__main__":
    main()
