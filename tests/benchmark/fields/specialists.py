"""The methods that experts write for their own problems.

The last argument of each is the setting that the race tunes, so none spends time on estimating its
error. A `cutoff` is the size of the smallest coefficient that a series keeps.
"""

import numpy as np
from scipy import fft, linalg, sparse, special, stats
from scipy.linalg.blas import daxpy
from scipy.sparse.linalg import splu

import kernels


def truncated(weights, cutoff):
    weights = np.atleast_2d(weights)
    large = abs(weights) >= cutoff * abs(weights).max(axis=1, keepdims=True)
    return weights[:, : large.nonzero()[1].max() + 1]


def chebyshev_sums(a, v, interval, functions, cutoff):
    """f(A) v for each real function f, where A's spectrum lies in the interval."""
    centre, radius = np.mean(interval), np.ptp(interval) / 2
    degree = 2048
    nodes = centre + radius * np.cos(np.linspace(0, np.pi, degree + 1))
    weights = fft.dct([f(nodes) for f in functions], type=1) / degree
    weights[:, 0] /= 2
    opening, rule = (1 / radius, -centre / radius, 0), (2 / radius, -2 * centre / radius, -1)
    return kernels.sum_series(a, v, opening, rule, truncated(weights, cutoff))


def tridiagonalise(multiply, v, steps):
    """The Lanczos vectors, and the tridiagonal matrix's eigenvalues and eigenvectors."""
    vectors, diagonal, beside = [v / np.sqrt(v @ v)], np.zeros(steps), np.zeros(steps)
    for k in range(steps):
        u = multiply(vectors[k])
        if k > 0:
            daxpy(vectors[k - 1], u, a=-beside[k - 1])
        diagonal[k] = u @ vectors[k]
        daxpy(vectors[k], u, a=-diagonal[k])
        beside[k] = np.sqrt(u @ u)
        u *= 1 / beside[k]
        vectors.append(u)
    return vectors, *linalg.eigh_tridiagonal(diagonal, beside[:-1], lapack_driver="stev")


def spectrum(a, steps):
    """The ends of a symmetric matrix's spectrum, from a few Lanczos steps and with a margin."""
    start = np.random.default_rng(0).random(a.shape[0]) - 0.5
    ritz = tridiagonalise(lambda x: kernels.product(a, x), start, steps)[1]
    margin = 0.025 * (ritz[-1] - ritz[0])
    return ritz[0] - margin, ritz[-1] + margin


def chebyshev_decay(a, t, v, cutoff):
    """For a symmetric matrix with no positive eigenvalue."""
    return chebyshev_sums(a, v, (spectrum(a, 12)[0], 0), [lambda x: np.exp(t * x)], cutoff)[0]


def chebyshev_unitary(h, t, v, cutoff):
    """exp(-itH) v for a real H and a real v, in real arithmetic."""
    parts = [lambda x: np.cos(t * x), lambda x: np.sin(t * x)]
    cosine, sine = chebyshev_sums(h, v, spectrum(h, 20), parts, cutoff)
    return cosine - 1j * sine


def chebyshev_damped(a, t, v, damping, frequency, cutoff):
    """For eigenvalues close to the line from -damping - i frequency to -damping + i frequency."""
    weights = special.jv(np.arange(int(1.2 * t * frequency) + 50), t * frequency)
    weights[1:] *= 2
    weights *= np.exp(-t * damping)
    opening = (1 / frequency, damping / frequency, 0)
    rule = (2 / frequency, 2 * damping / frequency, 1)
    return kernels.sum_series(a, v, opening, rule, truncated(weights, cutoff))[0]


def wave_series(operator, lowest, t, start, is_velocity, cutoff):
    """u and u' for u'' = Lu, from a displacement or a velocity. L's spectrum is in [lowest, 0]."""

    def cosine(x):
        return np.cos(t * np.sqrt(abs(x)))

    def integral(x):
        return t * np.sinc(t * np.sqrt(abs(x)) / np.pi)

    functions = [integral, cosine] if is_velocity else [cosine, lambda x: x * integral(x)]
    return chebyshev_sums(operator, start, (lowest, 0), functions, cutoff)


def uniformization(generator, t, v, cutoff):
    fastest = abs(generator.diagonal()).max()
    mean = fastest * t
    poisson = stats.poisson.pmf(np.arange(int(mean + 9 * np.sqrt(mean)) + 20), mean)
    poisson[poisson < cutoff * poisson.max()] = 0
    jump, weights = (1 / fastest, 1, 0), truncated(poisson / poisson.sum(), cutoff)
    return kernels.sum_series(generator, v, jump, jump, weights)[0]


def lanczos(multiply, t, v, steps):
    vectors, values, modes = tridiagonalise(multiply, v, steps)
    result = np.zeros(len(v))
    for weight, vector in zip(modes @ (modes[0] * np.exp(t * values)), vectors):
        daxpy(vector, result, a=weight)
    return np.sqrt(v @ v) * result


def krylov_action(multiply, function, v, steps):
    """function(B) v by Arnoldi's method, where multiply(x, k) gives B x in step k."""
    vectors, hessenberg = np.empty((steps + 1, len(v))), np.zeros((steps + 1, steps))
    length = np.sqrt(v @ v)
    vectors[0] = v / length
    for k in range(steps):
        u = multiply(vectors[k], k)
        for i in range(k + 1):
            hessenberg[i, k] = vectors[i] @ u
            daxpy(vectors[i], u, a=-hessenberg[i, k])
        hessenberg[k + 1, k] = np.sqrt(u @ u)
        np.multiply(u, 1 / hessenberg[k + 1, k], out=vectors[k + 1])
    return (length * function(hessenberg[:-1])[:, 0]) @ vectors[:-1]


def arnoldi(a, t, v, steps):
    return krylov_action(lambda x, _: kernels.product(a, x), lambda h: linalg.expm(t * h), v, steps)


def exponential_from_resolvent(t, shift):
    """exp(tA) as a function of the inverse of I - shift A."""
    return lambda h: linalg.expm(t / shift * (np.identity(len(h)) - linalg.inv(h)))


def shift_and_invert(a, t, v, shift, steps):
    """With one factorisation, which keeps the diagonal as pivots to save fill."""
    system = (sparse.identity(len(v)) - shift * a).tocsc()
    tuned = {"relax": 1, "panel_size": 1, "options": {"SymmetricMode": True}}
    factors = splu(system, "MMD_AT_PLUS_A", diag_pivot_thresh=0, **tuned)
    function = exponential_from_resolvent(t, shift)
    return krylov_action(lambda x, _: factors.solve(x), function, v, steps)


def inexact_shift_and_invert(a, mass, t, v, shift, solver, steps):
    """Iterates on the system scaled to a unit diagonal, more roughly as the vectors matter less."""
    system = mass - shift * a
    scale = 1 / np.sqrt(system.diagonal())
    system.data *= np.repeat(scale, np.diff(system.indptr)) * scale[system.indices]
    tolerances = np.geomspace(1e-11, 0.2, steps)

    def multiply(x, k):
        right_side = scale * kernels.product(mass, x)
        return scale * kernels.solve(solver, system, right_side, tolerances[k])

    return krylov_action(multiply, exponential_from_resolvent(t, shift), v, steps)
