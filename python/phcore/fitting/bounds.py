"""Quantiles and survival with the bounds that the data set on them."""

import statistics
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import (
    Flags,
    Floats,
    Shaped,
    as_floats,
    as_level,
    as_number,
    probabilities,
    require,
)
from .._tables import Summarized, Table
from ..data import Data
from ..data.base import join, to_columns
from .findings import doubts_on, first_entry, last_time

#: A figure is extrapolated once this much of it may rest on times that the data do not show.
_UNSEEN_SHARE = 0.1
LIVES = {"B1 life": 0.01, "B10 life": 0.1, "median": 0.5, "99% point": 0.99}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class BoundedEstimate(Summarized):
    """A model's figure with pointwise, two-sided bounds.

    Attributes
    ----------
    estimate, low, high
        In the argument's shape. `high` may be `inf`.
    extrapolated
        Where the figure lies before the first or after the last failure.
    level
        How often the bounds should hold the truth.

    Examples
    --------
    >>> life = ph.fit([3.1, 4.7, 5.2, 6.0, 7.4, 9.9]).quantile(0.5)
    >>> bool(life.low < life.estimate < life.high)
    True
    """

    estimate: Shaped
    low: Shaped
    #: Infinite where the data set no bound.
    high: Shaped
    #: True where the figure rests on times that the data do not show.
    extrapolated: Shaped
    level: float

    def _cells(self) -> list[list[str]]:
        columns = map(np.ravel, (self.estimate, self.low, self.high, self.extrapolated))
        return [
            [*(f"{value:.6g}" for value in values), "yes" if marked else "no"]
            for *values, marked in zip(*columns, strict=True)
        ]

    def _table(self) -> Table:
        header = ["estimate", "low", "high", "extrapolated"]
        return Table(f"Estimates with {100 * self.level:g}% bounds", self._cells(), header)


def _in_whole_steps(tidy: _core.Observations) -> _core.Observations:
    """A count k as a time in (k − 1, k]."""
    steps = _core.Observations()
    steps.intervals.lower, steps.intervals.upper = tidy.exact.times - 1, tidy.exact.times
    steps.intervals.weights = tidy.exact.weights
    others = {
        (part, field): np.empty(0)
        if part == "exact"
        else values
        if field == "weights"
        else values // 1
        for (part, field), values in to_columns(tidy).items()
    }
    joined = join([to_columns(steps), others])
    joined.window.lower, joined.window.upper = np.floor([tidy.window.lower, tidy.window.upper])
    return joined.tidy()


class Reach:
    """A fitted model beside what its data alone can tell."""

    def __init__(self, data: Data, model: Any) -> None:
        self._model, self._is_discrete = model, hasattr(model, "pmf")
        tidy = data._in_full().tidy()
        self._bounds = _core.LifeBounds(_in_whole_steps(tidy) if self._is_discrete else tidy)
        self._last, self._entry = last_time(tidy), first_entry(tidy)
        #: After this time the counts are unknown.
        self._blind = float(tidy.window.upper[-1]) if tidy.window.upper.size else np.inf
        self._may_go_on = bool(tidy.censored.times.size or tidy.window.upper.size)
        self.doubts = tuple(doubts_on(tidy, model))

    def _rests_on_unseen(self, survival: Floats, given: float) -> Flags:
        """Truncation or an unknown count hides an end of the law, on which every share depends."""
        ends = self._bounds.survival(
            np.array([self._entry, self._blind]), deviations_at(0.9), given
        )
        early = survival**_UNSEEN_SHARE > ends.low[0]  # that share of the cumulative hazard
        return np.asarray((early | (ends.high[1] > _UNSEEN_SHARE)) & (survival < 1))

    def quantile(self, q: ArrayLike, level: float, given: float) -> BoundedEstimate:
        shares = probabilities("q", as_floats("q", q))
        flat, age = shares.ravel(), self._age(given)
        band = self._bounds.quantile(flat, deviations_at(level), age)
        middle, low, high = band.middle, band.low, band.high
        if self._is_discrete:
            middle, low, high = np.maximum(np.ceil([middle, low, high]), age + 1)
        model = self._model
        estimate = model.residual(age).ppf(flat) + age if age else model.ppf(flat)
        outside = np.maximum(estimate, middle) > self._bounds.last_end * (1 + 1e-9)
        outside |= np.minimum(estimate, middle) < self._bounds.first_end * (1 - 1e-9)
        marked = outside | self._rests_on_unseen(1 - flat, age)
        return bounded(shares.shape, estimate, low, high, marked, level)

    def survival(self, t: ArrayLike, level: float, given: float) -> BoundedEstimate:
        times, age = as_floats("t", t), self._age(given)
        require("t", times, ~np.isnan(times), "a number")
        flat = np.floor(times.ravel()) if self._is_discrete else times.ravel()
        band = self._bounds.survival(flat, deviations_at(level), age)
        estimate = np.exp(self._model.logsf(np.maximum(flat, age)) - self._model.logsf(age))
        marked = (flat > self._last) | self._rests_on_unseen(band.middle, age)
        return bounded(times.shape, estimate, band.low, band.high, marked, level)

    def _age(self, given: float) -> float:
        age = as_number("given", given, allow_zero=True)
        return age // 1 if self._is_discrete else age

    def _mean_is_extrapolated(self) -> bool:
        times = np.append(0, np.geomspace(1e-6 * self._last, self._last, 300))
        survival = self._model.sf(times)
        seen = np.diff(times) @ (survival[1:] + survival[:-1]) / 2
        unseen = max(survival[-1], 1 - seen / self._model.mean()) * self._may_go_on
        return bool(unseen > _UNSEEN_SHARE or self._rests_on_unseen(np.array([0.5]), 0.0)[0])

    def rows(self) -> list[tuple[str, str]]:
        """The moments and the usual lives, for a summary."""
        if self.doubts:
            rows = [("mean", "not determined by the data")]
        else:
            mark = " (extrapolated)" * self._mean_is_extrapolated()
            rows = [
                ("mean", f"{self._model.mean():.6g}{mark}"),
                ("standard deviation", f"{self._model.std():.6g}{mark}"),
            ]
        rows += self._lives(LIVES, 0.0)
        if self._entry and self._rests_on_unseen(np.array([0.5]), 0.0)[0]:
            rows += self._lives({f"median if {self._entry:.6g} is reached": 0.5}, self._entry)
        return rows

    def _lives(self, shares: dict[str, float], given: float) -> list[tuple[str, str]]:
        return bounded_rows(shares, self.quantile(list(shares.values()), 0.9, given))


def bounded_rows(names: Iterable[str], lives: BoundedEstimate) -> list[tuple[str, str]]:
    level = f"{100 * lives.level:g}%"
    return [
        (name, f"{estimate} ({level}: {low} to {high}{'; extrapolated' * (marked == 'yes')})")
        for name, (estimate, low, high, marked) in zip(names, lives._cells(), strict=True)
    ]


def deviations_at(level: float) -> float:
    return statistics.NormalDist().inv_cdf((1 + as_level("level", level)) / 2)


def bounded(
    shape: tuple[int, ...], estimate: Floats, low: Floats, high: Floats, marked: Flags, level: float
) -> BoundedEstimate:
    """The bounds do not depend on the model, so they are widened to hold a poor one's figure."""
    return BoundedEstimate(
        estimate=estimate.reshape(shape)[()],
        low=np.minimum(low, estimate).reshape(shape)[()],
        high=np.maximum(high, estimate).reshape(shape)[()],
        extrapolated=marked.reshape(shape)[()],
        level=float(level),
    )
