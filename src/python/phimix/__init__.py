"""Matrix exponentials, phi functions and stiff integrators in mixed precision."""

from ._calls import version as _version
from ._dense import expm, expm_frechet
from ._errors import ArgumentError, Error, ToleranceWarning
from ._functions import derivative, expm_multiply, expv, expv_normalised, gradient, phiv
from ._ivp import Exponential
from ._operator import Operator
from ._solver import Solver

__version__ = _version()
__all__ = [
    "ArgumentError",
    "Error",
    "Exponential",
    "Operator",
    "Solver",
    "ToleranceWarning",
    "derivative",
    "expm",
    "expm_frechet",
    "expm_multiply",
    "expv",
    "expv_normalised",
    "gradient",
    "phiv",
]
