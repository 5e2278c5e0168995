"""Lifetimes that depend on covariates."""

from .fitting import regress
from .result import RegressionFit
from .significance import LikelihoodRatios

__all__ = ["LikelihoodRatios", "RegressionFit", "regress"]
