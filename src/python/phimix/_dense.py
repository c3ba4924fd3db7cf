"""The exponentials of dense matrices. Those of transposes are the transposes, so the library can
read NumPy's rows as its columns."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_given, by_rows, order
from ._calls import call, twin
from ._errors import ArgumentError
from ._operator import Operator
from ._sparse import as_dense


def _array(name: str, value: Any) -> Array:
    value = value._matrix() if isinstance(value, Operator) else value
    if hasattr(value, "matvec"):
        value = value @ np.eye(order(name, value.shape), dtype=np.int8)  # which widens no type
    return as_dense(name, value)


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
        call(twin("expm_batch", e.dtype), n, times.size, times, a, stride, e, None)
    return e


def expm(A: Any, t: ArrayLike = 1.0) -> Array:
    """exp(tA) as a dense array, to rounding level.

    A may be a stack (..., n, n) and t an array, whose shape is broadcast against the stack's.
    An A in single precision gives a result in single.
    """
    given = _array("A", A)
    a, times = by_rows("A", given), by_rows("t", t)
    n = order("A", a.shape[-2:])
    a = a.astype(np.result_type(a.dtype, times.dtype), copy=False)
    if a.ndim > 2 or times.ndim:
        return as_given(_batch(n, a, times), given.dtype)
    e = np.empty_like(a)
    if n and e.dtype.kind == "c":
        call("expm_z", n, times.astype(complex), a, n, e, n)
    elif n:
        call("expm", n, float(times), a, n, e, n)
    return as_given(e, given.dtype)


def expm_frechet(
    A: Any, E: Any, method: str | None = None, compute_expm: bool = True, check_finite: bool = True
) -> tuple[Array, Array] | Array:
    """exp(A) and its derivative in the direction E, or only the latter, as in `scipy.linalg`.

    Both of SciPy's methods give the same here, the input is always checked, and the result is
    in double precision.
    """
    if method not in (None, "SPS", "blockEnlarge"):
        raise ArgumentError(f"method is {method!r}, need 'SPS' or 'blockEnlarge'")
    a, direction = by_rows("A", _array("A", A)), by_rows("E", _array("E", E))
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
