"""Arrays on their way to and from the library, which trusts their sizes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _library
from ._errors import ArgumentError

Array = NDArray[Any]
REAL: np.dtype[Any] = np.dtype(float)
COMPLEX: np.dtype[Any] = np.dtype(complex)


def double_of(name: str, dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The type in which the library takes such numbers."""
    if dtype.kind not in "biufc":
        raise TypeError(f"{name} holds {dtype}, need numbers")
    return COMPLEX if dtype.kind == "c" else REAL


def single_of(dtype: np.dtype[Any]) -> np.dtype[Any]:
    return np.dtype(np.complex64 if dtype.kind == "c" else np.float32)


def numbers(name: str, value: ArrayLike) -> Array:
    """As doubles or complex doubles, with contiguous columns."""
    array = np.asarray(value)
    array = np.asarray(array, double_of(name, array.dtype), order="F")
    return array if array.flags.aligned else array.copy("F")


def by_rows(name: str, value: ArrayLike) -> Array:
    """Likewise, with contiguous rows."""
    return numbers(name, np.asarray(value).T).T


def of_type(name: str, value: ArrayLike, dtype: np.dtype[Any]) -> Array:
    """In the problem's type, with contiguous rows."""
    array = np.asarray(value)
    if array.dtype != dtype and double_of(name, array.dtype).kind == "c" and dtype.kind != "c":
        raise ArgumentError(f"{name} is complex, but the problem was given as real")
    return np.asarray(array, dtype, order="C")


def real(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Array:
    array = numbers(name, value)
    if array.shape != shape or array.dtype.kind == "c":
        raise ArgumentError(f"{name} is {array.dtype} of shape {array.shape}, need real {shape}")
    return array


def each(name: str, value: ArrayLike, n: int) -> Array:
    """n real numbers, from one for all or one for each."""
    array = of_type(name, value, REAL)
    if array.shape not in ((), (n,)):
        raise ArgumentError(f"{name} has shape {array.shape}, need () or ({n},)")
    return np.full(n, array)


def order(name: str, shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ArgumentError(f"{name} has shape {shape}, need a square matrix")
    return int(shape[0])


def as_given(result: Array, *given: np.dtype[Any]) -> Array:
    """Rounded to single precision if the inputs' common type is no wider, as in SciPy."""
    if REAL in given or np.result_type(*given).char not in "efF":
        return result
    return result.astype(single_of(result.dtype))


def read(address: int, shape: int | tuple[int, ...], dtype: DTypeLike) -> Array:
    """A copy of the library's array, which a user's routine may keep or change."""
    array: Array = np.empty(shape, dtype)
    _library.load(array, address)
    return array


def write(name: str, value: ArrayLike, address: int, size: int, dtype: np.dtype[Any]) -> None:
    """Hands what a user's routine returned to the library."""
    array = of_type(name, value, dtype)
    if array.size != size:
        raise ArgumentError(f"{name} has shape {array.shape}, need ({size},)")
    _library.store(array, address)
