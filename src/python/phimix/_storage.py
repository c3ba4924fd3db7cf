"""How a stored matrix's values lie, for the library and for the user."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ._arrays import Array, by_rows, of_type
from ._calls import Handle, twin
from ._errors import ArgumentError
from ._sparse import Pattern, as_dense, canonical_csr, check_order


class Dense:
    """By columns if the array that was given lies so, or else by rows."""

    def __init__(self, n: int, by_columns: bool) -> None:
        self._n, self._by_columns = n, by_columns

    def create(self, values: Array) -> Handle:
        if self._by_columns:
            return Handle("operator", twin("from_dense", values.dtype), self._n, values, self._n)
        return Handle("operator", "from_numpy", self._n, values.itemsize // 8, values)

    def values(self, name: str, given: Any, dtype: np.dtype[Any]) -> Array:
        """In the library's order."""
        array = as_dense(name, given)
        check_order(name, array.shape, self._n)
        return of_type(name, array.T if self._by_columns else array, dtype).ravel()

    def stack(self, name: str, given: Array, dtype: np.dtype[Any]) -> Array:
        """The same for each along the first axis."""
        check_order("each of " + name, given.shape[1:], self._n)
        stack = of_type(name, given.swapaxes(1, 2) if self._by_columns else given, dtype)
        return stack.reshape(len(given), self._n**2)

    def matrix(self, values: Array) -> Any:
        return values.reshape((self._n, self._n), order="F" if self._by_columns else "C")


class Compressed:
    """In sorted rows without repeats. The user's vectors are in the order of the first `data`."""

    def __init__(self, given: Any, csr: Any, keeps_order: bool) -> None:
        short = csr.indptr.dtype == csr.indices.dtype == np.int32
        self._pattern = Pattern.of_csr(csr, np.int32 if short else np.int64)
        self._constructor = "from_csr_i32" if short else "from_csr"
        self._type = type(csr)
        self._given = None
        if keeps_order and given is not csr and given.format in ("csr", "csc", "coo"):
            entries = given.tocoo(copy=False) if given.format == "coo" else _entries_of(given)
            self._given = entries.row.astype(np.int64) * self._pattern.n + entries.col

    def create(self, values: Array) -> Handle:
        p, constructor = self._pattern, twin(self._constructor, values.dtype)
        return Handle("operator", constructor, p.n, p.row_start, p.column, values, 0)

    @cached_property
    def _gather(self) -> Any:
        """The matrix that takes the user's order to the library's, and sums repeats."""
        assert self._given is not None
        count, rows = self._given.size, self._pattern.find(self._given)
        shape = (self._pattern.column.size, count)
        return sparse.csr_matrix((np.ones(count), (rows, np.arange(count))), shape)

    def values(self, name: str, given: Any, dtype: np.dtype[Any]) -> Array:
        """In the library's order, from a matrix or from a vector like `data`."""
        if not sparse.issparse(given) and np.ndim(given) != 2:
            return np.asarray(self.stack(name, np.asarray(given)[None], dtype)[0])
        check_order(name, np.shape(given), self._pattern.n)
        matrix = given if sparse.issparse(given) else sparse.csr_matrix(by_rows(name, given))
        values = self._pattern.values_of(canonical_csr(name, matrix))
        if values is None:
            raise ArgumentError(f"{name} has an entry outside the pattern that A was given with")
        return of_type(name, values, dtype)

    def stack(self, name: str, given: Array, dtype: np.dtype[Any]) -> Array:
        """The same for each vector along the first axis."""
        count = self._pattern.column.size if self._given is None else self._given.size
        if given.shape[1:] != (count,):
            raise ArgumentError(f"{name} has shape {given.shape[1:]} for A's {count} entries")
        stack = of_type(name, given, dtype)
        return stack if self._given is None else of_type(name, (self._gather @ stack.T).T, dtype)

    def matrix(self, values: Array) -> Any:
        p = self._pattern
        return self._type((values, p.column.copy(), p.row_start.copy()), (p.n, p.n))


def _entries_of(compressed: Any) -> Any:
    """In the order of its `data`, without any spare room."""
    count = compressed.indptr[-1]
    arrays = (compressed.data[:count], compressed.indices[:count], compressed.indptr)
    return type(compressed)(arrays, compressed.shape).tocoo(copy=False)
