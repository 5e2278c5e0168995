"""Fits of discrete and cut-point models, behind `fit` and `select`."""

from .fitting import fit_pieces
from .growth import grown, possible_orders
from .result import PiecewiseFit

__all__ = ["PiecewiseFit", "fit_pieces", "grown", "possible_orders"]
