"""Maximum-likelihood fits, and their single steps."""

from .lifetimes import fit
from .pieces import PiecewiseFit
from .result import Fit, StopReason
from .selection import Selection, select
from .steps import Expectations, em_step, expectations

__all__ = [
    "Expectations",
    "Fit",
    "PiecewiseFit",
    "Selection",
    "StopReason",
    "em_step",
    "expectations",
    "fit",
    "select",
]
