"""Distributions that read like SciPy's frozen ones."""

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
from .phase_type import PhaseType

__all__ = [
    "CF1",
    "Coxian",
    "Distribution",
    "Erlang",
    "Exponential",
    "HyperErlang",
    "HyperExponential",
    "Hypoexponential",
    "PhaseType",
]
