"""What a status of the library becomes."""

import inspect
import warnings
from typing import Any

from numpy.typing import NDArray


class Error(RuntimeError):
    """A call failed. The message names the cause.

    After `expv_batch` or `Cells.advance`, `failed` says which members did, and `result` has what
    the call would have returned.
    """

    failed: NDArray[Any] | None = None
    result: NDArray[Any] | None = None


class ArgumentError(Error, ValueError):
    """An argument is out of range, has the wrong shape, or is not finite."""


class OutOfMemory(Error, MemoryError):
    """The workspace does not fit in the memory, or in `memory_limit`."""


class Overflow(Error, OverflowError):
    """The true result does not fit in a double."""


class FileError(Error, OSError):
    """A file cannot be opened, or is not in a known format."""


class ToleranceWarning(RuntimeWarning):
    """The best result is returned, but it may miss the tolerance."""


ERRORS: dict[int, type[Error]] = {
    1: ArgumentError,
    2: OutOfMemory,
    3: ArgumentError,
    4: Overflow,
    8: FileError,
}
STATUS_TOLERANCE = 5


def warn(warning: Warning) -> None:
    """Warns at the nearest line outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)
