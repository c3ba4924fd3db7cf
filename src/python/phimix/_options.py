"""Keywords, and the values that the library's setters take for them."""

import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array
from ._calls import Routines, call, callback
from ._errors import ArgumentError

# Each name stands at the value of its enumerator.
CHOICES = {
    "precision": ("auto", "double", "single", "tf32", "half", "bfloat16"),
    "engine": ("auto", "krylov", "dense", "rational", "chebyshev"),
    "norm": ("two", "entrywise"),
    "controller": ("default", "kiops"),
}
COUNTERS = {
    "products": 0,
    "products_double": 1,
    "products_single": 2,
    "products_below_single": 3,
    "substeps": 4,
    "rejected_substeps": 5,
    "factorisations": 6,
    "solves": 7,
    "products_on_device": 8,
    "steps": 100,
    "rejected_steps": 101,
    "rhs_calls": 102,
    "jacobians": 103,
}
_FLAGS = ("strict", "simulation", "learning", "recovery")
_INTEGER_BITS = {
    "basis_size": 32,
    "ortho_length": 32,
    "threads": 32,
    "device": 32,
    "memory_limit": 64,
    "work_limit": 64,
}
OPTIONS = (*CHOICES, *_FLAGS, *_INTEGER_BITS, "schedule", "progress")


def enumerator(keyword: str, name: str, names: tuple[str, ...]) -> int:
    if name not in names:
        raise ArgumentError(f"{keyword} is {name!r}, need one of {', '.join(names)}")
    return names.index(name)


def integer(keyword: str, value: Any, bits: int) -> int:
    """ctypes would silently drop the bits that do not fit."""
    whole = operator.index(value)
    if whole.bit_length() >= bits:
        raise ArgumentError(f"{keyword} is {whole}, which does not fit in {bits} bits")
    return whole


def schedule(value: tuple[int, int, str]) -> list[int]:
    first, second, lowest = value
    switches = [integer("schedule", switch, 32) for switch in (first, second)]
    return [*switches, enumerator("the schedule's format", lowest, CHOICES["precision"])]


def nonnegative_flags(chosen: ArrayLike | None, n: int) -> Array:
    """From one truth value, n of them, or a list of indices."""
    index, flags = np.asarray(False if chosen is None else chosen), np.zeros(n, np.intc)
    if index.ndim == 0 and index.dtype != bool:  # 1 could mean all, or the second
        raise ArgumentError(f"nonnegative is {chosen!r}, need a bool, {n} of them or indices")
    try:
        flags[index if index.size else []] = 1
    except IndexError as error:
        raise ArgumentError(f"nonnegative needs a bool, {n} of them or indices: {error}") from None
    return flags


def counts(count: Callable[..., int], handle: Any) -> dict[str, int]:
    """The counters that apply to a handle."""
    return {name: total for name, k in COUNTERS.items() if (total := count(handle, k)) >= 0}


def set_progress(solver: Any, routines: Routines, progress: Callable[[float], Any] | None) -> None:
    """Either routine lets Ctrl-C stop a call."""

    def report(fraction: float) -> None:
        if progress is not None:
            progress(fraction)

    routine = callback("check_signals") if progress is None else routines.add("progress", report)
    call("solver_set_progress", solver, routine, routines)


def configure(solver: Any, routines: Routines, options: Mapping[str, Any]) -> None:
    """Sets options on a solver of the library."""
    for keyword, value in options.items():
        if keyword == "progress":
            set_progress(solver, routines, value)
            continue
        if keyword == "device" and (value is None or isinstance(value, bool)):
            values = [0 if value else -1]
        elif keyword in CHOICES:
            values = [enumerator(keyword, value, CHOICES[keyword])]
        elif keyword in _FLAGS:
            values = [bool(value)]
        elif keyword in _INTEGER_BITS:
            values = [integer(keyword, value, _INTEGER_BITS[keyword])]
        elif keyword == "schedule":
            values = schedule(value)
        else:
            raise TypeError(f"no option is named {keyword!r}; try rtol, atol, {', '.join(OPTIONS)}")
        call("solver_set_" + keyword, solver, *values)
