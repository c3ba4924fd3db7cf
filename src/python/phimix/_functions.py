"""The matrix functions as single calls. `options` are those of `Solver`."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ._arrays import Array, numbers
from ._calls import function
from ._errors import ArgumentError
from ._operator import as_operator
from ._solver import Solver
from ._sparse import as_dense

# SciPy aims at a backward error of one roundoff in tA, which moves the result by about roundoff
# times |tA|. An entry is a part of that norm, and an error bound is several times the error.
_ROUNDOFF, _ROUNDOFFS_PER_ENTRY, _LOOSEST = 2.0**-53, 8, 1e-13


def expv(A: Any, t: ArrayLike, v: ArrayLike, **options: Any) -> Array:
    """exp(tA) v, for a vector v or for each column. Several times make the first axis."""
    return Solver(**options).expv(A, t, v)


def expv_normalised(A: Any, t: complex, v: ArrayLike, **options: Any) -> tuple[Array, float]:
    """(exp(tA) v / s, log s) for the 2-norm s of exp(tA) v, which need not fit a float."""
    return Solver(**options).expv_normalised(A, t, v)


def phiv(A: Any, t: ArrayLike, b: ArrayLike, **options: Any) -> Array:
    """The sum over k of t^k phi_k(tA) b[:, k]. Several times make the first axis."""
    return Solver(**options).phiv(A, t, b)


def expv_batch(A: Any, t: float, values: Any, v: ArrayLike, **options: Any) -> Array:
    """exp(t A_k) v[k] for many sets of values on A's pattern. See `Solver.expv_batch`."""
    return Solver(**options).expv_batch(A, t, values, v)


def observe(
    A: Any, t: ArrayLike, b: ArrayLike, observer: Callable[[int, Array], Any], **options: Any
) -> None:
    """Calls `observer(i, w)` with `phiv`'s result at each t[i]. See `Solver.observe`."""
    Solver(**options).observe(A, t, b, observer)


def derivative(A: Any, E: Any, t: float, v: ArrayLike, **options: Any) -> Array:
    """The derivative of exp(t (A + s E)) v by s at 0, for a real problem."""
    return Solver(**options).derivative(A, E, t, v)


def gradient(A: Any, t: float, v: ArrayLike, c: ArrayLike, **options: Any) -> tuple[Array, Any]:
    """The gradients of c . exp(tA) v by v and by A's stored entries, for a real problem."""
    return Solver(**options).gradient(A, t, v, c)


def expm_multiply(
    A: Any,
    B: Any,
    start: float | None = None,
    stop: float | None = None,
    num: int | None = None,
    endpoint: bool | None = None,
    traceA: complex | None = None,
    **options: Any,
) -> Any:
    """exp(A) B, or exp(tA) B on `numpy.linspace`'s times, as in `scipy.sparse.linalg`.

    It works to rounding level unless `rtol` is given, and has no use for `traceA`.
    """
    a, b = as_operator(A), as_dense("B", B)
    times: Array = np.array(1.0)
    if any(argument is not None for argument in (start, stop, num, endpoint)):
        if start is None or stop is None:
            raise ArgumentError("a grid of times needs both start and stop")
        times = np.linspace(start, stop, 50 if num is None else num, endpoint is None or endpoint)
    size = function["operator_largest_entry"](a._handle) * float(abs(times).max(initial=0))
    rtol = min(_LOOSEST, _ROUNDOFF * max(1, _ROUNDOFFS_PER_ENTRY * size))
    if times.ndim:  # SciPy's result on a grid is in double precision
        b = numbers("B", b)
    w = expv(a, times, b, **{"rtol": rtol, "strict": "rtol" in options, **options})
    return type(B)(w) if not times.ndim and sparse.issparse(A) and sparse.issparse(B) else w
