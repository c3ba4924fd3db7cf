"""The integrator as a method of `scipy.integrate.solve_ivp`."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import OdeSolver

from ._calls import Array, enumerator, function, numbers
from ._errors import ArgumentError, warn
from ._integrator import Integrator, StepFailed
from ._interpolant import interpolate
from ._solver import COUNTERS, OPTIONS, configure

# The library's methods that choose their own steps.
SCHEMES = {
    "default": 0,
    "exprb32": 4,
    "exprb43": 5,
    "epirk4s3a": 6,
    "pexprb54s4": 7,
    "rosenbrock": 11,
    "explicit": 13,
    "newton": 14,
}
_LARGEST_BEND = 0.1  # from the chord, relative to the state: a seventh of a period of a sine
_SPAN_GROWTH = 5  # so a longer span cannot hide a whole period on either side of its middle
_FAR = 1e9  # stands in for an infinite t_bound, relative to the present time


class Exponential(OdeSolver):  # type: ignore[misc]
    """A stiff method for `solve_ivp`, with the arguments of SciPy's `Radau`.

    `scheme` names one of the library's methods; other keywords are those of `Solver`.

    One step of an exponential method can cover many oscillations, while SciPy looks for events
    only between the ends of a step. So a step in which the solution bends far is handed over in
    several spans, read from the library's dense output.
    """

    def __init__(
        self,
        fun: Callable[[float, Array], ArrayLike],
        t0: float,
        y0: ArrayLike,
        t_bound: float,
        max_step: float = np.inf,
        rtol: float = 1e-3,
        atol: ArrayLike = 1e-6,
        jac: Any = None,
        jac_sparsity: Any = None,
        vectorized: bool = False,
        first_step: float | None = None,
        scheme: str = "default",
        **options: Any,
    ) -> None:
        super().__init__(fun, t0, y0, t_bound, vectorized, support_complex=True)
        if unused := [keyword for keyword in options if keyword not in OPTIONS]:
            warn(UserWarning(f"these arguments have no effect on Exponential: {', '.join(unused)}"))
        enumerator("scheme", scheme, tuple(SCHEMES))
        self._rtol, self._atol = float(rtol), numbers("atol", atol).real
        if self._atol.shape not in ((), (self.n,)):
            raise ArgumentError(f"atol has shape {self._atol.shape}, need () or ({self.n},)")
        if not max_step > 0:
            raise ArgumentError(f"max_step is {max_step}, need a positive length")
        self._step_end, self._longest_span = float(t0), np.inf
        self._states: dict[float, Array] = {}
        if self.n == 0:
            return

        self._integrator = ode = Integrator(self.fun, float(t0), self.y)
        each = np.repeat(np.broadcast_to(self._atol, self.n), 2 if self.y.dtype.kind == "c" else 1)
        ode.set("tolerances", self._rtol, each)
        ode.set("method", SCHEMES[scheme])
        ode.set("first_step", float(first_step or 0))
        ode.set("largest_step", float(max_step) if np.isfinite(max_step) else 0.0)
        ode.set("stop_time", float(t_bound))
        known = {keyword: value for keyword, value in options.items() if keyword in OPTIONS}
        configure(function["ode_solver"](ode.handle), known)
        if jac is not None:
            self._jac = jac
            ode.set_jacobian(self._jacobian, self._jacobian(t0, self.y.copy()))
        elif jac_sparsity is not None:
            ode.set_sparsity(jac_sparsity)

    def _jacobian(self, t: float, y: Array) -> Any:
        if not callable(self._jac):
            return self._jac
        self.njev += 1
        return self._jac(t, y)

    def _state(self, t: float) -> Array:
        if t not in self._states:
            self._states[t] = self._integrator.state(t)
        return self._states[t]

    def _size(self, error: Array, magnitude: Array, rtol: float | None = None) -> float:
        scale = self._atol + (rtol or self._rtol) * magnitude + np.finfo(float).tiny
        return float(np.sqrt(np.mean(np.minimum(abs(error) / scale, 1e100) ** 2)))

    def _is_nearly_straight(self, start: float, end: float) -> bool:
        middle = start + (end - start) / 2
        if middle in (start, end):
            return True
        y = np.array([self._state(t) for t in (start, middle, end)])
        # The root makes spans shrink with the tolerance about as SciPy's own steps do.
        bend = min(_LARGEST_BEND, self._rtol**0.25)
        return self._size(y[1] - (y[0] + y[2]) / 2, abs(y).max(axis=0), bend) <= 1

    def _take_span(self) -> None:
        start: float = self.t
        self._states = {start: self.y}
        if start == self._step_end:
            far = start + self.direction * _FAR * max(1.0, abs(start))
            towards = self.t_bound if np.isfinite(self.t_bound) else far
            self._step_end = self._integrator.step(float(towards))
        end = self._step_end
        if abs(end - start) > self._longest_span:  # leaving no sliver of the step
            shorter = start + self.direction * min(self._longest_span, abs(end - start) / 2)
            end = end if shorter == start else float(shorter)
        while not self._is_nearly_straight(start, end):
            end = start + (end - start) / 2
        self._longest_span = _SPAN_GROWTH * abs(end - start)
        self.y: Array = self._state(end)
        self.t: float = end

    def _step_impl(self) -> tuple[bool, str | None]:
        try:
            self._take_span()
        except StepFailed as failure:
            return False, str(failure)
        finally:
            self.nlu = self._integrator.count(COUNTERS.index("factorisations"))
        return True, None

    def _dense_output_impl(self) -> Any:
        return interpolate(self._state, self._size, self.t_old, self.t)
