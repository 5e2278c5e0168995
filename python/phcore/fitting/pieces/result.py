"""Where the first release's pickles look for `PiecewiseFit`."""

from ..result import PiecewiseFit

__all__ = ["PiecewiseFit"]
