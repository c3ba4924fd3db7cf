"""Solvers: the calls of the matrix functions."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ._arrays import REAL, Array, as_given, numbers, of_type, read, real
from ._calls import Handle, Routines, call, function, twin
from ._device import DeviceArray
from ._errors import ArgumentError
from ._operator import Operator, as_operator, kept_operator
from ._options import CHOICES, configure, counts, set_progress
from ._turns import Readers, Turns, run_with


def _times_and_vectors(a: Operator, t: ArrayLike, name: str, v: ArrayLike) -> tuple[Array, Array]:
    """Both complex if anything is."""
    times = numbers("t", t)
    if times.ndim > 1:
        raise ArgumentError(f"t has shape {times.shape}, need a number or a vector")
    vectors = a._vectors(name, v, times.dtype)
    return np.asarray(times, vectors.dtype), vectors


def _one_time(time: Array) -> Array | float:
    """As the library takes it."""
    return time if time.dtype.kind == "c" else float(time)


def _values_of_members(a: Operator, values: Any) -> Array:
    storage = a._stored()
    if not isinstance(values, np.ndarray) and any(map(sparse.issparse, values)):
        return np.array([storage.values("values", member, REAL) for member in values])
    return storage.stack("values", np.atleast_1d(np.asarray(values)), REAL)


class Solver:
    """Options and workspace for many calls, one at a time. It learns from each for the next.

    Every result aims at |w - exact| <= rtol |exact| + atol. The options are named after the C
    library's setters. `progress` is called with the fraction of a call that is done, and may raise
    to cancel it. A copy or a pickle has the options, and nothing that was learned.

    The work is in double precision or as `precision` says. As in SciPy, the result is rounded to
    single if the matrix and the vectors are in single.
    """

    def __init__(self, *, rtol: float = 1e-8, atol: float = 0.0, **options: Any) -> None:
        self._handle, self._routines = Handle("solver", "create"), Routines()
        self._turns = Turns("Solver")
        self._options: dict[str, Any] = {}
        # The KIOPS controller never claims its tolerance, so a warning would say nothing.
        strict = options.get("controller") != "kiops"
        self._set({"strict": strict, "progress": None, **options}, rtol, atol)

    def _set(self, options: dict[str, Any], rtol: float, atol: float) -> None:
        call("solver_set_tolerance", self._handle, float(rtol), float(atol))
        self._rtol, self._atol = rtol, atol
        for keyword, value in options.items():
            configure(self._handle, self._routines, {keyword: value})
            self._options.pop(keyword, None)  # of `precision` and `schedule`, the later holds
            self._options[keyword] = value

    def set_options(self, **options: Any) -> None:
        """Changes any of the constructor's keywords, and keeps what was learned."""
        rtol, atol = options.pop("rtol", self._rtol), options.pop("atol", self._atol)
        self._turns.run(self._set, options, rtol, atol)

    def reset(self) -> None:
        """Forgets what was learned. The next call runs as on a new solver, bit for bit."""
        self._call("solver_reset", [])

    def __getstate__(self) -> dict[str, Any]:
        return {"rtol": self._rtol, "atol": self._atol, **self._options}

    def __setstate__(self, options: dict[str, Any]) -> None:
        Solver.__init__(self, **options)

    def _call(self, name: str, operators: list[Operator], *arguments: Any) -> None:
        guards: list[Turns | Readers] = [self._turns, *[a._guard for a in operators]]
        run_with(guards, call, name, self._handle, *[a._handle for a in operators], *arguments)

    def expv(self, A: Any, t: ArrayLike, v: ArrayLike) -> Array:
        """exp(tA) v, for a vector v or for each column. Several times make the first axis."""
        a, given = as_operator(A), np.asarray(v)
        times, vectors = _times_and_vectors(a, t, "v", given)
        if vectors.size == 0:
            w = np.empty(times.shape + vectors.shape, vectors.dtype)
        elif vectors.ndim == 1:
            w = self._sum(a, times, vectors)
        elif times.ndim == 1:
            w = np.stack([self._sum(a, times, column) for column in vectors.T], axis=-1)
        else:
            n, columns = vectors.shape
            w = np.empty_like(vectors, order="F")
            problem = (_one_time(times), columns, vectors, n, w, n)
            self._call(twin("expv_block", w.dtype), [a], *problem)
        return as_given(w, a._given, given.dtype)

    def expv_normalised(self, A: Any, t: complex, v: ArrayLike) -> tuple[Array, float]:
        """(exp(tA) v / s, log s) for the 2-norm s of exp(tA) v, which need not fit a float."""
        a, given = as_operator(A), np.asarray(v)
        times, start = _times_and_vectors(a, t, "v", given)
        if times.ndim:
            raise ArgumentError(f"t has shape {times.shape}, need a number")
        if start.ndim > 1:
            raise ArgumentError(f"v has shape {start.shape}, need a vector")
        w, log_norm = np.empty_like(start), np.empty(())
        self._call(twin("expv_normalised", w.dtype), [a], _one_time(times), start, w, log_norm)
        return as_given(w, a._given, given.dtype), float(log_norm)

    def phiv(self, A: Any, t: ArrayLike, b: ArrayLike) -> Array:
        """The sum over k of t^k phi_k(tA) b[:, k]. Several times make the first axis."""
        a, given = as_operator(A), np.asarray(b)
        return as_given(self._sum(a, *_times_and_vectors(a, t, "b", given)), a._given, given.dtype)

    def _sum(self, a: Operator, times: Array, b: Array) -> Array:
        n = len(b)
        w = np.empty(times.shape + (n,), b.dtype)
        if times.size:
            self._call(twin("phiv", b.dtype), [a], times.size, times, b.size // n - 1, b, n, w, n)
        return w

    def observe(
        self, A: Any, t: ArrayLike, b: ArrayLike, observer: Callable[[int, Array], Any]
    ) -> None:
        """Calls `observer(i, w)` with `phiv`'s result at each t[i], and stores none of them.

        For a vector b, w is exp(t[i] A) b. The times come in order of their distance from 0.
        The observer may keep w, and stops the call by raising.
        """
        a, given, routines = as_operator(A), np.asarray(b), Routines()
        times, vectors = _times_and_vectors(a, t, "b", given)
        n, dtype = len(vectors), vectors.dtype

        def hand_over(index: int, w: int) -> None:
            observer(index, as_given(read(w, n, dtype), a._given, given.dtype))

        if times.size:
            problem = (times.size, times, vectors.size // n - 1, vectors, n)
            routine = routines.add("observe", hand_over)
            self._call(twin("phiv_observe", dtype), [a], *problem, routine, routines)

    def expv_batch(self, A: Any, t: float, values: Any, v: ArrayLike) -> Array:
        """exp(t A_k) v[k] in row k, where A_k has the pattern of the real, stored A.

        `values[k]` gives A_k as for `Operator.set_values`. One vector v may serve all members.
        A member that fails stops no other: see `Error`. With `threads`, the members are shared
        among them unless there is a `progress` routine, and Ctrl-C waits for the end.
        """
        a, given, time = kept_operator(A), np.asarray(v), float(real("t", t, ()))
        members, n = _values_of_members(a, values), a.shape[0]
        count, entries = members.shape
        if given.shape not in ((n,), (count, n)):
            raise ArgumentError(f"v has shape {given.shape}, need {(n,)} or {(count, n)}")
        start = of_type("v", np.broadcast_to(given, (count, n)), REAL)
        w, status = np.full((count, n), np.nan), np.zeros(count, np.intc)
        problem = (time, count, members, entries, start, n, w, n, status)

        def run() -> None:
            progress = self._options["progress"]
            try:
                if progress is None and self._options.get("threads", 1) != 1:
                    call("solver_set_progress", self._handle, None, None)
                call("expv_batch", self._handle, a._handle, *problem, members=(status, w))
            finally:
                set_progress(self._handle, self._routines, progress)

        if count:
            run_with([self._turns, a._guard], run)
        return as_given(w, getattr(values, "dtype", a._given), given.dtype)

    def expv_device(self, A: Any, t: ArrayLike, v: Any, w: Any, stream: int | None = None) -> None:
        """Stores exp(tA) v in w. Both are on the solver's GPU; see `phiv_device`."""
        if len(getattr(v, "shape", ())) > 1:
            raise ArgumentError(f"v has shape {tuple(v.shape)}, need a vector")
        self._sum_on_device(as_operator(A), t, "v", v, w, stream)

    def phiv_device(self, A: Any, t: ArrayLike, b: Any, w: Any, stream: int | None = None) -> None:
        """Stores what `phiv` returns in w. It and b have a `__cuda_array_interface__`.

        The call follows the work on the stream with this handle, and returns when w is complete.
        The default is the stream that b names, or else CUDA's default.
        """
        self._sum_on_device(as_operator(A), t, "b", b, w, stream)

    def _sum_on_device(
        self, a: Operator, t: ArrayLike, name: str, b: Any, w: Any, stream: int | None
    ) -> None:
        n, times = a.shape[0], numbers("t", t)
        given, out = DeviceArray(name, b, n, 0), DeviceArray("w", w, n, -1)
        dtype = np.result_type(a.dtype, times.dtype, given.dtype)
        if given.dtype != dtype:
            raise ArgumentError(f"{name} is real, but A or t is complex")
        if (out.dtype, out.shape) != (dtype, times.shape + (n,)) or out.is_read_only:
            raise ArgumentError(f"w must be a writable {dtype} array of shape {times.shape + (n,)}")
        self._call(
            twin("phiv_device", dtype),
            [a],
            *(times.size, np.asarray(times, dtype), given.vectors - 1),
            *(given.address, given.stride, out.address, out.stride),
            given.stream if stream is None else operator.index(stream),
        )

    def derivative(self, A: Any, E: Any, t: float, v: ArrayLike) -> Array:
        """The derivative of exp(t (A + s E)) v by s at 0, for a real problem."""
        a, e, given = as_operator(A), as_operator(E), np.asarray(v)
        time, start = float(real("t", t, ())), real("v", given, a.shape[:1])
        dw = np.empty_like(start)
        self._call("expv_derivative", [a, e], time, start, dw)
        return as_given(dw, a._given, e._given, given.dtype)

    def gradient(self, A: Any, t: float, v: ArrayLike, c: ArrayLike) -> tuple[Array, Any]:
        """The gradients of c . exp(tA) v by v and by A's stored entries, for a real problem.

        The second is an array for an array, a `csr_array` for a sparse array, and a `csr_matrix`
        for a sparse matrix.
        """
        a, v, c = as_operator(A), np.asarray(v), np.asarray(c)
        storage, time = a._stored(), float(real("t", t, ()))
        start, weights = real("v", v, a.shape[:1]), real("c", c, a.shape[:1])
        by_v, by_values = np.empty_like(start), np.zeros(a._values.size)
        self._call("expv_gradient", [a], time, start, weights, by_v, by_values)
        given = (a._given, v.dtype, c.dtype)
        return as_given(by_v, *given), storage.matrix(as_given(by_values, *given))

    @property
    def error_estimate(self) -> float:
        """The estimated relative error of the latest result."""
        return float(function["solver_error_estimate"](self._handle))

    @property
    def met_tolerance(self) -> bool:
        """Whether the latest result is within the tolerance, rounding included."""
        return bool(function["solver_met_tolerance"](self._handle))

    @property
    def engine_used(self) -> str:
        """The engine that finished the latest result."""
        return CHOICES["engine"][int(function["solver_engine_used"](self._handle))]

    @property
    def counts(self) -> dict[str, int]:
        """The work of all calls so far."""
        return counts(function["solver_count"], self._handle)
