"""Matrix exponentials, phi functions and stiff integrators in mixed precision."""

from ._calls import version as _version
from ._cells import Cells
from ._dense import expm, expm_frechet
from ._driven import Driven
from ._errors import ArgumentError, Error, ToleranceWarning
from ._files import read_matrix, read_vectors
from ._functions import (
    derivative,
    expm_multiply,
    expv,
    expv_batch,
    expv_normalised,
    gradient,
    observe,
    phiv,
)
from ._integrator import Integrator
from ._ivp import Exponential
from ._operator import Operator
from ._solver import Solver

__version__ = _version()
__all__ = [
    "ArgumentError",
    "Cells",
    "Driven",
    "Error",
    "Exponential",
    "Integrator",
    "Operator",
    "Solver",
    "ToleranceWarning",
    "derivative",
    "expm",
    "expm_frechet",
    "expm_multiply",
    "expv",
    "expv_batch",
    "expv_normalised",
    "gradient",
    "observe",
    "phiv",
    "read_matrix",
    "read_vectors",
]
