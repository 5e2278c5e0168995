"""Small public data sets. NOTICE.md gives their credit."""

from importlib import resources
from typing import Any

import numpy as np

from .._arguments import as_choice
from ..data import Grouped
from ..data.faults import FailureTimes, FaultCounts

__all__ = ["musa", "musa_names", "okamura_dohi_densities", "okamura_dohi_table1"]


def musa_names() -> list[str]:
    """The names that `musa` takes."""
    files = (resources.files(__name__) / "musa").iterdir()
    return sorted(file.name.removesuffix(".csv") for file in files if file.name.endswith(".csv"))


def musa(name: str = "sys1") -> FailureTimes | FaultCounts:
    """One of John Musa's records of software failures (1979).

    A name that ends in "g" gives counts by working day; the others give the time of each failure.
    """
    file = resources.files(__name__) / "musa" / f"{as_choice('name', name, musa_names())}.csv"
    lengths, counts, *failed = np.loadtxt(file.read_text().splitlines()[1:], delimiter=",").T
    ends = lengths.cumsum()
    return FailureTimes(ends[failed[0] == 1], ends[-1]) if failed else FaultCounts(ends, counts)


def okamura_dohi_table1(part: str = "a") -> Grouped:
    """Table 1 of Okamura and Dohi (2016); in part "b" the last count is unknown."""
    last = 5 if as_choice("part", part, ("a", "b")) == "a" else np.nan
    counts = [1, np.nan, 4, 10, np.nan, 30, 10, 12, 4, 0, last]
    return Grouped([*range(0, 101, 10), np.inf], counts)


def okamura_dohi_densities() -> dict[str, Any]:
    """The Weibull and log-normal laws of that paper's Table 4, as SciPy distributions.

    Each has mean 1. "WEI1" and "LOG1" have CV² 0.1, and "WEI2" and "LOG2" have CV² 2.
    """
    from scipy import optimize, special, stats

    def weibull(cv2: float) -> Any:
        shape = optimize.brentq(
            lambda c: special.binom(2 / c, 1 / c) - 1 - cv2, 0.2, 20, xtol=1e-15
        )
        return stats.weibull_min(shape, scale=1 / special.gamma(1 + 1 / shape))

    def log_normal(cv2: float) -> Any:
        return stats.lognorm(np.sqrt(np.log1p(cv2)), scale=1 / np.sqrt(1 + cv2))

    return {
        "WEI1": weibull(0.1),
        "WEI2": weibull(2),
        "LOG1": log_normal(0.1),
        "LOG2": log_normal(2),
    }
