"""Fault trees of events that occur independently."""

from .events import Probability
from .expressions import Curve
from .gates import And, AtLeast, Gate, Not, Or, Xor
from .importance import Importance
from .openpsa import read

__all__ = [
    "And",
    "AtLeast",
    "Curve",
    "Gate",
    "Importance",
    "Not",
    "Or",
    "Probability",
    "Xor",
    "read",
]
