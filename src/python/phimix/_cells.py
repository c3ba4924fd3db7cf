"""Many independent systems of one size."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import REAL, Array, each, of_type, read, write
from ._calls import Handle, Routines, call, function
from ._errors import ArgumentError, Error
from ._options import counts, integer, nonnegative_flags
from ._sparse import Pattern, as_dense
from ._turns import Turns

CellFunction = Callable[[Any, Array, Any], Any]


def _spread(name: str, value: Any, lanes: tuple[int, ...]) -> Array:
    """As an array. In nested lists, a number stands for the same in all lanes."""
    if not isinstance(value, (np.ndarray, list, tuple)):
        value = as_dense(name, value)
    return of_type(name, _fill_lanes(value, lanes) if lanes else value, REAL)


def _fill_lanes(value: Any, lanes: tuple[int, ...]) -> Any:
    if isinstance(value, np.ndarray) and value.ndim:
        return value
    if isinstance(value, (list, tuple)):
        return [_fill_lanes(item, lanes) for item in value]
    return np.full(lanes, value)


def _routine(
    name: str,
    given: CellFunction,
    n: int,
    vectorized: bool,
    places: Array | None,
    raised: list[BaseException],
) -> Callable[..., bool]:
    """For the library. Its threads may call this, so an exception is left in `raised`.

    The result has n rows, or for a Jacobian one for each of its `places`.
    """
    rows = n if places is None else places.size

    def fill(lanes: tuple[int, ...], t: Any, u: int, cell: Any, address: int) -> bool:
        if raised:
            return False
        try:
            value = _spread(name, given(t, read(u, (n, *lanes), REAL), cell), lanes)
            if places is not None and value.shape == (n, n, *lanes):
                value = value.reshape(n * n, *lanes)[places]
            if value.shape != (rows, *lanes):
                whole = "" if places is None else f"{(n, n, *lanes)} or "
                raise ArgumentError(f"{name} has shape {value.shape}, need {whole}{(rows, *lanes)}")
            write(name, value, address, value.size, REAL)
        except BaseException as error:
            raised.append(error)
        return not raised

    def by_lanes(lanes: int, cell: int, t: int, u: int, address: int) -> bool:
        return fill((lanes,), read(t, lanes, REAL), u, read(cell, lanes, np.int64), address)

    def by_cell(cell: int, t: float, u: int, address: int) -> bool:
        return fill((), t, u, cell, address)

    if vectorized:
        return by_lanes
    return by_cell


class Cells:
    """Many independent real systems y' = fun(t, y, cell) of n unknowns, each with its own steps.

    `cell` is the number of the system, from 0. NaN from `fun` retries that cell's step.

    vectorized: `fun` takes several cells at once, which is many times as fast. y and the result
        then have shape (n, lanes), and t and `cell` have shape (lanes,). A cell may fill several
        lanes. In a result that is a list, a number stands for the same in all lanes.
    jac_sparsity: a matrix that is nonzero wherever the Jacobian can be. Without it, one is found.
    jac: takes the arguments of `fun`, and returns shape (n, n), or only the entries at
        `jac_sparsity`'s nonzeros, row by row. If vectorized, the lanes are one more axis.
    threads: they share the cells, but take turns in Python code.

    The other keywords are as for `Integrator`; `step_limit` holds for each cell.
    """

    def __init__(
        self,
        fun: CellFunction,
        n: int,
        *,
        vectorized: bool = False,
        rtol: float = 1e-6,
        atol: ArrayLike = 1e-9,
        jac: CellFunction | None = None,
        jac_sparsity: Any = None,
        nonnegative: ArrayLike = False,
        autonomous: bool = False,
        step_limit: int = 0,
        threads: int = 1,
    ) -> None:
        self._n = n = integer("n", n, 64)
        self._turns, self._routines = Turns("Cells"), Routines()
        self._raised: list[BaseException] = []
        kind, suffix = ("lanes", "_lanes") if vectorized else ("cell", "")

        def add(role: str, name: str, given: CellFunction, places: Array | None) -> Any:
            routine = _routine("the result of " + name, given, n, vectorized, places, self._raised)
            return self._routines.add(f"{kind}_{role}", routine)

        rhs = add("rhs", "fun", fun, None)
        self._handle = cells = Handle("cells", "create" + suffix, n, rhs, self._routines)
        call("cells_set_tolerances", cells, float(rtol), each("atol", atol, n))
        call("cells_set_nonnegative", cells, nonnegative_flags(nonnegative, n))
        call("cells_set_autonomous", cells, bool(autonomous))
        call("cells_set_step_limit", cells, integer("step_limit", step_limit, 64))
        call("cells_set_threads", cells, integer("threads", threads, 32))
        if jac is not None or jac_sparsity is not None:
            nonzeros = np.ones((n, n), bool) if jac_sparsity is None else jac_sparsity
            p = Pattern.of_nonzeros("jac_sparsity", nonzeros, n)
            fill = None if jac is None else add("jacobian", "jac", jac, p.places())
            call("cells_set_jacobian_csr" + suffix, cells, p.row_start, p.column, 0, fill)

    def advance(self, t0: float, t1: float, y: ArrayLike, step: Array | None = None) -> Array:
        """The states at t1, from those at t0. Column k of y is cell k.

        `step` is a float64 array of each cell's first step, or 0 for a guess. It is overwritten
        with the steps for the next call. A cell that fails keeps its state, and stops no other:
        see `Error`.
        """
        given = np.asarray(y)
        if given.ndim != 2 or len(given) != self._n:
            raise ArgumentError(f"y has shape {given.shape}, need ({self._n}, cells)")
        count = given.shape[1]
        if step is not None and not (
            isinstance(step, np.ndarray)
            and (step.dtype, step.shape) == (REAL, (count,))
            and step.flags.writeable
        ):
            raise ArgumentError(f"step must be a writable float64 array of shape ({count},)")
        u = of_type("y", given.T, REAL).copy().T
        if count:
            self._turns.run(self._advance, float(t0), float(t1), u, step)
        return u

    def _advance(self, t0: float, t1: float, u: Array, step: Array | None) -> None:
        status = np.zeros(u.shape[1], np.intc)
        own = None if step is None else step.copy()  # a routine could resize the caller's
        try:
            problem = (t0, t1, status.size, u, self._n, own, status)
            call("cells_advance", self._handle, *problem, warns=False, members=(status, u))
        except Error:
            if not self._raised:
                raise
        finally:
            raised = self._raised[:1]
            self._raised.clear()
            if step is not None:
                step[:] = own
        if raised:
            raise raised[0]

    @property
    def counts(self) -> dict[str, int]:
        """The work on all cells so far."""
        return counts(function["cells_count"], self._handle)
