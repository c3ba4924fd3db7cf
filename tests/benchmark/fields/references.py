"""Slow, accurate solutions that share no method with the specialists and no code with phimix."""

from math import ceil, comb, perm

import numpy as np
from numpy.polynomial import Polynomial
from scipy import sparse
from scipy.sparse import linalg


def taylor(a, t, v, radius=None):
    """In steps that are short enough to avoid cancellation. `radius` bounds the spectrum."""
    steps = ceil(abs(t) * (radius or linalg.norm(a, np.inf)) / 8)
    u = v.astype(np.result_type(t, v))
    for _ in range(steps):
        term, order = u, 0
        while order < 4 or np.linalg.norm(term) > 1e-16 * np.linalg.norm(u):
            order += 1
            term = (a @ term) * (t / steps / order)
            u = u + term
    return u


def direct(system):
    return linalg.splu(system.tocsc(), "MMD_AT_PLUS_A", 0.01, options={"SymmetricMode": True}).solve


def iterative(system):
    jacobi = sparse.diags(1 / system.diagonal())

    def solve(b):
        # Refinement, since the keyword for a relative tolerance depends on SciPy's version.
        x, size = np.zeros_like(b, system.dtype), np.linalg.norm(b)
        for _ in range(10):
            residual = b - system @ x
            left = np.linalg.norm(residual)
            if left <= 1e-13 * size:
                return x
            x += linalg.bicgstab(system, residual / left, M=jacobi, atol=0)[0] * left
        raise RuntimeError("the reference's linear solver has stalled")

    return solve


def radau(a, t, v, steps, mass=None, solver=direct):
    """Equal steps of Radau IIA of order 9: the (4, 5) Padé approximant, in partial fractions."""
    mass = sparse.identity(len(v), format="csr") if mass is None else mass
    numerator = Polynomial([comb(4, k) / perm(9, k) for k in range(5)])
    denominator = Polynomial([(-1) ** k * comb(5, k) / perm(9, k) for k in range(6)])
    fractions = []
    for pole in map(np.real_if_close, denominator.roots()):
        if pole.imag >= 0:  # a complex pole also stands for its conjugate
            residue = (2 if pole.imag else 1) * numerator(pole) / denominator.deriv()(pole)
            fractions.append((residue / pole, solver(t / steps * a - mass * pole.item())))
    u = v
    for _ in range(steps):
        slope = t / steps * (a @ u)  # solving for the increment keeps rounding errors small
        u = u + sum((weight * solve(slope)).real for weight, solve in fractions)
    return u
