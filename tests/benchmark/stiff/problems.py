"""Very stiff problems, each with a solution that owes nothing to phimix."""

import os
from dataclasses import dataclass
from typing import Optional

import numpy as np
import scipy.fft
import scipy.io
import scipy.linalg
import scipy.sparse as sparse

import peers


@dataclass
class Problem:
    a: sparse.csr_matrix
    b: np.ndarray  # a row for each vector
    times: np.ndarray
    exact: np.ndarray  # a row for each time
    rtol: float
    atol: float = 0  # above 0, the tolerance is for each entry
    mass: Optional[sparse.csr_matrix] = None

    def excess(self, w: np.ndarray) -> float:
        """The largest error over the tolerance."""
        if self.atol:
            return np.max(abs(w - self.exact) / (self.rtol * abs(self.exact) + self.atol))
        errors = np.linalg.norm(w - self.exact, axis=1) / np.linalg.norm(self.exact, axis=1)
        return errors.max() / self.rtol


def burnup(column: int) -> Problem:
    """Fuel after a second (column 0) or 30 days, from $PHIMIX_DATA."""
    stem = os.path.join(os.environ["PHIMIX_DATA"], "burnup")
    a, v = scipy.io.mmread(stem + ".mtx").tocsr(), np.loadtxt(stem + "_v.txt")
    exact = np.loadtxt(stem + "_w.txt")[:, column]
    return Problem(a, v[None], np.array([(1.0, 30 * 86400.0)[column]]), exact[None], 1e-8, 1e-40)


def graded(power: float, side: int = 100, t: float = 0.1) -> Problem:
    """M u' = -K u + 5 M 1 from u = 1, by bilinear elements with nodes at (i / 101)^power."""
    h = np.diff((np.arange(side + 2) / (side + 1)) ** power)
    k = sparse.diags([-1 / h[1:-1], 1 / h[:-1] + 1 / h[1:], -1 / h[1:-1]], [-1, 0, 1])
    m = sparse.diags([h[1:-1] / 6, (h[:-1] + h[1:]) / 3, h[1:-1] / 6], [-1, 0, 1])
    # This way round, the slow modes keep their digits.
    inverse, modes = scipy.linalg.eigh(m.toarray(), k.toarray())
    share = modes.T @ (m @ np.ones(side)) / inverse
    rate = 1 / inverse[:, None] + 1 / inverse
    factor = np.exp(-t * rate) - 5 * np.expm1(-t * rate) / rate
    exact = modes @ (factor * np.outer(share, share)) @ modes.T
    a, mass = -(sparse.kron(k, m) + sparse.kron(m, k)).tocsr(), sparse.kron(m, m).tocsr()
    ones = np.ones(side * side)
    return Problem(a, np.array([ones, 5 * mass @ ones]), np.array([t]), exact.reshape(1, -1), 1e-8, mass=mass)


def enzyme(k: float, substrate: int = 300, enzymes: int = 60) -> Problem:
    """The master equation of E + S <-> C -> E + P, with rates k / 100, k and 0.1."""
    states = [(s, c) for c in range(enzymes + 1) for s in range(substrate - c + 1)]
    index = {state: i for i, state in enumerate(states)}
    entries = []
    for (s, c), i in index.items():
        reactions = ((s - 1, c + 1), k / 100 * s * (enzymes - c)), ((s + 1, c - 1), k * c), ((s, c - 1), 0.1 * c)
        for state, rate in reactions:
            if rate > 0:
                entries += [(rate, index[state], i), (-rate, i, i)]
    value, row, column = zip(*entries)
    a = sparse.csr_matrix((value, (row, column)))
    v = np.eye(1, len(states), index[substrate, 0])
    times = 0.25 * np.arange(1, 201)
    return Problem(a, v, times, peers.step_by_contour(a, v[0], times, 12), 1e-6)


def laplacian(dimensions: int, norm: float) -> Problem:
    """On 10,000 points with no flux, from a random vector."""
    side = round(10000 ** (1 / dimensions))
    line = sparse.diags([1, -2, 1], [-1, 0, 1], (side, side)).tolil()
    line[0, 0] = line[-1, -1] = -1
    rate = -4 * np.sin(np.pi * np.arange(side) / (2 * side)) ** 2
    a, rate = (line, rate) if dimensions == 1 else (sparse.kronsum(line, line), rate[:, None] + rate)
    v, t = np.random.default_rng(1).random(rate.shape), norm / (4 * dimensions)
    exact = scipy.fft.idctn(np.exp(t * rate) * scipy.fft.dctn(v))
    return Problem(a.tocsr(), v.reshape(1, -1), np.array([t]), exact.reshape(1, -1), 1e-8)
