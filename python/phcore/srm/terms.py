"""The likelihood of fault data under any law that gives its tails and its density."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._arguments import Floats, require
from .laws import Pair, log1mexp


def holes(tidy: _core.Observations) -> tuple[Floats, Floats]:
    """The intervals in which faults go unrecorded. The last has no end."""
    lower, upper = np.append(0, tidy.window.upper), np.append(tidy.window.lower, np.inf)
    return lower[lower < upper], upper[lower < upper]


def in_periods(rows: _core.Observations) -> _core.Observations:
    """For discrete time: the failures at the whole time t as a count in (t − 1, t]."""
    exact = rows.exact.times
    for times in (rows.intervals.lower, rows.intervals.upper):
        require("times", times, times % 1 == 0, "a whole number in the geometric model")
    rule = "a whole number from 1 on in the geometric model"
    require("the failure times", exact, (exact % 1 == 0) & (exact > 0), rule)
    ends, counts = np.unique(exact, return_counts=True)
    periods = _core.Observations()
    periods.window.lower, periods.window.upper = rows.window.lower, np.floor(rows.window.upper)
    periods.intervals.lower = np.append(rows.intervals.lower, ends - 1)
    periods.intervals.upper = np.append(rows.intervals.upper, ends)
    periods.intervals.weights = np.append(rows.intervals.weights, counts)
    periods.constant = rows.constant - math.fsum(map(math.lgamma, counts + 1))
    return periods


class Parts(NamedTuple):
    """The Poisson log-likelihood is rows + found · log ω − ω · exp(log_seen)."""

    rows: Any
    #: The logarithms of the chances that a fault is recorded, and that it is not.
    log_seen: Any
    log_unseen: Any


class Terms:
    """Tidy observations, with time counted in multiples of `unit`."""

    def __init__(self, tidy: _core.Observations, unit: float = 1) -> None:
        self.found = tidy.total_weight()
        self._times, self._weights = tidy.exact.times / unit, tidy.exact.weights
        self._counts = tidy.intervals.weights
        self._constant = tidy.constant - self._weights.sum() * np.log(unit)
        unseen = holes(tidy)
        lower = np.concatenate([tidy.intervals.lower, tidy.window.lower, unseen[0][:-1]])
        upper = np.concatenate([tidy.intervals.upper, tidy.window.upper, unseen[1][:-1]])
        ends = np.concatenate([lower, upper, unseen[0][-1:]]) / unit
        self._breaks, places = np.unique(ends, return_inverse=True)
        self._lower, self._upper = places[:-1].reshape(2, -1)
        self._last = places[-1]
        self._window = slice(self._counts.size, self._counts.size + tidy.window.lower.size)

    def evaluate(self, tails: Callable[[Floats], Pair], log_pdf: Callable[[Floats], Any]) -> Parts:
        """The functions may put axes in front of that of time, to evaluate many laws at once."""
        with np.errstate(all="ignore"):
            log_cdf, log_sf = tails(self._breaks)
            # A mass is a difference within the smaller tail, which holds the digits.
            early = log_cdf[..., self._upper] < log_sf[..., self._lower]
            whole = np.where(early, log_cdf[..., self._upper], log_sf[..., self._lower])
            part = np.where(early, log_cdf[..., self._lower], log_sf[..., self._upper])
            masses = whole + log1mexp(np.fmin(part - whole, 0))
            rows = self._constant + (masses[..., : self._counts.size] * self._counts).sum(-1)
            if self._times.size:
                rows = rows + (log_pdf(self._times) * self._weights).sum(-1)
            missed = np.logaddexp.reduce(masses[..., self._window.stop :], axis=-1)
            return Parts(
                rows,
                np.logaddexp.reduce(masses[..., self._window], axis=-1),
                np.logaddexp(missed, log_sf[..., self._last]),
            )
