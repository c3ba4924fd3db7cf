"""What a user of SciPy would write. SuperLU gets the options that make it fastest on these."""

from typing import Callable

import numpy as np
import scipy.linalg
import scipy.sparse as sparse
from scipy.sparse.linalg import splu


def factorise(a: sparse.spmatrix, ordering: str = "MMD_AT_PLUS_A") -> Callable:
    return splu(a.tocsc(), permc_spec=ordering, diag_pivot_thresh=0).solve


def step_by_contour(a: sparse.spmatrix, v: np.ndarray, times: np.ndarray, poles: int, ordering: str = "MMD_AT_PLUS_A") -> np.ndarray:
    """Even steps by the trapezoidal rule on the parabola of Weideman and Trefethen. With 8 or 24
    poles that is the work of CRAM-16 or CRAM-48."""
    angle = np.pi * (np.arange(poles) + 0.5) / poles
    nodes = 2 * poles * (0.1309 - 0.1194 * angle**2 + 0.25j * angle)
    weights = 2 * np.exp(nodes) * (0.25 + 0.2388j * angle)
    identity, step = sparse.identity(len(v), format="csc"), (times[0] * a).tocsc()
    solves = [factorise(z * identity - step, ordering) for z in nodes]
    results = []
    for _ in times:
        v = sum((c * solve(v + 0j)).real for c, solve in zip(weights, solves))
        results.append(v)
    return np.array(results)


def shift_and_invert(a: sparse.spmatrix, mass: sparse.spmatrix, v: np.ndarray, t: float, rtol: float) -> np.ndarray:
    """Arnoldi on inverse(M - t A / 10) M, until three results agree."""
    solve, most = factorise(mass - t / 10 * a), 60
    basis, h = np.empty((most + 1, len(v))), np.zeros((most + 1, most))
    basis[0], results = v / np.linalg.norm(v), np.zeros((most + 2, most))
    for m in range(1, most + 1):
        z = solve(mass @ basis[m - 1])
        for _ in range(2):
            dots = basis[:m] @ z
            h[:m, m - 1] += dots
            z -= dots @ basis[:m]
        h[m, m - 1] = np.linalg.norm(z)
        basis[m] = z / h[m, m - 1]
        y = results[m + 1]
        y[:m] = scipy.linalg.expm(10 * (np.eye(m) - np.linalg.inv(h[:m, :m])))[:, 0]
        if np.linalg.norm(results[m - 1 : m + 1] - y, axis=1).max() <= rtol * np.linalg.norm(y):
            break
    return np.linalg.norm(v) * y[:m] @ basis[:m]
