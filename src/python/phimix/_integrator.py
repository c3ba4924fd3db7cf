"""The library's integrator, driven by Python routines. A complex state is 2 n reals to it."""

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from ._calls import Array, Handle, call, callback, function, numbers, read, write
from ._errors import ArgumentError, Error
from ._operator import canonical_csr


class StepFailed(Error):
    """The library gave up, as opposed to a user's routine raising."""


class _PatternGrew(Exception):
    """A sparse Jacobian has an entry that none before it had."""


class Integrator:
    """u' = rhs(t, u) from (t, u). Nothing is called before the first step."""

    def __init__(self, rhs: Callable[[float, Array], Any], t: float, u: Array) -> None:
        self._rhs, self._dtype, self._n = rhs, u.dtype, u.size
        self._size = u.nbytes // 8
        self._entries = np.empty(0, np.int64)  # row * size + column, rising
        self._step_end = t
        self.handle = Handle("ode", "create", self._size, callback("rhs"), self)
        call("ode_start", self.handle, t, np.ascontiguousarray(u))

    def set(self, option: str, *values: Any) -> None:
        call("ode_set_" + option, self.handle, *values)

    def count(self, counter: int) -> int:
        return int(function["ode_count"](self.handle, counter))

    def set_sparsity(self, pattern: Any) -> None:
        """The Jacobian then comes from coloured differences."""
        nonzero = self._square("jac_sparsity", pattern) != 0
        if self._dtype.kind == "c":
            nonzero = sparse.kron(nonzero, np.ones((2, 2)))
        self._set_pattern(self._flatten(sparse.csr_matrix(nonzero))[0], None)

    def set_jacobian(self, jacobian: Callable[[float, Array], Any], first: Any) -> None:
        """`first` is a value of it, which gives the pattern to begin with."""
        self._jacobian = jacobian
        self._set_pattern(self._flatten(self._as_real(first))[0], callback("jacobian"))

    def step(self, towards: float) -> float:
        """Takes a step, and gives the time at its end."""
        self._run("ode_advance", self._step_end)
        while True:
            try:
                self._step_end = self._run("ode_step", towards)[0]
                return self._step_end
            except _PatternGrew as grew:
                self._set_pattern(np.union1d(self._entries, grew.args[0]), callback("jacobian"))

    def state(self, t: float) -> Array:
        """At a time in the latest step."""
        return self._run("ode_advance", t)[1]

    def _run(self, name: str, t: float) -> tuple[float, Array]:
        u, reached = np.empty(self._n, self._dtype), ctypes.c_double()
        call(name, self.handle, t, u, ctypes.byref(reached), error=StepFailed)
        return reached.value, u

    def _square(self, name: str, matrix: Any) -> Any:
        matrix = matrix if sparse.issparse(matrix) else numbers(name, matrix)
        if matrix.shape != (self._n, self._n):
            raise ArgumentError(f"{name} has shape {matrix.shape}, need {(self._n, self._n)}")
        return matrix

    def _as_real(self, jacobian: Any) -> Any:
        j = self._square("jac", jacobian)
        if self._dtype.kind != "c":
            return j
        kron = sparse.kron if sparse.issparse(j) else np.kron
        return kron(j.real, np.eye(2)) + kron(j.imag, np.array([[0.0, -1.0], [1.0, 0.0]]))

    def _flatten(self, matrix: Any) -> tuple[Array, Array]:
        """The places and the values of its entries."""
        if not sparse.issparse(matrix):
            return np.arange(matrix.size, dtype=np.int64), matrix.ravel()
        csr = canonical_csr(matrix)
        rows = np.repeat(np.arange(self._size, dtype=np.int64), np.diff(csr.indptr))
        return rows * self._size + csr.indices, csr.data

    def _set_pattern(self, entries: Array, fill: Any) -> None:
        row_start = np.searchsorted(entries, np.arange(self._size + 1) * self._size)
        self.set("jacobian_csr", row_start.astype(np.int64), entries % self._size, 0, fill)
        self._entries = entries

    def _fill_rhs(self, t: float, u: int, f: int) -> None:
        value = self._rhs(t, read(u, self._n, self._dtype))
        if np.ndim(value) == 0:
            value = np.full(self._n, value)
        write("the result of fun", value, f, self._n, self._dtype)

    def _fill_jacobian(self, t: float, u: int, address: int) -> None:
        jacobian = self._jacobian(t, read(u, self._n, self._dtype))
        entries, given = self._flatten(self._as_real(jacobian))
        values = given
        if not np.array_equal(entries, self._entries):
            if not np.isin(entries, self._entries, assume_unique=True).all():
                raise _PatternGrew(entries)
            values = np.zeros(self._entries.size, given.dtype)
            values[np.searchsorted(self._entries, entries)] = given
        write("jac", values, address, self._entries.size, float)
