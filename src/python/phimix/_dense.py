"""The exponentials of dense matrices. Those of transposes are the transposes, so the library can
read NumPy's rows as its columns."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ._calls import Array, call, numbers
from ._errors import ArgumentError
from ._operator import order


def _by_rows(name: str, value: Any) -> Array:
    """As doubles or complex doubles, with contiguous rows."""
    if hasattr(value, "matvec"):
        value = value @ np.eye(order(name, value.shape))
    return numbers(name, np.asarray(value.toarray() if sparse.issparse(value) else value).T).T


def _batch(n: int, a: Array, times: Array) -> Array:
    try:
        shape = np.broadcast_shapes(a.shape[:-2], times.shape)
    except ValueError:
        raise ArgumentError(f"t has shape {times.shape}, but A has shape {a.shape}") from None
    e = np.empty((*shape, n, n), a.dtype)
    if e.size:
        stride = 0 if a.size == n * n else n * n
        a = np.ascontiguousarray(np.broadcast_to(a, e.shape)) if stride else a
        times = np.ascontiguousarray(np.broadcast_to(times, shape), e.dtype)
        name = "expm_batch_z" if e.dtype.kind == "c" else "expm_batch"
        call(name, n, times.size, times, a, stride, e, None)
    return e


def expm(A: Any, t: ArrayLike = 1.0) -> Array:
    """exp(tA) as a dense array, to rounding level.

    A may be a stack (..., n, n) and t an array, whose shape is broadcast against the stack's.
    """
    a, times = _by_rows("A", A), _by_rows("t", t)
    n = order("A", a.shape[-2:])
    a = a.astype(np.result_type(a.dtype, times.dtype), copy=False)
    if a.ndim > 2 or times.ndim:
        return _batch(n, a, times)
    e = np.empty_like(a)
    if n and e.dtype.kind == "c":
        call("expm_z", n, times.astype(complex), a, n, e, n)
    elif n:
        call("expm", n, float(times), a, n, e, n)
    return e


def expm_frechet(
    A: Any, E: Any, method: str | None = None, compute_expm: bool = True, check_finite: bool = True
) -> tuple[Array, Array] | Array:
    """exp(A) and its derivative in the direction E, or only the latter, as in `scipy.linalg`.

    Both of SciPy's methods give the same here, and the input is always checked.
    """
    if method not in (None, "SPS", "blockEnlarge"):
        raise ArgumentError(f"method is {method!r}, need 'SPS' or 'blockEnlarge'")
    a, direction = _by_rows("A", A), _by_rows("E", E)
    n = order("A", a.shape)
    if direction.shape != a.shape:
        raise ArgumentError(f"E has shape {direction.shape}, but A has shape {a.shape}")
    dtype = np.result_type(a.dtype, direction.dtype)
    a, direction = a.astype(dtype, copy=False), direction.astype(dtype, copy=False)
    e, derivative = np.empty_like(a), np.empty_like(a)
    arrays = (a, n, direction, n, e, n, derivative, n)
    if n and dtype.kind == "c":
        call("expm_derivative_z", n, np.ones((), complex), *arrays)
    elif n:
        call("expm_derivative", n, 1.0, *arrays)
    return (e, derivative) if compute_expm else derivative
