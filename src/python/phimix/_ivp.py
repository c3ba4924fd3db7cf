"""The integrator as a method of `scipy.integrate.solve_ivp`."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import OdeSolver

from ._arrays import Array, each
from ._driven import Driven
from ._errors import Error, warn
from ._integrator import KEYWORDS, Integrator
from ._interpolant import NonNegative, interpolate
from ._options import nonnegative_flags

_LARGEST_BEND = 0.1  # from the chord, relative to the state: a seventh of a period of a sine
_SPAN_GROWTH = 5  # so a longer span cannot hide a whole period on either side of its middle
_FAR = 1e9  # stands in for an infinite t_bound, relative to the present time


class _StepFailed(Error):
    """The library gave up, as opposed to a user's routine raising."""


class Exponential(OdeSolver):  # type: ignore[misc]
    """A stiff method for `solve_ivp`, with the arguments of SciPy's `Radau`.

    Other keywords are those of `Integrator`, such as `mass`, `nonnegative`, `linear`,
    `preconditioner` and `scheme`. SciPy passes its `args` only to `fun`, `jac` and `events`.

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
        **options: Any,
    ) -> None:
        super().__init__(fun, t0, y0, t_bound, vectorized, support_complex=True)
        known = {k: v for k, v in options.items() if k in KEYWORDS and k != "stop_time"}
        if unused := [keyword for keyword in options if keyword not in known]:
            warn(UserWarning(f"these arguments have no effect on Exponential: {', '.join(unused)}"))
        self._rtol, self._atol = float(rtol), each("atol", atol, self.n) + np.finfo(float).tiny
        self._nonnegative = np.flatnonzero(nonnegative_flags(known.get("nonnegative"), self.n))
        self._step_end, self._longest_span = float(t0), np.inf
        self._states: dict[float, Array] = {}
        if self.n == 0:
            return
        known.update(rtol=rtol, atol=atol, jac=jac, jac_sparsity=jac_sparsity)
        known.update(first_step=first_step, max_step=max_step, stop_time=t_bound)
        rhs = self.fun_single if vectorized and not isinstance(fun, Driven) else fun
        self._integrator = Integrator(rhs, t0, self.y, **known)
        self._integrator._failure = _StepFailed

    def _state(self, t: float) -> Array:
        if t not in self._states:
            self._states[t] = self._integrator.advance(t)
        return self._states[t]

    def _size(self, error: Array, magnitude: Array, rtol: float | None = None) -> float:
        """The root mean square of an error that is not negative, in tolerances."""
        scale = self._atol + (rtol or self._rtol) * magnitude
        ratio = np.minimum(error / scale, 1e100)
        return math.sqrt(ratio.dot(ratio) / ratio.size)

    def _is_nearly_straight(self, start: float, end: float) -> bool:
        middle = start + (end - start) / 2
        if middle in (start, end):
            return True
        first, between, last = self._state(start), self._state(middle), self._state(end)
        # The root makes spans shrink with the tolerance about as SciPy's own steps do.
        bend = min(_LARGEST_BEND, self._rtol**0.25)
        magnitude = np.maximum(np.maximum(abs(first), abs(last)), abs(between))
        return self._size(abs(between - 0.5 * (first + last)), magnitude, bend) <= 1

    def _take_span(self) -> None:
        start: float = self.t
        self._states = {start: self.y}
        if start == self._step_end:
            # Back from the dense output. The first call moves the state onto any constraints.
            self._states[start] = self._integrator.advance(start)
            towards = self.t_bound
            if math.isinf(towards):
                towards = start + self.direction * _FAR * max(1.0, abs(start))
            end_state = self._integrator.step(towards)
            self._step_end = self._integrator.t
            self._states[self._step_end] = end_state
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
        except _StepFailed as failure:
            return False, str(failure)
        finally:
            ode = self._integrator
            self.nfev, self.nlu = ode._count("rhs_calls"), ode._count("factorisations")
            self.njev = ode._jacobian.calls if ode._jacobian else 0
        return True, None

    def _dense_output_impl(self) -> Any:
        output = interpolate(self._state, self._size, self.t_old, self.t)
        if self._nonnegative.size:
            return NonNegative(self.t_old, self.t, output, self._nonnegative)
        return output
