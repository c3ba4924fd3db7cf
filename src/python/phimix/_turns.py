"""Who may use an object of the library at what time."""

import threading
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from ._errors import Error

Result = TypeVar("Result")


class Turns:
    """For an object that serves one call at a time. Threads wait, and a callback is refused."""

    def __init__(self, owner: str) -> None:
        self._owner, self._lock, self._taken = owner, threading.RLock(), False

    def run(self, work: Callable[..., Result], *arguments: Any, **keywords: Any) -> Result:
        with self._lock:
            if self._taken:
                raise Error(f"this {self._owner} is in the middle of a call; use another")
            try:
                self._taken = True
                return work(*arguments, **keywords)
            finally:
                self._taken = False


class Readers:
    """For an object that many calls may read at once, and that changes only between them."""

    def __init__(self, owner: str, one_at_a_time: bool) -> None:
        self._owner, self._lock = owner, threading.RLock()
        self._reading: set[object] = set()
        self._turns = Turns(owner) if one_at_a_time else None

    def run(self, work: Callable[..., Result], *arguments: Any, **keywords: Any) -> Result:
        reader = object()
        try:
            with self._lock:
                self._reading.add(reader)
            if self._turns:
                return self._turns.run(work, *arguments, **keywords)
            return work(*arguments, **keywords)
        finally:
            self._reading.discard(reader)

    def change(self, work: Callable[[], None]) -> None:
        with self._lock:
            if self._reading:
                raise Error(f"this {self._owner} is in the middle of a call, so it cannot change")
            work()


def run_with(
    guards: Sequence[Turns | Readers], work: Callable[..., Result], *arguments: Any, **keywords: Any
) -> Result:
    """Runs `work` under all the guards. They are taken in one order, which rules out deadlock."""
    for guard in guards if len(guards) == 1 else sorted(set(guards), key=id):
        work, arguments = guard.run, (work, *arguments)
    return work(*arguments, **keywords)
