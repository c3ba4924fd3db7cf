"""phimix_expm_derivative beside scipy.linalg.expm_frechet: derivative.py LIBRARY [ORDER...]."""

import ctypes
import sys
from functools import partial

from race import ROUNDS, Call, best_times, np, random_matrix, reference, scipy

ORDERS = (4, 10, 20, 50, 100, 200, 500)
NORMS = (0.01, 1.0, 30.0)


def bind(library: ctypes.CDLL, a: np.ndarray, d: np.ndarray) -> tuple[Call, np.ndarray]:
    """A call that returns phimix's status, and the array that it fills with the derivative."""
    arrays = [np.asfortranarray(x) for x in (a, d, np.zeros_like(a), np.zeros_like(a))]
    n = ctypes.c_int64(len(a))
    rest = [word for x in arrays for word in (x.ctypes.data_as(ctypes.c_void_p), n)]
    if np.iscomplexobj(a):
        time = (ctypes.c_double * 2)(1, 0)
        return partial(library.phimix_expm_derivative_z, n, time, *rest), arrays[3]
    return partial(library.phimix_expm_derivative, n, ctypes.c_double(1), *rest), arrays[3]


def errors(library: ctypes.CDLL, a: np.ndarray, d: np.ndarray, norm: float) -> list[float]:
    """phimix's and SciPy's in the first column, against a corner of exp([A, 0; D, A])."""
    call, ours = bind(library, a, d)
    if call() != 0:
        sys.exit(f"phimix failed at n = {len(a)}, norm {norm}")
    exact = reference(np.block([[a, 0 * a], [d, a]]), norm, 1)[len(a) :]
    return [
        float(np.linalg.norm(x[:, :1] - exact) / np.linalg.norm(exact))
        for x in (ours, scipy.linalg.expm_frechet(a, d)[1])
    ]


def race(library: ctypes.CDLL, field: str, n: int, norm: float) -> None:
    rng = np.random.default_rng(n)
    draw = partial(random_matrix, rng, n, field, "general")
    pairs = [(draw(norm), draw(1.0)) for _ in range(max(1, 200 // n))]
    error = np.mean([errors(library, a, d, norm) for a, d in pairs], axis=0)
    calls = [bind(library, *pairs[0])[0], partial(scipy.linalg.expm_frechet, *pairs[0])]
    ours, theirs = 1e6 * best_times(calls)
    print(
        f"{field:8}{n:4}{norm:5g}{ours:11.1f}{theirs:11.1f}{theirs / ours:9.2f}"
        f"{error[0]:10.1e}{error[1]:10.1e}",
        flush=True,
    )


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    library = ctypes.CDLL(sys.argv[1])
    print(f"SciPy {scipy.__version__}; CPU time in microseconds, best of {ROUNDS}")
    print("field      n norm     phimix      SciPy speed-up     error   SciPy's")
    for field in ("real", "complex"):
        for n in list(map(int, sys.argv[2:])) or ORDERS:
            for norm in NORMS:
                race(library, field, n, norm)


if __name__ == "__main__":
    main()
