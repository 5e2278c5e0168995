"""Distributions that read like SciPy's frozen ones."""

from .algebra import maximum, minimum, mixture
from .atom import PhaseTypeWithAtom
from .base import Distribution
from .families import (
    CF1,
    Coxian,
    Erlang,
    Exponential,
    HyperErlang,
    HyperExponential,
    Hypoexponential,
)
from .moments import match_moments
from .phase_type import PhaseType
from .piecewise import CutPointPhaseType, DiscreteCutPointPhaseType, DiscretePhaseType
from .transformed import TransformedPhaseType

__all__ = [
    "CF1",
    "Coxian",
    "CutPointPhaseType",
    "DiscreteCutPointPhaseType",
    "DiscretePhaseType",
    "Distribution",
    "Erlang",
    "Exponential",
    "HyperErlang",
    "HyperExponential",
    "Hypoexponential",
    "PhaseType",
    "PhaseTypeWithAtom",
    "TransformedPhaseType",
    "match_moments",
    "maximum",
    "minimum",
    "mixture",
]
