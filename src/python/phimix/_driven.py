"""Linear systems whose coefficients depend on time."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array
from ._errors import ArgumentError
from ._operator import kept_operator


class Driven:
    """The right-hand side sum(weights(t)[k] * terms[k] @ y), for use as `fun`.

    `Integrator` and `Exponential` then call only `weights`, and can use the Magnus method. Any
    other solver calls it like a function. Complex terms or weights need a complex y0.
    An integrator copies the stored terms when it is made.
    """

    def __init__(self, terms: Iterable[Any], weights: Callable[[float], ArrayLike]) -> None:
        self.terms, self.weights = tuple(map(kept_operator, terms)), weights
        if not self.terms:
            raise ArgumentError("terms is empty, need a matrix or more")

    def __call__(self, t: float, y: ArrayLike) -> Array:
        pairs = zip(np.ravel(self.weights(t)), self.terms, strict=True)
        return np.asarray(sum(weight * (term @ y) for weight, term in pairs))
