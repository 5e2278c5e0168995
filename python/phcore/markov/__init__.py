"""Models of systems: Markov chains, and Markov regenerative processes that expand into them."""

from .chain import CTMC
from .expanded import ExpandedChain
from .mrgp import MRGP

__all__ = ["CTMC", "MRGP", "ExpandedChain"]
