"""How the recommended forecast would have done on a record's own past."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Floats, as_level, as_vector, read_only, require
from .._tables import Summarized, Table
from ..errors import InputError
from ..fitting.options import Ascent
from .comparison import CUTS, FAMILIES, ORDERS, as_candidates, log_ratio, rank
from .data import as_fault_data


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Backtest(Summarized):
    """For each cut, the forecast of the faults in the rest of the record, and what was found."""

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


def backtest(
    data: Any,
    cuts: ArrayLike = CUTS,
    level: float = 0.9,
    *,
    families: Iterable[str] | str = FAMILIES,
    orders: Iterable[int] = ORDERS,
    seed: int = 0,
    threads: int | None = None,
) -> Backtest:
    """Cut the record short, run `compare` on what came before, and forecast the rest.

    A cut is a share of the intervals, or for failure times a share of the time. Intervals of
    unknown count are left out of both the forecast and the actual number.
    """
    record, coverage = as_fault_data(data), as_level("level", level)
    shares = as_vector("cuts", cuts)
    require("cuts", shares, (shares > 0) & (shares < 1), "between 0 and 1")
    if not shares.size:
        raise InputError("cuts is empty; it must hold at least one share")
    splits = [record._split(share) for share in shares]
    usable = [bool(parts and parts[0].found and parts[1].counts.size) for parts in splits]
    require("cuts", shares, np.array(usable), "after a fault and before a known count")
    candidates, ascent = as_candidates(families, orders), Ascent(seed=seed, threads=threads)
    rows = []
    for past, rest in filter(None, splits):
        outlook = rank(past, candidates, "aic", ascent)._outlook
        seen = past._cells()
        flat = past.found * (rest.upper - rest.lower).sum() / (seen.upper - seen.lower).sum()
        forecast = outlook.within(rest.lower, rest.upper, coverage)
        rows.append([past.end, *forecast, rest.counts.sum(), flat])
    times, mean, low, high, actual, at_average_rate = read_only(np.array(rows).T.copy())
    return Backtest(
        times=times,
        level=coverage,
        mean=mean,
        low=low,
        high=high,
        actual=actual,
        at_average_rate=at_average_rate,
    )
