"""Software reliability: how many faults a program holds, and when testing will find them."""

from ..markov.queue import DetectionCorrection
from .adjusted import CovariateDistribution
from .backtesting import Backtest, backtest
from .comparison import Comparison, compare
from .data import FailureTimes, FaultCounts, read
from .distributions import ClassicalDistribution, Geometric
from .fitting import fit
from .forecast import Forecast
from .model import FaultModel
from .result import FaultFit
from .trend import TrendTest, trend_test

__all__ = [
    "Backtest",
    "ClassicalDistribution",
    "Comparison",
    "CovariateDistribution",
    "DetectionCorrection",
    "FailureTimes",
    "FaultCounts",
    "FaultFit",
    "FaultModel",
    "Forecast",
    "Geometric",
    "TrendTest",
    "backtest",
    "compare",
    "fit",
    "read",
    "trend_test",
]
