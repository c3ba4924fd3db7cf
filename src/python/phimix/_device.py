"""Arrays on a GPU, as CuPy, PyTorch and Numba describe them."""

from typing import Any

import numpy as np

from ._errors import ArgumentError


class DeviceArray:
    """Vectors of n entries along `axis`: a single one, or a matrix of them."""

    def __init__(self, name: str, array: Any, n: int, axis: int) -> None:
        described = getattr(array, "__cuda_array_interface__", None)
        if described is None:
            raise TypeError(f"{name} is a {type(array).__name__}, need an array on a GPU")
        self.dtype: np.dtype[Any] = np.dtype(described["typestr"])
        self.shape: tuple[int, ...] = tuple(described["shape"])
        self.address, self.is_read_only = described["data"]
        self.stream: int | None = described.get("stream")
        if self.dtype not in (np.float64, np.complex128):
            raise TypeError(f"{name} holds {self.dtype}, need float64 or complex128")
        if len(self.shape) not in (1, 2) or self.shape[axis] != n:
            raise ArgumentError(f"{name} has shape {self.shape}, need vectors of {n} entries")
        size = self.dtype.itemsize
        strides = described.get("strides") or (self.shape[-1] * size, size)[-len(self.shape) :]
        self.vectors = self.shape[-1 - axis] if len(self.shape) == 2 else 1
        apart: int = strides[-1 - axis] if self.vectors > 1 else n * size
        self.stride = apart // size
        if (n > 1 and strides[axis] != size) or apart % size or self.stride < n:
            raise ArgumentError(f"{name} has strides {strides}, need each vector to be contiguous")
