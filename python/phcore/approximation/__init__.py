"""Phase-type models of a given density."""

from .fitting import Approximation, approximate
from .paper_rule import quadrature

__all__ = ["Approximation", "approximate", "quadrature"]
