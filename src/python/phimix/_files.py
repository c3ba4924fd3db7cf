"""Matrices and vectors from files, by the readers of the `phimix` command."""

import ctypes
import os
from typing import Any

import numpy as np
from scipy import sparse

from ._arrays import COMPLEX, REAL, Array, read
from ._calls import Handle, call, function
from ._errors import ArgumentError
from ._options import integer


def _encode(path: str | os.PathLike[str]) -> bytes:
    if b"\0" in (encoded := os.fsencode(path)):
        raise ArgumentError(f"the path {path!r} has a null character")
    return encoded


def read_matrix(path: str | os.PathLike[str]) -> Any:
    """The square matrix in a Matrix Market or Harwell-Boeing file, as a `csr_array`."""
    a = Handle("operator", "read", _encode(path))
    n, room = function["operator_size"](a), function["operator_entries"](a)
    row_start, column = np.empty(n + 1, np.int64), np.empty(room, np.int64)
    value = np.empty(room, COMPLEX if function["operator_is_complex"](a) else REAL)
    call("operator_to_csr", a, row_start, column, value)
    matrix = sparse.csr_array((value[: row_start[n]], column[: row_start[n]], row_start), (n, n))
    matrix.sum_duplicates()
    return matrix


def read_vectors(path: str | os.PathLike[str], n: int) -> Array:
    """The columns of n rows in a Matrix Market or plain text file."""
    count, is_complex, values = ctypes.c_int64(), ctypes.c_int(), ctypes.c_void_p()
    results = map(ctypes.byref, (count, is_complex, values))
    try:
        call("vectors_read", _encode(path), integer("n", n, 64), *results)
        return read(values.value or 0, (count.value, n), COMPLEX if is_complex else REAL).T
    finally:
        function["vectors_destroy"](values)
