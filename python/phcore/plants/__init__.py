"""Plants of components that fail and are repaired, under a fault tree."""

from .failure_time import FailureTime
from .system import RepairableSystem

__all__ = ["FailureTime", "RepairableSystem"]
