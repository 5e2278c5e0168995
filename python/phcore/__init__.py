"""Fast, careful phase-type distributions for reliability and performance engineering."""

from . import datasets, linalg, srm
from .approximation import Approximation, approximate, quadrature
from .data import Grouped, Intervals, Sample
from .distributions import (
    CF1,
    Coxian,
    Erlang,
    Exponential,
    HyperErlang,
    HyperExponential,
    Hypoexponential,
    PhaseType,
)
from .errors import (
    ConvergenceWarning,
    DataWarning,
    IdentifiabilityWarning,
    InputError,
    PhcoreWarning,
)
from .fitting import Expectations, Fit, StopReason, em_step, expectations, fit

__version__ = "0.1.0"

__all__ = [
    "CF1",
    "Approximation",
    "ConvergenceWarning",
    "Coxian",
    "DataWarning",
    "Erlang",
    "Expectations",
    "Exponential",
    "Fit",
    "Grouped",
    "HyperErlang",
    "HyperExponential",
    "Hypoexponential",
    "IdentifiabilityWarning",
    "InputError",
    "Intervals",
    "PhaseType",
    "PhcoreWarning",
    "Sample",
    "StopReason",
    "approximate",
    "datasets",
    "em_step",
    "expectations",
    "fit",
    "linalg",
    "quadrature",
    "srm",
]
