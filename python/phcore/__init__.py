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
    match_moments,
    maximum,
    minimum,
    mixture,
)
from .errors import (
    ConvergenceWarning,
    DataWarning,
    IdentifiabilityWarning,
    InputError,
    PhcoreWarning,
)
from .fitting import Expectations, Fit, Selection, StopReason, em_step, expectations, fit, select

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
    "Selection",
    "StopReason",
    "approximate",
    "datasets",
    "em_step",
    "expectations",
    "fit",
    "linalg",
    "match_moments",
    "maximum",
    "minimum",
    "mixture",
    "quadrature",
    "select",
    "srm",
]
