"""Operators from NumPy's and SciPy's matrices."""

from typing import Any, Literal

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from ._calls import Array, Handle, call, callback, enumerator, numbers, read, write
from ._errors import ArgumentError

SYMMETRIES = ("general", "symmetric", "skew", "hermitian", "skew_hermitian")


def order(name: str, shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ArgumentError(f"{name} has shape {shape}, need a square matrix")
    return int(shape[0])


def canonical_csr(matrix: Any) -> Any:
    """With sorted columns and no repeats. The caller's matrix is left as it is."""
    csr = matrix.tocsr()
    if not csr.has_canonical_format:
        csr = csr.copy()
        csr.sum_duplicates()
    return csr


class Operator:
    """A square matrix, prepared once for many calls. Threads may share it.

    `A` is an array or a sparse matrix, which is copied, or a `LinearOperator`, for which
    `symmetry` is a hint. With `mass`, `expv` and `phiv` solve M u' = A u + ...
    """

    def __init__(self, A: Any, *, mass: Any = None, symmetry: str = "general") -> None:
        self._pattern: tuple[Array, Array] | None = None
        self._order: Literal["C", "F"] = "F"  # of a dense matrix's values
        if sparse.issparse(A):
            self._describe(A)
            self._handle = self._from_csr(canonical_csr(A))
        elif hasattr(A, "matvec"):
            self._linear = aslinearoperator(A)
            self._describe(self._linear)
            self._handle = self._create("from_callback", callback("apply"), self)
        else:
            self._handle = self._from_dense(np.asarray(A))
        if symmetry != "general":
            hint = enumerator("symmetry", symmetry, SYMMETRIES)
            call("operator_set_symmetry", self._handle, hint)
        if mass is not None:
            call("operator_set_mass", self._handle, as_operator(mass)._handle)

    def __copy__(self) -> "Operator":
        return self  # it never changes, and the library calls back this very object

    def _describe(self, matrix: Any) -> None:
        n = order("A", matrix.shape)
        self._shape = (n, n)
        self._dtype: np.dtype[Any] = np.dtype(complex if matrix.dtype.kind == "c" else float)

    @property
    def shape(self) -> tuple[int, int]:
        return self._shape

    @property
    def dtype(self) -> np.dtype[Any]:
        return self._dtype

    def _create(self, constructor: str, *arguments: Any) -> Handle:
        suffix = "_z" if self.dtype.kind == "c" else ""
        return Handle("operator", constructor + suffix, self.shape[0], *arguments)

    def _from_dense(self, array: Array) -> Handle:
        self._order = "F" if array.flags.f_contiguous else "C"
        values = numbers("A", array if self._order == "F" else array.T)
        self._describe(values if self._order == "F" else values.T)
        if self._order == "F":
            return self._create("from_dense", values, self.shape[0])
        return Handle("operator", "from_numpy", self.shape[0], values.itemsize // 8, values)

    def _from_csr(self, csr: Any) -> Handle:
        short = csr.indptr.dtype == csr.indices.dtype == np.int32
        index = np.int32 if short else np.int64
        row_start, column = np.array(csr.indptr, index), np.array(csr.indices, index)
        self._pattern = (column, row_start)
        value = numbers("A", csr.data)
        return self._create("from_csr_i32" if short else "from_csr", row_start, column, value, 0)

    def _fill_product(self, x: int, y: int) -> None:
        n = self.shape[0]
        write("the product with A", self._linear.matvec(read(x, n, self.dtype)), y, n, self.dtype)

    def _zeros_like(self) -> tuple[Any, Array]:
        """A matrix with this one's pattern, and its values in the library's order."""
        if self._pattern is None:
            if hasattr(self, "_linear"):
                raise ArgumentError("A is a LinearOperator, need a stored matrix")
            dense = np.zeros(self.shape, order=self._order)
            return dense, dense
        values = np.zeros(self._pattern[1][-1])
        csr = sparse.csr_matrix((values, *self._pattern), self.shape, copy=True)
        return csr, csr.data


def as_operator(A: Any) -> Operator:
    return A if isinstance(A, Operator) else Operator(A)
