"""Calls of the C library. They release the interpreter's lock."""

import ctypes
import weakref
from collections.abc import Callable
from ctypes import c_char_p, c_double, c_int, c_int64, c_void_p, py_object
from types import SimpleNamespace
from typing import Any

import numpy as np

from . import _library
from ._arrays import Array
from ._errors import ERRORS, STATUS_TOLERANCE, Error, ToleranceWarning, warn
from ._prototypes import PRIVATE, PROTOTYPES

_TYPES: dict[str, Any] = dict(p=c_void_p, d=c_double, i=c_int, l=c_int64, s=c_char_p, o=py_object)
_LOADED = ctypes.CDLL(_library.__file__)


def _declare(name: str, prototype: str) -> Callable[..., Any]:
    result, arguments = prototype.split(":")
    declared = _LOADED["phimix_" + name]
    declared.restype = _TYPES.get(result)
    declared.argtypes = [_TYPES[letter] for letter in arguments]
    return declared


function = {name: _declare(name, prototype) for name, prototype in (PROTOTYPES | PRIVATE).items()}


def callback(name: str) -> Any:
    """A routine of callbacks.c."""
    return getattr(_LOADED, "phimix_python_" + name)


class Routines(SimpleNamespace):
    """The context of the routines of callbacks.c. It must live as long as the library uses it."""

    def add(self, name: str, routine: Callable[..., Any]) -> Any:
        """The C routine of this name, which from now on calls `routine`."""
        setattr(self, name, routine)
        return callback(name)


def version() -> str:
    return str(function["version"]().decode())


def twin(name: str, dtype: np.dtype[Any]) -> str:
    """The name of the function for real or for complex numbers."""
    return name + "_z" if dtype.kind == "c" else name


def call(
    name: str,
    *arguments: Any,
    warns: bool = True,
    error: type[Error] | None = None,
    members: tuple[Array, Array] | None = None,
) -> None:
    """Calls a function that gives a status. A missed tolerance raises too, unless it `warns`.

    `error` replaces the usual class of exception. `members` has the statuses and the results of a
    batch, which the exception then carries.
    """
    passed = [_library.address(a) if isinstance(a, np.ndarray) else a for a in arguments]
    try:
        status = function[name](*passed)
    finally:
        _library.raise_pending()
    if not status:
        return
    message = function["last_error"]().decode(errors="replace")
    if members is not None:  # the status is that of the first failure, and a later may be worse
        warns = warns and bool(np.isin(members[0], (0, STATUS_TOLERANCE)).all())
    if status == STATUS_TOLERANCE and warns:
        return warn(ToleranceWarning(message))
    kind = ERRORS.get(status, Error) if error is None else error
    failure = kind(message)
    if members is not None:
        failure.failed, failure.result = members[0] != 0, members[1]
    raise failure


class Handle:
    """An object of the library, which is destroyed with this one."""

    def __init__(self, kind: str, constructor: str, *arguments: Any) -> None:
        self._as_parameter_ = c_void_p()
        call(f"{kind}_{constructor}", *arguments, ctypes.byref(self._as_parameter_))
        # At exit a daemon thread may still be using it.
        weakref.finalize(self, function[kind + "_destroy"], self._as_parameter_).atexit = False
