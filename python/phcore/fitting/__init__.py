"""Maximum-likelihood fits, and their single steps."""

from .lifetimes import fit
from .result import Fit, StopReason
from .steps import Expectations, em_step, expectations

__all__ = ["Expectations", "Fit", "StopReason", "em_step", "expectations", "fit"]
