"""What the race needs to know of a problem."""

from dataclasses import dataclass
from typing import Any, Callable, Sequence

CUTOFFS = [10 ** (-k / 4) for k in range(20, 57)]


@dataclass
class Case:
    """Find u(t), where mass u' = a u and u(0) = v."""

    a: Any
    t: complex
    v: Any
    method: str  # the specialist's
    specialist: Callable  # takes a setting and returns u(t)
    settings: Sequence  # from the loosest to the tightest
    reference: Callable  # returns u(t) to about 1e-11, by another method
    mass: Any = None
