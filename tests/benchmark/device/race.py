"""Usage: race.py [PROBLEM...]

Races exp(tA)v on a GPU against the same Krylov method on cuSPARSE and cuBLAS, through CuPy. Each
side gets the loosest setting that reaches the error, and has its matrix, vectors and workspace on
the GPU. The peer is told its number of vectors, so it estimates no error and never waits for a sum.
The reference is the Taylor series in CuPy.

squareN is the Laplacian on N x N nodes, adrN has advection and a varying reaction as well, and cubeN
is diffusion with a random coefficient on N^3 cells. |tA| is 1,000, and v a bump, with noise of the
same size unless the name ends in -smooth.
"""
import re
import sys
import time

import cupy
import numpy as np
import scipy.linalg
import scipy.sparse
from cupy import cublas
from cupyx import cusparse
from cupyx.scipy.sparse import csr_matrix

import phimix

NORM, ERRORS, MOST_VECTORS = 1000, (1e-5, 1e-10), 200
FIRST_CALLS = 14  # after which the Chebyshev engine has all that it will learn of a stencil
FORMATS = ("products_double", "products_single", "products_below_single")
CONTENDERS = {
    "default": {},
    "double": {"precision": "double"},
    "krylov": {"engine": "krylov"},
    "krylov double": {"engine": "krylov", "precision": "double"},
}


def make_problem(kind, side):
    random = np.random.default_rng(side)
    dimensions = 3 if kind == "cube" else 2
    n = side**dimensions
    node, diagonals, bump = np.arange(n), {0: np.zeros(n)}, np.ones(n)
    for stride in (side**axis for axis in range(dimensions)):
        place = node // stride % side
        bump *= np.exp(-30 * ((np.arange(side) + 0.5) / side - 0.45) ** 2)[place]
        flux = (place < side - 1)[:-stride] * (
            random.uniform(0.5, 1.5, n - stride) if kind == "cube" else 1.0
        )
        drift = 10 / side if kind == "adr" else 0
        diagonals[stride], diagonals[-stride] = flux * (1 + drift), flux * (1 - drift)
        diagonals[0][:-stride] -= diagonals[stride]
        diagonals[0][stride:] -= diagonals[-stride]
    if kind == "adr":
        diagonals[0] += 20 / side**2 * (bump - 0.5)
    a = scipy.sparse.diags(list(diagonals.values()), list(diagonals), format="csr")
    return a, NORM / (2 * abs(diagonals[0]).max()), bump, random.uniform(-1, 1, n)


def taylor(a, t, v):
    """Shifted by half of the norm, so that the terms do not cancel."""
    steps, shift = 25, NORM / 2
    for _ in range(steps):
        term, v = v, v.copy()
        for k in range(1, 75):
            term = (t * (a @ term) + shift * term) / (steps * k)
            v += term
        v *= np.exp(-shift / steps)
    return v


class Peer:
    """Arnoldi's method with two terms, which is Lanczos's for a symmetric matrix."""

    def __init__(self, a, t, is_symmetric):
        self.a, self.t, self.is_symmetric = a, t, is_symmetric
        self.basis = cupy.empty((MOST_VECTORS + 1, a.shape[0]))

    def build(self, v, m):
        basis, h = self.basis, cupy.zeros((3, m))
        self.size = cublas.nrm2(v)
        cupy.divide(v, self.size, out=basis[0])
        for j in range(m):
            z = cusparse.spmv(self.a, basis[j], basis[j + 1])
            for i in range(max(j - 1, 0), j + 1):
                known = self.is_symmetric and i < j
                h[i - j + 1, j] = c = h[2, i] if known else cublas.dot(basis[i], z)
                cublas.axpy(-c, basis[i], z)
            h[2, j] = c = cublas.nrm2(z)
            cublas.scal(1 / c, z)
        self.h = h.get()

    def combine(self, m):
        h = np.diag(self.h[0, 1:m], 1) + np.diag(self.h[1, :m]) + np.diag(self.h[2, : m - 1], -1)
        return cupy.asarray(float(self.size) * scipy.linalg.expm(self.t * h)[:, 0]) @ self.basis[:m]


def seconds(run, repeats=3):
    best = np.inf
    for _ in range(repeats):
        cupy.cuda.runtime.deviceSynchronize()
        start = time.perf_counter()
        run()
        cupy.cuda.runtime.deviceSynchronize()
        best = min(best, time.perf_counter() - start)
    return best


def try_setting(solve, error_of, rtol, options):
    """The time and error after a time loop's first calls, and a description. Each solver is gone
    before the next comes, which would otherwise find less memory."""
    solver = phimix.Solver(rtol=rtol, device=0, **options)
    first = seconds(lambda: solve(solver), 1)
    for _ in range(FIRST_CALLS if "engine" not in options else 1):
        solve(solver)
    before = solver.counts
    times, errors = zip(*[(seconds(lambda: solve(solver), 1), error_of()) for _ in range(3)])
    products = "+".join(str((solver.counts[key] - before[key]) // 3) for key in FORMATS)
    return min(times), max(errors), rtol, (
        f"first call {1e3 * first:.0f} ms, {solver.engine_used}, products {products}")


def best_setting(solve, error_of, target, options):
    """The fastest that reaches the error, in a bisection on rtol."""
    loose, tight, passed = 12, -4, []
    while loose - tight > 1:
        power = (loose + tight) // 2
        tried = try_setting(solve, error_of, target * 2.0**power, options)
        if tried[1] <= target:
            tight, passed = power, passed + [tried]
        else:
            loose = power
    return min(passed)


def on_host_arrays(operator, t, v, rtol):
    with_gpu, without = phimix.Solver(rtol=rtol, device=0), phimix.Solver(rtol=rtol)
    return (f"    host arrays {1e3 * seconds(lambda: with_gpu.expv(operator, t, v)):.1f} ms, "
            f"one CPU thread {1e3 * seconds(lambda: without.expv(operator, t, v), 1):.1f} ms")


def race(name, a, operator, t, v):
    exact, w = taylor(a, t, v), cupy.empty_like(v)
    peer = Peer(a, t, not name.startswith("adr"))

    def error_of(result=w):
        return float(cupy.linalg.norm(result - exact) / cupy.linalg.norm(exact))

    def solve(solver):
        solver.expv_device(operator, t, v, w)

    for target in ERRORS:
        peer.build(v, MOST_VECTORS)
        few, m = 0, MOST_VECTORS
        while m - few > 1:
            middle = (few + m) // 2
            few, m = (few, middle) if error_of(peer.combine(middle)) <= target else (middle, m)
        peer_time = seconds(lambda: (peer.build(v, m), peer.combine(m)))
        print(f"{name} at {target:g}: CuPy {1e3 * peer_time:.1f} ms, {m} products, "
              f"error {error_of(peer.combine(m)):.1e}")
        for contender, options in CONTENDERS.items():
            own_time, error, rtol, words = best_setting(solve, error_of, target, options)
            print(f"  {contender:14}{peer_time / own_time:5.2f} x {1e3 * own_time:6.2f} ms, "
                  f"rtol {rtol:.0e}, error {error:.1e}, {words}", flush=True)
            if not options:
                print(on_host_arrays(operator, t, v.get(), rtol))


def main(names):
    print(cupy.cuda.runtime.getDeviceProperties(0)["name"].decode())
    made = None
    for name in names:
        kind, side, smooth = re.fullmatch(r"(square|adr|cube)(\d+)(-smooth)?", name).groups()
        if made != (kind, side):
            a, t, bump, noise = make_problem(kind, int(side))
            made, operator, a = (kind, side), phimix.Operator(a), csr_matrix(a)
        race(name, a, operator, t, cupy.asarray(bump if smooth else bump + noise))


if __name__ == "__main__":
    main(sys.argv[1:] or ["square4096", "adr4096", "adr4096-smooth", "cube256", "cube256-smooth"])
