"""Fits of discrete and cut-point models, behind `fit` and `em_step`."""

from .fitting import em_step_pieces, fit_pieces

__all__ = ["em_step_pieces", "fit_pieces"]
