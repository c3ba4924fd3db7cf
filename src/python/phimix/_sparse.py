"""SciPy's sparse matrices. Its own routines trust their arrays, so those are checked first."""

from typing import Any

import numpy as np
from scipy import sparse

from ._arrays import Array
from ._errors import ArgumentError


def _check_indices(name: str, index: Array, count: int, limit: int) -> None:
    if index.ndim != 1 or index.dtype.kind not in "iu" or len(index) < count:
        raise ArgumentError(f"{name} has {count} entries, but indices of shape {index.shape}")
    if count and not 0 <= index[:count].min() <= index[:count].max() < limit:
        raise ArgumentError(f"{name} has an index outside 0 to {limit - 1}")


def _check_compressed(name: str, matrix: Any) -> None:
    block = matrix.data.shape[1:] if matrix.format == "bsr" else ()
    lines, length = matrix.shape[::-1] if matrix.format == "csc" else matrix.shape
    if matrix.format == "bsr":
        if len(block) != 2 or 0 in block or lines % block[0] or length % block[1]:
            raise ArgumentError(f"{name} has shape {matrix.shape}, but blocks of shape {block}")
        lines, length = lines // block[0], length // block[1]
    start = matrix.indptr
    if start.shape != (lines + 1,) or start[0] != 0 or (start[1:] < start[:-1]).any():
        raise ArgumentError(f"{name}.indptr must rise from 0, in {lines + 1} numbers")
    if matrix.data.ndim != 1 + len(block) or len(matrix.data) < start[-1]:
        raise ArgumentError(f"{name} has {start[-1]} entries, but its data are {matrix.data.shape}")
    _check_indices(name, matrix.indices, start[-1], length)


def checked(name: str, matrix: Any) -> Any:
    """The matrix, if its arrays agree with each other."""
    if len(matrix.shape) != 2:
        raise ArgumentError(f"{name} has shape {matrix.shape}, need a matrix")
    if matrix.format in ("csr", "csc", "bsr"):
        _check_compressed(name, matrix)
    elif matrix.format == "coo":
        for index, limit in zip((matrix.row, matrix.col), matrix.shape):
            if matrix.data.shape != index.shape:
                raise ArgumentError(f"{name} has {index.size} entries, but data of another shape")
            _check_indices(name, index, index.size, limit)
    elif matrix.format == "dia":
        if matrix.data.shape[:-1] != matrix.offsets.shape:
            raise ArgumentError(f"{name} has data of shape {matrix.data.shape} for its diagonals")
    elif matrix.format == "lil":
        lengths = list(map(len, matrix.rows))
        if len(lengths) != matrix.shape[0] or lengths != list(map(len, matrix.data)):
            raise ArgumentError(f"{name} has data that do not match its rows")
        _check_compressed(name, matrix.tocsr())
    return matrix


def as_dense(name: str, matrix: Any) -> Array:
    return np.asarray(checked(name, matrix).toarray() if sparse.issparse(matrix) else matrix)


def canonical_csr(name: str, matrix: Any) -> Any:
    """With sorted columns, no repeats and no spare room. The caller's matrix is left as it is."""
    csr = checked(name, matrix).tocsr()
    if not csr.has_canonical_format or not len(csr.data) == len(csr.indices) == csr.indptr[-1]:
        count = csr.indptr[-1]
        csr = type(csr)((csr.data[:count], csr.indices[:count], csr.indptr), csr.shape, copy=True)
        csr.sum_duplicates()
    return csr


class Pattern:
    """The places of a square matrix's entries, by rows and then by columns."""

    def __init__(self, row_start: Array, column: Array) -> None:
        self.row_start, self.column, self.n = row_start, column, len(row_start) - 1

    @classmethod
    def of_places(cls, places: Array, n: int) -> "Pattern":
        row_start = np.searchsorted(places, np.arange(n + 1, dtype=np.int64) * n)
        return cls(row_start.astype(np.int64), places % n)

    @classmethod
    def of_csr(cls, csr: Any, index: Any = np.int64) -> "Pattern":
        return cls(np.array(csr.indptr, index), np.array(csr.indices, index))

    @classmethod
    def of_nonzeros(cls, name: str, matrix: Any, n: int) -> "Pattern":
        check_order(name, np.shape(matrix), n)
        matrix = canonical_csr(name, matrix) if sparse.issparse(matrix) else np.asarray(matrix)
        return cls.of_csr(canonical_csr(name, sparse.csr_matrix(matrix != 0)))

    def places(self) -> Array:
        """row * n + column for each entry."""
        rows = np.repeat(np.arange(self.n, dtype=np.int64), np.diff(self.row_start))
        return np.asarray(rows * self.n + self.column)

    def find(self, places: Array) -> Array | None:
        """The numbers of the entries at these places, or None if one is not in the pattern."""
        own = np.append(self.places(), np.iinfo(np.int64).max)
        found: Array = np.searchsorted(own, places)
        return found if np.array_equal(own[found], places) else None

    def values_of(self, csr: Any) -> Array | None:
        """Those of a canonical matrix in this pattern, or None if it has an entry elsewhere."""
        if np.array_equal(csr.indptr, self.row_start) and np.array_equal(csr.indices, self.column):
            return np.asarray(csr.data)
        nonzero = csr.data != 0
        found = self.find(Pattern(csr.indptr, csr.indices).places()[nonzero])
        if found is None:
            return None
        values = np.zeros(self.column.size, csr.data.dtype)
        values[found] = csr.data[nonzero]
        return values


def check_order(name: str, shape: tuple[int, ...], n: int) -> None:
    if shape != (n, n):
        raise ArgumentError(f"{name} has shape {shape}, need {(n, n)}")
