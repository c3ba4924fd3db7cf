"""Solvers: the options of the matrix functions, and the calls that use them."""

import operator
import threading
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._calls import Array, Handle, call, callback, enumerator, function, numbers
from ._device import DeviceArray
from ._errors import ArgumentError, Error
from ._operator import Operator, as_operator

# Each name stands at the value of its enumerator.
CHOICES = {
    "precision": ("auto", "double", "single", "tf32", "half", "bfloat16"),
    "engine": ("auto", "krylov", "dense", "rational", "chebyshev"),
    "norm": ("two", "entrywise"),
    "controller": ("default", "kiops"),
}
COUNTERS = (
    "products",
    "products_double",
    "products_single",
    "products_below_single",
    "substeps",
    "rejected_substeps",
    "factorisations",
    "solves",
    "products_on_device",
)
_FLAGS = ("strict", "simulation", "learning", "recovery")
_INTEGER_BITS = {
    "basis_size": 32,
    "ortho_length": 32,
    "threads": 32,
    "device": 32,
    "memory_limit": 64,
    "work_limit": 64,
}
OPTIONS = (*CHOICES, *_FLAGS, *_INTEGER_BITS, "schedule")


def _integer(keyword: str, value: Any, bits: int) -> int:
    whole = operator.index(value)
    if whole.bit_length() >= bits:
        raise ArgumentError(f"{keyword} is {whole}, which does not fit in {bits} bits")
    return whole


def configure(solver: Any, options: dict[str, Any]) -> None:
    """Sets options on a solver of the library, and lets Ctrl-C stop it."""
    call("solver_set_progress", solver, callback("check_signals"), None)
    for keyword, value in options.items():
        if keyword == "device" and (value is None or isinstance(value, bool)):
            values = [0 if value else -1]
        elif keyword in CHOICES:
            values = [enumerator(keyword, value, CHOICES[keyword])]
        elif keyword in _FLAGS:
            values = [bool(value)]
        elif keyword in _INTEGER_BITS:
            values = [_integer(keyword, value, _INTEGER_BITS[keyword])]
        elif keyword == "schedule":
            first, second, lowest = value
            values = [_integer(keyword, switch, 32) for switch in (first, second)]
            values.append(enumerator("the schedule's format", lowest, CHOICES["precision"]))
        else:
            raise TypeError(f"no option is named {keyword!r}; try rtol, atol, {', '.join(OPTIONS)}")
        call("solver_set_" + keyword, solver, *values)


def _times_and_vectors(a: Operator, t: ArrayLike, name: str, v: ArrayLike) -> tuple[Array, Array]:
    """Both complex if anything is."""
    times, vectors = numbers("t", t), numbers(name, v)
    if times.ndim > 1:
        raise ArgumentError(f"t has shape {times.shape}, need a number or a vector")
    if vectors.ndim not in (1, 2) or len(vectors) != a.shape[0]:
        raise ArgumentError(f"{name} has shape {vectors.shape}, need {a.shape[0]} rows")
    dtype = np.result_type(a.dtype, times.dtype, vectors.dtype)
    return np.asarray(times, dtype), np.asarray(vectors, dtype, order="F")


def _real(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Array:
    array = numbers(name, value)
    if array.shape != shape or array.dtype.kind == "c":
        raise ArgumentError(f"{name} is {array.dtype} of shape {array.shape}, need real {shape}")
    return array


class Solver:
    """Options and workspace for many calls, one at a time. It learns from each for the next.

    Every result aims at |w - exact| <= rtol |exact| + atol. The options are the C library's.
    """

    def __init__(self, *, rtol: float = 1e-8, atol: float = 0.0, **options: Any) -> None:
        self._handle = Handle("solver", "create")
        self._in_use = threading.RLock()
        self._running = False
        call("solver_set_tolerance", self._handle, float(rtol), float(atol))
        # The KIOPS controller never claims its tolerance, so a warning would say nothing.
        configure(self._handle, {"strict": options.get("controller") != "kiops", **options})

    def _call(self, name: str, *arguments: Any) -> None:
        with self._in_use:
            if self._running:
                raise Error("this Solver is in the middle of a call; a callback needs its own")
            try:
                self._running = True
                call(name, self._handle, *arguments)
            finally:
                self._running = False

    def expv(self, A: Any, t: ArrayLike, v: ArrayLike) -> Array:
        """exp(tA) v, for a vector v or for each column. Several times make the first axis."""
        a = as_operator(A)
        times, vectors = _times_and_vectors(a, t, "v", v)
        if vectors.size == 0:
            return np.empty(times.shape + vectors.shape, vectors.dtype)
        if vectors.ndim == 1:
            return self._sum(a, times, vectors)
        if times.ndim == 1:
            return np.stack([self._sum(a, times, column) for column in vectors.T], axis=-1)
        n, columns = vectors.shape
        w = np.empty_like(vectors, order="F")
        suffix, time = ("_z", times) if w.dtype.kind == "c" else ("", float(times))
        self._call("expv_block" + suffix, a._handle, time, columns, vectors, n, w, n)
        return w

    def expv_normalised(self, A: Any, t: complex, v: ArrayLike) -> tuple[Array, float]:
        """(exp(tA) v / s, log s) for the 2-norm s of exp(tA) v, which need not fit a float."""
        a = as_operator(A)
        times, start = _times_and_vectors(a, t, "v", v)
        if times.ndim:
            raise ArgumentError(f"t has shape {times.shape}, need a number")
        if start.ndim > 1:
            raise ArgumentError(f"v has shape {start.shape}, need a vector")
        w, log_norm = np.empty_like(start), np.empty(())
        suffix, time = ("_z", times) if w.dtype.kind == "c" else ("", float(times))
        self._call("expv_normalised" + suffix, a._handle, time, start, w, log_norm)
        return w, float(log_norm)

    def phiv(self, A: Any, t: ArrayLike, b: ArrayLike) -> Array:
        """The sum over k of t^k phi_k(tA) b[:, k]. Several times make the first axis."""
        a = as_operator(A)
        return self._sum(a, *_times_and_vectors(a, t, "b", b))

    def _sum(self, a: Operator, times: Array, b: Array) -> Array:
        n = len(b)
        w = np.empty(times.shape + (n,), b.dtype)
        name = "phiv_z" if b.dtype.kind == "c" else "phiv"
        if times.size:
            self._call(name, a._handle, times.size, times, b.size // n - 1, b, n, w, n)
        return w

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
            "phiv_device_z" if dtype.kind == "c" else "phiv_device",
            a._handle,
            *(times.size, np.asarray(times, dtype), given.vectors - 1),
            *(given.address, given.stride, out.address, out.stride),
            given.stream if stream is None else operator.index(stream),
        )

    def derivative(self, A: Any, E: Any, t: float, v: ArrayLike) -> Array:
        """The derivative of exp(t (A + s E)) v by s at 0, for a real problem."""
        a, e = as_operator(A), as_operator(E)
        time, start = float(_real("t", t, ())), _real("v", v, a.shape[:1])
        dw = np.empty_like(start)
        self._call("expv_derivative", a._handle, e._handle, time, start, dw)
        return dw

    def gradient(self, A: Any, t: float, v: ArrayLike, c: ArrayLike) -> tuple[Array, Any]:
        """The gradients of c . exp(tA) v by v and by A's stored entries, for a real problem.

        The second is an array for an array, and a CSR matrix for a sparse one.
        """
        a = as_operator(A)
        time = float(_real("t", t, ()))
        start, weights = _real("v", v, a.shape[:1]), _real("c", c, a.shape[:1])
        by_v = np.empty_like(start)
        by_matrix, by_values = a._zeros_like()
        self._call("expv_gradient", a._handle, time, start, weights, by_v, by_values)
        return by_v, by_matrix

    @property
    def error_estimate(self) -> float:
        """The estimated relative error of the latest result."""
        return float(function["solver_error_estimate"](self._handle))

    @property
    def engine_used(self) -> str:
        """The engine that finished the latest result."""
        return CHOICES["engine"][int(function["solver_engine_used"](self._handle))]

    @property
    def counts(self) -> dict[str, int]:
        """The work of all calls so far."""
        return {name: function["solver_count"](self._handle, k) for k, name in enumerate(COUNTERS)}
