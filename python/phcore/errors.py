"""The package's exception and warnings."""

import sys
import warnings
from pathlib import Path


class InputError(ValueError):
    """An argument breaks a rule. The message names the argument, the value and the rule."""


class PhcoreWarning(UserWarning):
    """The base of every warning of the package."""


class DataWarning(PhcoreWarning):
    """The data were read in a particular way, or suit the model badly."""


class ConvergenceWarning(PhcoreWarning):
    """An iteration stopped before it had settled."""


class IdentifiabilityWarning(PhcoreWarning):
    """The data do not determine something that the result reports."""


def warn(message: str, category: type[PhcoreWarning]) -> None:
    """Warn at the first line of the caller's own code."""
    package = str(Path(__file__).parent)
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
