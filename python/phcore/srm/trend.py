"""What the data say before any model is fitted: their trend, and how they cluster."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arguments import Floats
from .._tables import Summarized, Table
from ..data.faults import Cells, FailureTimes
from .data import as_fault_data

_SIGNIFICANCE = 0.05


@dataclass(frozen=True, kw_only=True, repr=False)
class TrendTest(Summarized):
    """Laplace's test of a constant intensity against a falling one.

    Attributes
    ----------
    statistic
        Standard normal under a constant intensity, and negative where it falls.
    p_value
        One-sided.
    shows_growth
        Whether the fall is significant.

    Examples
    --------
    >>> weeks = ph.srm.FaultCounts(range(1, 9), [21, 16, 13, 8, 7, 4, 3, 2])
    >>> round(ph.srm.trend_test(weeks).statistic, 2)
    -5.73
    """

    #: Standard normal under a constant intensity, and negative where the faults came early.
    statistic: float
    #: The chance of a statistic this low under a constant intensity.
    p_value: float

    @property
    def shows_growth(self) -> bool:
        """Whether the intensity has fallen over the whole record, at the 5% level."""
        return self.p_value < _SIGNIFICANCE

    def _verdict(self) -> str:
        words = "reliability growth" if self.shows_growth else "no reliability growth shown"
        return f"{words} (Laplace {self.statistic:.2f}, p = {self.p_value:.2g})"

    def _table(self) -> Table:
        return Table("Trend test", [("trend", self._verdict())])


def trend_test(data: Any) -> TrendTest:
    """Compare the mean time of the faults with that of the time under test.

    A counted fault stands at the middle of its interval. Intervals of unknown count are left out.

    Parameters
    ----------
    data
        `FaultCounts` or `FailureTimes`.

    Returns
    -------
    TrendTest

    Examples
    --------
    >>> weeks = ph.srm.FaultCounts(range(1, 9), [21, 16, 13, 8, 7, 4, 3, 2])
    >>> ph.srm.trend_test(weeks).shows_growth
    True
    """
    record = as_fault_data(data)
    rows, end = record._observations(), record.end
    exact = rows.exact.times / end
    if isinstance(record, FailureTimes) and exact.size and exact[-1] == 1:
        exact = exact[:-1]  # a failure that ends the record says nothing
    lower, upper = rows.window.lower / end, rows.window.upper / end
    statistic = 0.0
    if lower.size:
        shares, middles = (upper - lower) / (upper - lower).sum(), (lower + upper) / 2
        centre = shares @ middles
        between, within = shares @ (middles - centre) ** 2, shares @ (upper - lower) ** 2 / 12
        counts = rows.intervals.weights
        shift = (exact - centre).sum() + counts @ (middles - centre)[: counts.size]
        variance = exact.size * (between + within) + counts.sum() * between
        statistic = float(shift / math.sqrt(variance)) if variance > 1e-24 else 0.0
    return TrendTest(statistic=statistic, p_value=math.erfc(-statistic / math.sqrt(2)) / 2)


def dispersion(cells: Cells, expected: Floats) -> float:
    """The ratio of the counts' variance to their mean, which is 1 for a Poisson process.

    It is read from how each two neighbours share their faults, so a slow misfit does not count.
    """
    pairs = cells.counts[:-1] + cells.counts[1:]
    shares = (expected[:-1] + 1e-300) / (expected[:-1] + expected[1:] + 2e-300)
    # Two more faults, shared as a Poisson process would, steady the ratio of few.
    squares = ((cells.counts[:-1] - shares * pairs) ** 2).sum() + 1
    return float(squares / (np.sum(pairs * shares * (1 - shares)) + 1))
