"""Interpolants for SciPy to keep: the library itself remembers only its latest step."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy.integrate import DenseOutput, OdeSolution

from ._arrays import Array

_DEGREES = (4, 8, 16)  # each reuses the samples of the one before
_MOST_HALVINGS = 40  # enough to close in on a transient 1e12 times as fast as the step


class _Polynomial(DenseOutput):  # type: ignore[misc]
    def __init__(self, t_old: float, t: float, coefficients: Array) -> None:
        super().__init__(t_old, t)
        self._coefficients = coefficients

    def _call_impl(self, t: Array) -> Any:
        x = 2 * (t - self.t_old) / (self.t - self.t_old) - 1
        return chebyshev.chebval(x, self._coefficients)  # type: ignore[no-untyped-call]


class NonNegative(DenseOutput):  # type: ignore[misc]
    """Between its samples, a polynomial can dip below zero."""

    def __init__(self, t_old: float, t: float, output: Any, chosen: Array) -> None:
        super().__init__(t_old, t)
        self._output, self._chosen = output, chosen

    def _call_impl(self, t: Array) -> Any:
        y = self._output(t)
        y[self._chosen] = np.maximum(y[self._chosen], 0)
        return y


@functools.cache
def _nodes(degree: int) -> tuple[list[float], Array]:
    """Chebyshev's inner points on [0, 1], and the matrix from all samples to the coefficients."""
    x = np.sin(np.pi * (np.arange(degree + 1) / degree - 0.5))
    basis = chebyshev.chebvander(x, degree)  # type: ignore[no-untyped-call]
    return ((x[1:-1] + 1) / 2).tolist(), np.linalg.inv(basis)


def _fit(
    state: Callable[[float], Array], size: Callable[[Array, Array], float], start: float, end: float
) -> tuple[_Polynomial, bool]:
    """A polynomial through states at Chebyshev's points, and whether it meets the tolerance."""
    for degree in _DEGREES:
        fractions, to_coefficients = _nodes(degree)
        times = [start, *[start + (end - start) * fraction for fraction in fractions], end]
        samples = np.array([state(t) for t in times])
        coefficients = to_coefficients @ samples
        tail = abs(coefficients[-2]) + abs(coefficients[-1])
        resolved = size(tail, abs(samples).max(axis=0)) <= 1
        if resolved:
            break
    return _Polynomial(start, end, coefficients), resolved


def interpolate(
    state: Callable[[float], Array], size: Callable[[Array, Array], float], start: float, end: float
) -> Any:
    """`state` between two times. `size(error, magnitude)` is 1 at the tolerance."""
    times, ends, halvings = [start], [end], 0
    pieces: list[_Polynomial] = []
    while ends:
        piece, resolved = _fit(state, size, times[-1], ends[-1])
        middle = (times[-1] + ends[-1]) / 2
        if resolved or halvings == _MOST_HALVINGS or middle in (times[-1], ends[-1]):
            pieces.append(piece)
            times.append(ends.pop())
        else:
            ends.append(middle)
            halvings += 1
    return pieces[0] if len(pieces) == 1 else OdeSolution(times, pieces)
