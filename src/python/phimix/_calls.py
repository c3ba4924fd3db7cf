"""The C library's prototypes, and the passing of arrays. Calls release the interpreter's lock."""

import ctypes
import weakref
from collections.abc import Callable
from ctypes import c_char_p, c_double, c_int, c_int64, c_void_p, py_object
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _library
from ._errors import ERRORS, STATUS_TOLERANCE, ArgumentError, Error, ToleranceWarning, warn

Array = NDArray[Any]

_TYPES: dict[str, Any] = dict(p=c_void_p, d=c_double, i=c_int, l=c_int64, s=c_char_p, o=py_object)
# The result and the arguments of each function, in those letters.
PROTOTYPES = {
    "version": "s:",
    "last_error": "s:",
    "operator_from_csr": "i:lpppip",
    "operator_from_csr_z": "i:lpppip",
    "operator_from_csr_i32": "i:lpppip",
    "operator_from_csr_i32_z": "i:lpppip",
    "operator_from_dense": "i:lplp",
    "operator_from_dense_z": "i:lplp",
    "operator_from_callback": "i:lpop",
    "operator_from_callback_z": "i:lpop",
    "operator_set_symmetry": "i:pi",
    "operator_set_mass": "i:pp",
    "operator_destroy": ":p",
    "solver_create": "i:p",
    "solver_set_tolerance": "i:pdd",
    "solver_set_strict": "i:pi",
    "solver_set_norm": "i:pi",
    "solver_set_engine": "i:pi",
    "solver_set_precision": "i:pi",
    "solver_set_schedule": "i:piii",
    "solver_set_simulation": "i:pi",
    "solver_set_controller": "i:pi",
    "solver_set_basis_size": "i:pi",
    "solver_set_ortho_length": "i:pi",
    "solver_set_memory_limit": "i:pl",
    "solver_set_work_limit": "i:pl",
    "solver_set_threads": "i:pi",
    "solver_set_device": "i:pi",
    "solver_set_learning": "i:pi",
    "solver_set_recovery": "i:pi",
    "solver_set_progress": "i:ppp",
    "solver_error_estimate": "d:p",
    "solver_engine_used": "i:p",
    "solver_count": "l:pi",
    "solver_destroy": ":p",
    "phiv": "i:pplpiplpl",
    "phiv_z": "i:pplpiplpl",
    "phiv_device": "i:pplpiplplp",
    "phiv_device_z": "i:pplpiplplp",
    "expv_block": "i:ppdlplpl",
    "expv_block_z": "i:ppplplpl",
    "expv_normalised": "i:ppdppp",
    "expv_normalised_z": "i:pppppp",
    "expv_derivative": "i:pppdpp",
    "expv_gradient": "i:ppdpppp",
    "expm": "i:ldplpl",
    "expm_z": "i:lpplpl",
    "expm_batch": "i:llpplpp",
    "expm_batch_z": "i:llpplpp",
    "expm_derivative": "i:ldplplplpl",
    "expm_derivative_z": "i:lpplplplpl",
    "ode_create": "i:lpop",
    "ode_set_jacobian_csr": "i:pppip",
    "ode_set_method": "i:pi",
    "ode_set_tolerances": "i:pdp",
    "ode_set_first_step": "i:pd",
    "ode_set_largest_step": "i:pd",
    "ode_set_stop_time": "i:pd",
    "ode_solver": "p:p",
    "ode_start": "i:pdp",
    "ode_advance": "i:pdpp",
    "ode_step": "i:pdpp",
    "ode_count": "l:pi",
    "ode_destroy": ":p",
}
_LOADED = ctypes.CDLL(_library.__file__)


def _declare(name: str, prototype: str) -> Callable[..., Any]:
    result, arguments = prototype.split(":")
    declared = _LOADED["phimix_" + name]
    declared.restype = _TYPES.get(result)
    declared.argtypes = [_TYPES[letter] for letter in arguments]
    return declared


_OWN = {"operator_from_numpy": "i:lipp", "operator_largest_entry": "d:p"}  # in operators.c
function = {name: _declare(name, prototype) for name, prototype in {**PROTOTYPES, **_OWN}.items()}


def callback(name: str) -> Any:
    """A routine of callbacks.c."""
    return getattr(_LOADED, "phimix_python_" + name)


def version() -> str:
    return str(function["version"]().decode())


def call(name: str, *arguments: Any, error: type[Error] | None = None) -> None:
    """Calls a function that gives a status. Any failure raises `error`, if that is given."""
    passed = [a.ctypes.data if isinstance(a, np.ndarray) else a for a in arguments]
    try:
        status = function[name](*passed)
    finally:
        _library.raise_pending()
    if status:
        message = function["last_error"]().decode(errors="replace")
        if status != STATUS_TOLERANCE or error:
            kind = ERRORS.get(status, Error) if error is None else error
            raise kind(message)
        warn(ToleranceWarning(message))


class Handle:
    """An object of the library, which is destroyed with this one."""

    def __init__(self, kind: str, constructor: str, *arguments: Any) -> None:
        self._as_parameter_ = c_void_p()
        call(f"{kind}_{constructor}", *arguments, ctypes.byref(self._as_parameter_))
        # At exit a daemon thread may still be using it.
        weakref.finalize(self, function[kind + "_destroy"], self._as_parameter_).atexit = False


def enumerator(keyword: str, name: str, names: tuple[str, ...]) -> int:
    if name not in names:
        raise ArgumentError(f"{keyword} is {name!r}, need one of {', '.join(names)}")
    return names.index(name)


def numbers(name: str, value: ArrayLike) -> Array:
    """As doubles or complex doubles, with contiguous columns."""
    array = np.asarray(value)
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} holds {array.dtype}, need numbers")
    return np.asarray(array, complex if array.dtype.kind == "c" else float, order="F")


def read(address: int, size: int, dtype: DTypeLike) -> Array:
    """A copy of the library's array, which a user's routine may keep or change."""
    array: Array = np.empty(size, dtype)
    ctypes.memmove(array.ctypes.data, address, array.nbytes)
    return array


def write(name: str, value: ArrayLike, address: int, size: int, dtype: DTypeLike) -> None:
    """Hands what a user's routine returned to the library."""
    array = numbers(name, value)
    if array.size != size:
        raise ArgumentError(f"{name} has shape {array.shape}, need ({size},)")
    if not np.can_cast(array.dtype, dtype):
        raise ArgumentError(f"{name} is complex, but the problem was given as real")
    array = np.ascontiguousarray(array, dtype)
    ctypes.memmove(address, array.ctypes.data, array.nbytes)
