"""Past forecasts beside what was found, and their scores."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Floats
from .._tables import Summarized, Table


def log_ratio(forecast: ArrayLike, actual: ArrayLike) -> Floats:
    """The signed error of a forecast of a count."""
    return np.asarray(np.log1p(forecast) - np.log1p(actual))


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Backtest(Summarized):
    """For each cut, the forecast of the faults in the rest of the record, and what was found.

    Attributes
    ----------
    times
        Where the record was cut.
    mean, low, high, level
        Each forecast, with its interval.
    actual
        The faults that came.
    error, average_rate_error
        The mean of |log((forecast + 1) / (actual + 1))|, of each kind of forecast.
    coverage, interval_score
        The share of the intervals that held, and Winkler's score on that scale.
    at_average_rate
        What the average rate up to the cut would have forecast.

    Examples
    --------
    >>> weeks = ph.srm.FaultCounts(range(1, 9), [21, 16, 13, 8, 7, 4, 3, 2])
    >>> ph.srm.backtest(weeks, cuts=[0.75]).actual
    array([5.])
    """

    #: The time of each cut.
    times: Floats
    level: float
    mean: Floats
    low: Floats
    high: Floats
    actual: Floats
    #: What the average rate up to the cut would have forecast.
    at_average_rate: Floats

    @property
    def error(self) -> float:
        """The mean of |log((forecast + 1) / (actual + 1))|."""
        return float(np.abs(log_ratio(self.mean, self.actual)).mean())

    @property
    def average_rate_error(self) -> float:
        """The same for `at_average_rate`."""
        return float(np.abs(log_ratio(self.at_average_rate, self.actual)).mean())

    @property
    def coverage(self) -> float:
        """The share of the intervals that held the actual count."""
        return float(np.mean((self.low <= self.actual) & (self.actual <= self.high)))

    @property
    def interval_score(self) -> float:
        """Winkler's, on the scale of `error`: the width, and 2 / (1 − level) times any miss."""
        misses = np.maximum(log_ratio(self.low, self.actual), log_ratio(self.actual, self.high))
        width = log_ratio(self.high, self.low)
        return float(np.mean(width + 2 / (1 - self.level) * np.maximum(misses, 0)))

    def _table(self) -> Table:
        columns = self.times, self.mean, self.low, self.high, self.actual, self.at_average_rate
        rows = [
            [
                f"{at:,.10g}",
                f"{mean:,.1f}",
                f"{low:,.0f} to {high:,.0f}",
                f"{actual:,.0f}",
                f"{flat:,.1f}",
            ]
            for at, mean, low, high, actual, flat in zip(*columns, strict=True)
        ]
        header = ["from time", "forecast", f"{100 * self.level:g}% interval", "actual"]
        note = (
            f"error {self.error:.2f} (the average rate: {self.average_rate_error:.2f}); "
            f"{self.coverage:.0%} inside the interval; interval score {self.interval_score:.2f}"
        )
        title = "Past forecasts of the faults in the rest of the record"
        return Table(title, rows, [*header, "at the average rate"], [note])
