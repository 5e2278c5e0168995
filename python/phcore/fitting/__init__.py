"""Maximum-likelihood fits, and their single steps."""

from .base import StopReason
from .bounds import BoundedEstimate
from .choice import Choice
from .lifetimes import fit
from .result import Fit, PiecewiseFit
from .selection import Selection, select
from .steps import Expectations, em_step, expectations
from .transformed import TransformedFit

__all__ = [
    "BoundedEstimate",
    "Choice",
    "Expectations",
    "Fit",
    "PiecewiseFit",
    "Selection",
    "StopReason",
    "TransformedFit",
    "em_step",
    "expectations",
    "fit",
    "select",
]
