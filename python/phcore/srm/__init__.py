"""Software reliability: how many faults a program holds, and when testing will find them."""

from .data import FailureTimes, FaultCounts
from .fitting import fit
from .model import FaultModel
from .result import FaultFit

__all__ = ["FailureTimes", "FaultCounts", "FaultFit", "FaultModel", "fit"]
