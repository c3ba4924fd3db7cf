"""The library's integrator, driven by Python routines."""

import ctypes
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import REAL, Array, each, numbers, of_type, read, write
from ._calls import Handle, Routines, call, function, twin
from ._driven import Driven
from ._errors import ArgumentError, Error
from ._jacobian import Jacobian, PatternGrew, sparsity
from ._operator import Operator, VectorMap, as_operator, kept_operator, solves
from ._options import COUNTERS, OPTIONS, configure, counts, enumerator, integer
from ._options import nonnegative_flags, schedule
from ._sparse import Pattern, check_order
from ._turns import Readers, Turns, run_with

# Each name stands at the value of its enumerator.
SCHEMES = (
    *("default", "ere", "rere", "exprk4s6", "exprb32", "exprb43", "epirk4s3a", "pexprb54s4"),
    *("etd1", "etdrk2", "etdrk4", "rosenbrock", "magnus", "explicit", "newton"),
)
REFORMULATIONS = ("auto", "off", "on")
GAMMAS = ("rayleigh", "optimal", "log_norm")
EVENTS = ("none", "time", "step", "root", "stop_time")
Function = Callable[[float, Array], ArrayLike]


def _largest_step(h: float) -> float:
    if not h > 0:
        raise ArgumentError(f"max_step is {h}, need a positive length")
    return float(h) if np.isfinite(h) else 0.0


# The keywords that are plain values, with the setter of each and what it takes.
_SETTERS: dict[str, tuple[str, Callable[[Any], Any]]] = {
    "scheme": ("method", lambda name: enumerator("scheme", name, SCHEMES)),
    "first_step": ("first_step", lambda h: float(h or 0)),
    "fixed_step": ("fixed_step", lambda h: float(h or 0)),
    "max_step": ("largest_step", _largest_step),
    "step_limit": ("step_limit", lambda steps: integer("step_limit", steps, 64)),
    "stop_time": ("stop_time", lambda t: np.inf if t is None else float(t)),
    "autonomous": ("autonomous", bool),
    "reformulation": ("reformulation", lambda x: enumerator("reformulation", x, REFORMULATIONS)),
}
KEYWORDS = (
    *("jac_product", "linear", "time_derivative", "preconditioner"),
    *("nonnegative", "mass", "gamma", "call_schedules", *_SETTERS, *OPTIONS),
)


def _routine(name: str, given: Function, n: int, dtype: np.dtype[Any]) -> Callable[..., None]:
    """For the library, from a function of (t, y) that gives n numbers or one for all."""

    def fill(t: float, u: int, result: int) -> None:
        value = np.asarray(given(t, read(u, n, dtype)))
        write(name, value if value.ndim else np.full(n, value), result, n, dtype)

    return fill


class Integrator:
    """Integrates M y' = fun(t, y) from (t0, y0), by `advance` or `step`. y0 may be complex.

    It stores no history, so it is faster than `solve_ivp`. The tolerances hold for the local error.
    `fun` may be a `Driven` system. NaN from any routine retries the step shorter.

    The Jacobian J comes from differences of `fun`, or from one of these:
        jac: a matrix, or `jac(t, y)` that returns one. It may be sparse.
        jac_sparsity: a matrix that is nonzero wherever J can be.
        jac_product: `jac_product(t, y, v)` returns J v.
        linear: a constant L, which makes the problem y' = L y + fun(t, y). After giving it new
            values, call `start`.
    time_derivative: `time_derivative(t, y)` returns the partial derivative of `fun` by t.
    preconditioner: `preconditioner(t, y, gamma)` returns a function from b to roughly
        inverse(M - gamma J) b, for the implicit schemes.
    events: a function of (t, y) or several. A call returns where one changes sign; as in SciPy,
        its attribute `direction` selects rises or falls.

    Other keywords are those of `set_options`.
    """

    _failure: type[Error] | None = None  # raised in place of the library's usual exceptions

    def __init__(
        self,
        fun: Function,
        t0: float,
        y0: ArrayLike,
        *,
        rtol: float = 1e-6,
        atol: ArrayLike = 1e-9,
        jac: Any = None,
        jac_sparsity: Any = None,
        jac_product: Callable[[float, Array, Array], ArrayLike] | None = None,
        linear: Any = None,
        time_derivative: Function | None = None,
        preconditioner: Callable[[float, Array, float], VectorMap] | None = None,
        events: Function | Sequence[Function] = (),
        **options: Any,
    ) -> None:
        y = numbers("y0", y0)
        if y.ndim != 1:
            raise ArgumentError(f"y0 has shape {y.shape}, need a vector")
        self._n, self._dtype, self._routines = y.size, y.dtype, Routines()
        self._operators: list[Operator] = []
        self._guards: list[Turns | Readers] = [Turns("Integrator")]
        self._jacobian: Jacobian | None = None
        self._handle = self._create(fun)
        self._advance, self._step = twin("ode_advance", y.dtype), twin("ode_step", y.dtype)
        self._set_jacobian(float(t0), y, jac, jac_sparsity, jac_product, linear)
        if time_derivative is not None:
            fill = _routine("the result of time_derivative", time_derivative, y.size, y.dtype)
            self._set("time_derivative", self._routines.add("time_derivative", fill))
        if preconditioner is not None:
            self._set_preconditioner(preconditioner)
        self._set_events([events] if callable(events) else list(events))
        self._set_options(rtol, atol, {"progress": None, **options})
        self.start(t0, y)

    def _set(self, option: str, *values: Any) -> None:
        call("ode_set_" + option, self._handle, *values)

    def _borrow(self, name: str, matrix: Any) -> Handle:
        a = kept_operator(matrix)
        check_order(name, a.shape, self._n)
        if a.dtype.kind == "c" and self._dtype.kind != "c":
            raise ArgumentError(f"{name} is complex, so y0 must be")
        self._operators.append(a)
        self._guards.append(a._guard)
        return a._handle

    def _create(self, fun: Function) -> Handle:
        n, dtype, routines = self._n, self._dtype, self._routines
        if not isinstance(fun, Driven):
            rhs = routines.add("rhs", _routine("the result of fun", fun, n, dtype))
            return Handle("ode", twin("create", dtype), n, rhs, routines)
        handles = [self._borrow("a term", term)._as_parameter_ for term in fun.terms]
        count, weights = len(handles), fun.weights
        fill = routines.add(
            "weights", lambda t, w: write("the result of weights", weights(t), w, count, dtype)
        )
        terms, constructor = (ctypes.c_void_p * count)(*handles), twin("create_linear", dtype)
        return run_with(self._guards, Handle, "ode", constructor, count, terms, fill, routines)

    def _set_jacobian(
        self, t: float, y: Array, jac: Any, pattern: Any, product: Any, linear: Any
    ) -> None:
        n, dtype = self._n, self._dtype
        given = (jac is not None or pattern is not None, product is not None, linear is not None)
        if sum(given) > 1:
            raise ArgumentError("give only one of jac or jac_sparsity, jac_product and linear")
        if jac is not None:
            self._jacobian = jacobian = Jacobian(jac, t, y)
            self._fill_jacobian = self._routines.add(
                "jacobian", lambda t, u, values: jacobian.fill(t, read(u, n, dtype), values)
            )
            self._set_pattern(jacobian.pattern, self._fill_jacobian)
        elif pattern is not None:
            self._set_pattern(sparsity(pattern, n, dtype), None)
        elif product is not None:

            def multiply(t: float, u: int, v: int, jv: int) -> None:
                value = product(t, read(u, n, dtype), read(v, n, dtype))
                write("the result of jac_product", value, jv, n, dtype)

            self._set("jacobian_product", self._routines.add("jacobian_product", multiply))
        elif linear is not None:
            handle = self._borrow("linear", linear)
            run_with(self._guards, self._set, "linear_part", handle)

    def _set_pattern(self, pattern: Pattern, fill: Any) -> None:
        self._set("jacobian_csr", pattern.row_start, pattern.column, 0, fill)

    def _set_preconditioner(self, factor: Callable[[float, Array, float], VectorMap]) -> None:
        n, dtype = self._n, self._dtype

        def at_state(t: float, u: int, gamma: float) -> VectorMap:
            return factor(t, read(u, n, dtype), gamma)

        solve = solves("the result of the preconditioner", at_state, n, dtype)
        routine = self._routines.add("precondition", lambda t, u, *rest: solve(*rest, t, u))
        self._set("preconditioner", routine)

    def _set_events(self, events: list[Function]) -> None:
        n, dtype = self._n, self._dtype

        def fill(t: float, u: int, g: int) -> None:
            values = [np.ravel(event(t, read(u, n, dtype))) for event in events]
            write("the result of events", np.concatenate(values), g, len(events), REAL)

        self._events = len(events)
        if events:
            signs = np.sign([float(getattr(event, "direction", 0)) for event in events])
            routine = self._routines.add("roots", fill)
            self._set("roots", len(events), routine, signs.astype(np.intc))

    def set_options(self, **options: Any) -> None:
        """Changes options from the next step on.

        rtol, atol: the latter may have an entry for each unknown.
        mass: a stored M or None. A singular one makes a differential-algebraic system of index 1,
            whose first call moves y onto the constraints.
        nonnegative: True, a bool for each unknown, or the indices of those that never fall below 0.
        autonomous: True if `fun` ignores t, which saves calls.
        scheme: a method of the library, in lower case: "rosenbrock", "newton", "etdrk4" and so on.
        first_step, max_step, fixed_step: lengths.
        step_limit: the most steps in one call.
        stop_time: no step passes it. It holds until a call returns there.
        reformulation: "auto", "on" or "off".
        gamma: for that, "rayleigh", "optimal", or a number as the logarithmic norm of J.
        call_schedules: maps an engine call of each step, from 1 to 4, to its own `schedule`.

        Any other keyword is one of `Solver`.
        """
        rtol, atol = options.pop("rtol", self._rtol), options.pop("atol", self._atol)
        run_with(self._guards, self._set_options, rtol, atol, options)

    def _set_options(self, rtol: float, atol: ArrayLike, options: Mapping[str, Any]) -> None:
        atol = each("atol", atol, self._n)
        self._set("tolerances", float(rtol), atol)
        self._rtol, self._atol = rtol, atol
        for keyword, value in options.items():
            if keyword in _SETTERS:
                self._set(_SETTERS[keyword][0], _SETTERS[keyword][1](value))
            elif keyword == "nonnegative":
                flags = nonnegative_flags(value, self._n)
                self._set("nonnegative", flags if flags.any() else None)
            elif keyword == "mass" and value is None:
                self._set("mass", None)
            elif keyword == "mass":
                mass = as_operator(value)
                check_order("mass", mass.shape, self._n)
                mass._guard.run(self._set, "mass", mass._handle)
            elif keyword == "gamma" and isinstance(value, str):
                self._set("gamma", enumerator("gamma", value, GAMMAS[:-1]), 0.0)
            elif keyword == "gamma":
                self._set("gamma", GAMMAS.index("log_norm"), float(value))
            elif keyword == "call_schedules":
                for number, formats in value.items():
                    self._set("schedule", integer(keyword, number, 32), *schedule(formats))
            else:
                configure(function["ode_solver"](self._handle), self._routines, {keyword: value})

    def start(self, t: float, y: ArrayLike) -> None:
        """Starts afresh, as is needed after a jump in y or in `fun`."""
        state = of_type("y", y, self._dtype).copy()
        if state.shape != (self._n,):
            raise ArgumentError(f"y has shape {state.shape}, need ({self._n},)")
        run_with(self._guards, call, twin("ode_start", self._dtype), self._handle, float(t), state)
        self._t, self._y = float(t), state

    def advance(self, t: float) -> Array:
        """Integrates to t, or to an event or the stop time before it, and returns y there.

        Steps are not shortened to meet t. After an exception, `t` and `y` are the last good ones,
        and the integration can go on.
        """
        return run_with(self._guards, self._run, self._advance, float(t))

    def step(self, t: float) -> Array:
        """As `advance`, but it also returns at the end of each step."""
        return run_with(self._guards, self._run, self._step, float(t))

    def _run(self, name: str, t: float) -> Array:
        y, reached = np.empty(self._n, self._dtype), ctypes.c_double(np.nan)
        results = (y, ctypes.byref(reached))
        while True:
            try:
                call(name, self._handle, t, *results, warns=False, error=self._failure)
                return y
            except PatternGrew as grew:
                assert self._jacobian
                self._set_pattern(grew.args[0], self._fill_jacobian)
                self._jacobian.pattern = grew.args[0]
            finally:
                if not math.isnan(reached.value):  # else the call was refused
                    self._t, self._y = reached.value, y

    @property
    def t(self) -> float:
        """Where the latest call returned."""
        return self._t

    @property
    def y(self) -> Array:
        """The state there. Changing it has no effect on the integration: see `start`."""
        return self._y

    @property
    def event(self) -> str:
        """Why the latest call returned: "time", "step", "root", "stop_time", or else "none"."""
        return EVENTS[int(function["ode_event"](self._handle))]

    @property
    def roots_found(self) -> Array:
        """For each of `events`: 1 if it rose through zero at `t`, -1 if it fell, and else 0."""
        found = np.zeros(self._events, np.intc)
        call("ode_roots_found", self._handle, found)
        return found

    @property
    def last_step(self) -> float:
        """The signed length of the latest step."""
        return float(function["ode_last_step"](self._handle))

    @property
    def next_step(self) -> float:
        """The signed length that is proposed for the next step."""
        return float(function["ode_next_step"](self._handle))

    @property
    def counts(self) -> dict[str, int]:
        """The work so far."""
        return counts(function["ode_count"], self._handle)

    def _count(self, name: str) -> int:
        return int(function["ode_count"](self._handle, COUNTERS[name]))
