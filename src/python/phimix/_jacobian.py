"""An integrator's Jacobian, from matrices. A complex state is 2 n reals to the library."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from ._arrays import REAL, Array, of_type, write
from ._sparse import Pattern, canonical_csr, check_order


class PatternGrew(Exception):
    """A Jacobian has an entry that none before it had. The argument is the wider pattern."""


def _in_pairs(csr: Any) -> Any:
    """The real matrix that acts on interleaved real and imaginary parts as this one does."""
    z, n = csr.data, 2 * csr.shape[0]
    blocks = np.stack([z.real, -z.imag, z.imag, z.real], axis=-1).reshape(-1, 2, 2)
    return sparse.bsr_matrix((blocks, csr.indices, csr.indptr), (n, n), blocksize=(2, 2)).tocsr()


def sparsity(matrix: Any, n: int, dtype: np.dtype[Any]) -> Pattern:
    p = Pattern.of_nonzeros("jac_sparsity", matrix, n)
    if dtype.kind != "c":
        return p
    ones = sparse.csr_matrix((np.ones(p.column.size), p.column, p.row_start), (n, n))
    return Pattern.of_csr(_in_pairs(ones))


class Jacobian:
    """From a routine or a constant. Its value at (t, y) gives the pattern to begin with."""

    def __init__(self, jac: Any, t: float, y: Array) -> None:
        self._n, self._dtype = y.size, y.dtype
        self._routine: Callable[[float, Array], Any] | None = jac if callable(jac) else None
        self.calls = 0
        self._first = None if self._routine else self._as_real(jac).copy()
        self.pattern = self._pattern_of(self._at(t, y.copy()))

    def _at(self, t: float, y: Array) -> Any:
        if self._routine is None:
            return self._first
        self.calls += 1
        return self._as_real(self._routine(t, y))

    def _as_real(self, j: Any) -> Any:
        """As an array, or in canonical CSR form."""
        if sparse.issparse(j):
            check_order("jac", j.shape, self._n)
            csr = canonical_csr("jac", j)
            return _in_pairs(csr) if self._dtype.kind == "c" else csr
        j = of_type("jac", j, self._dtype)
        check_order("jac", j.shape, self._n)
        if self._dtype.kind != "c":
            return j
        real_rows, imaginary_rows = j.conj().view(REAL), (1j * j.conj()).view(REAL)
        return np.stack([real_rows, imaginary_rows], axis=1).reshape(2 * self._n, 2 * self._n)

    @staticmethod
    def _pattern_of(j: Any) -> Pattern:
        if sparse.issparse(j):
            return Pattern.of_csr(j)
        return Pattern.of_places(np.arange(j.size, dtype=np.int64), len(j))

    def fill(self, t: float, y: Array, address: int) -> None:
        j, entries = self._at(t, y), self.pattern.column.size
        if isinstance(j, np.ndarray):
            values = j if j.size == entries else None
        else:
            values = self.pattern.values_of(j)
        if values is None:
            places = np.union1d(self.pattern.places(), self._pattern_of(j).places())
            raise PatternGrew(Pattern.of_places(places, self.pattern.n))
        write("jac", values, address, entries, REAL)
