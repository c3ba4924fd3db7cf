"""Operators from NumPy's and SciPy's matrices."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ._arrays import COMPLEX, REAL, Array, as_given, double_of, numbers, of_type, order, read
from ._arrays import single_of, write
from ._calls import Handle, Routines, call, twin
from ._errors import ArgumentError
from ._options import enumerator
from ._sparse import canonical_csr
from ._storage import Compressed, Dense
from ._turns import Readers

SYMMETRIES = ("general", "symmetric", "skew", "hermitian", "skew_hermitian")
VectorMap = Callable[[Array], ArrayLike]


def _product(name: str, apply: VectorMap, n: int, dtype: np.dtype[Any]) -> Callable[..., None]:
    return lambda x, y: write(name, apply(read(x, n, dtype)), y, n, dtype)


def solves(
    name: str, factor: Callable[..., VectorMap], n: int, dtype: np.dtype[Any]
) -> Callable[..., None]:
    """A routine for the library, which keeps the solver that `factor(*state, gamma)` gives."""
    kept: dict[complex, VectorMap] = {}

    def solve(gamma: complex, fresh: int, b: int, x: int, *state: Any) -> None:
        if fresh or gamma not in kept:
            kept.clear()
            kept[gamma] = factor(*state, gamma)
        write(name, kept[gamma](read(b, n, dtype)), x, n, dtype)

    return solve


class Operator:
    """A square matrix, prepared once for many calls. Threads may share it, and it can be pickled.

    A: an array or a sparse matrix, which is copied, or a `LinearOperator`.
    mass: a stored M, with which `expv` and `phiv` solve M u' = A u + ...
    symmetry: a hint for a `LinearOperator`: "symmetric", "skew", "hermitian" or "skew_hermitian".
    shifted_solve: takes gamma, and returns a function from b to inverse(M - gamma A) b, as in
        `lambda gamma: splu(M - gamma * A).solve`. Both gamma and b are complex in a complex problem
        and in the entrywise norm. Calls on such an operator take turns.
    single: for a `LinearOperator`, its product with a vector in single precision, which is called
        wherever that is accurate enough.
    """

    def __init__(
        self,
        A: Any,
        *,
        mass: Any = None,
        symmetry: str = "general",
        shifted_solve: Callable[[Any], VectorMap] | None = None,
        single: VectorMap | None = None,
    ) -> None:
        self._options = dict(symmetry=symmetry, shifted_solve=shifted_solve, single=single)
        self._take(A, lasting=True)
        self._mass = None if mass is None else Operator(mass)._matrix()
        self._create(**self._options)

    def _take(self, A: Any, lasting: bool) -> None:
        """Only an operator that outlasts a call needs values of its own."""
        self._storage: Dense | Compressed | None = None
        self._linear: Any = None
        self._mass = None
        if isinstance(A, Operator):
            A, self._storage = A._matrix(), A._storage  # which knows the order of the first `data`
        elif not sparse.issparse(A) and not hasattr(A, "matvec"):
            A = np.asarray(A)
        self._n = order("A", A.shape)
        if not sparse.issparse(A) and not isinstance(A, np.ndarray):
            self._linear, given = A, getattr(A, "dtype", None)
            if given is None:
                given = np.asarray(A.matvec(np.zeros(self._n))).dtype
            self._given: np.dtype[Any] = np.dtype(given)
            self._dtype = double_of("A", self._given)
            return
        self._given, self._dtype = A.dtype, double_of("A", A.dtype)
        if isinstance(A, np.ndarray):
            self._storage = self._storage or Dense(self._n, A.flags.f_contiguous)
            values = self._storage.values("A", A, self._dtype)
        else:
            csr = canonical_csr("A", A)
            self._storage = self._storage or Compressed(A, csr, lasting)
            values = of_type("A", csr.data, self._dtype)
        self._values = values.copy() if lasting else values

    def _create(
        self, symmetry: Any = "general", shifted_solve: Any = None, single: Any = None
    ) -> None:
        n, dtype = self._n, self._dtype
        self._routines = routines = Routines()
        self._guard = Readers("Operator", one_at_a_time=shifted_solve is not None)
        if self._storage:
            self._handle = self._storage.create(self._values)
        else:
            product = _product("the product with A", self._linear.matvec, n, dtype)
            apply = routines.add("apply", product)
            self._handle = Handle("operator", twin("from_callback", dtype), n, apply, routines)
        if symmetry != "general":
            hint = enumerator("symmetry", symmetry, SYMMETRIES)
            call("operator_set_symmetry", self._handle, hint)
        if self._mass is not None:
            call("operator_set_mass", self._handle, as_operator(self._mass)._handle)
        if single is not None:
            product = _product("the result of single", single, n, single_of(dtype))
            setter = twin("operator_set_single_callback", dtype)
            call(setter, self._handle, routines.add("apply_single", product))
        if shifted_solve is not None:
            for kind in {dtype, COMPLEX}:
                solve = solves("the result of the shifted solve", shifted_solve, n, kind)
                setter = twin("operator_set_shifted_solve", kind)
                call(setter, self._handle, routines.add(twin("solve", kind), solve), routines)

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("_handle", "_routines", "_guard")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._create(**self._options)

    def _matrix(self) -> Any:
        """It shares this operator's values, which are replaced but never changed."""
        if self._mass is not None:
            raise ArgumentError("the Operator has a mass matrix, need a plain one")
        return self._storage.matrix(self._values) if self._storage else self._linear

    def _stored(self) -> Dense | Compressed:
        if self._storage is None:
            raise ArgumentError("A is a LinearOperator, need a stored matrix")
        return self._storage

    @property
    def shape(self) -> tuple[int, int]:
        return self._n, self._n

    @property
    def dtype(self) -> np.dtype[Any]:
        """float64 or complex128, in which the library holds the entries."""
        return self._dtype

    def set_values(self, values: Any) -> None:
        """Gives a stored matrix new entries, which is faster than making a new operator.

        `values` is a matrix with no entry outside the first one's pattern. For a first matrix in
        CSR, CSC or COO form, it may also be a vector in the order that its `data` had. A failure
        leaves the old entries. It is an error while any call uses the operator.
        """
        new = self._stored().values("values", values, self._dtype).copy()

        def replace() -> None:
            call(twin("operator_set_values", self._dtype), self._handle, new)
            self._values = new

        self._guard.change(replace)

    def matvec(self, x: ArrayLike) -> Array:
        """A x, for a vector or for each column. A mass matrix plays no part."""
        given = np.asarray(x)
        vectors = self._vectors("x", given)
        y = np.empty_like(vectors, order="F")
        for source, target in zip(np.atleast_2d(vectors.T), np.atleast_2d(y.T)):
            self._guard.run(call, twin("operator_apply", y.dtype), self._handle, source, target)
        return as_given(y, self._given, given.dtype)

    __matmul__ = matvec

    def _vectors(self, name: str, v: ArrayLike, dtype: np.dtype[Any] = REAL) -> Array:
        """A vector or columns for this operator: complex if it, they or `dtype` are."""
        vectors = numbers(name, v)
        if vectors.ndim not in (1, 2) or len(vectors) != self._n:
            raise ArgumentError(f"{name} has shape {vectors.shape}, need {self._n} rows")
        is_complex = "c" in (self._dtype.kind, dtype.kind)
        return np.asarray(vectors, COMPLEX, order="F") if is_complex else vectors


def as_operator(A: Any) -> Operator:
    """For the length of one call."""
    if isinstance(A, Operator):
        return A
    a = Operator.__new__(Operator)
    a._take(A, lasting=False)
    a._create()
    return a


def kept_operator(A: Any) -> Operator:
    return A if isinstance(A, Operator) else Operator(A)
