"""A forecast of new faults, and the quantiles of a count whose mean is uncertain."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Floats, Shaped, as_floats, require
from .._tables import Summarized, Table

#: As a multiple of the record's length.
FURTHEST = 1e6
#: Above this, a count's own scatter is lost in the rounding of its mean.
_LARGE = 1e14


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Forecast(Summarized):
    """The faults to be found after `start` and by `until`, whose shape the numbers share.

    Attributes
    ----------
    start, until
        The data's end, and the times forecast to.
    mean
        The expected number of new faults. For a ranking it is the median of that over the pool's
        paths, since their average is ruled by a few runaway ones.
    regime, assumptions
        What the forecast was told, and what it assumes, in sentences.
    steady_probability
        How likely a living product is, by the record alone.
    low, high, level
        Its interval, and how often that should hold the truth.

    Examples
    --------
    >>> weeks = ph.srm.FaultCounts(range(1, 9), [21, 16, 13, 8, 7, 4, 3, 2])
    >>> result = ph.srm.fit(weeks, family="goel-okumoto")
    >>> result.forecast([10, 12]).mean.round()
    array([3., 4.])
    """

    start: float
    until: Shaped
    level: float
    #: One model's expected count. Of a pool, the median of the counts that its paths expect.
    mean: Shaped
    #: The count lies in [low, high] with a probability of at least `level`.
    low: Shaped
    high: Shaped
    #: "campaign" or "steady": the one that was stated, or else the likelier.
    regime: str | None = None
    #: Of "steady", by the record alone.
    steady_probability: float | None = None
    #: In whole sentences.
    assumptions: tuple[str, ...] = ()

    def _table(self) -> Table:
        columns = map(np.ravel, (self.until, self.mean, self.low, self.high))
        rows = [
            [f"{until:,.10g}", f"{mean:,.1f}", f"{low:,.0f} to {high:,.0f}"]
            for until, mean, low, high in zip(*columns, strict=True)
        ]
        header = ["by time", "expected", f"{100 * self.level:g}% interval"]
        return Table(f"New faults after time {self.start:,.10g}", rows, header, self.assumptions)


def as_until(until: ArrayLike, end: float) -> Floats:
    times = as_floats("until", until).copy()
    rule = f"a time since the start of testing, not before the data's end, {end:.10g}"
    require("until", times, times >= end, rule)
    rule = f"at most {FURTHEST:,.0f} times the data's end (for all time, see total_faults_interval)"
    require("until", times, times <= FURTHEST * end, rule)
    return times


def count_quantile(probability: float, means: Floats, weights: Floats, dispersion: float) -> Floats:
    """For each column of `means`: the quantile of a mixture, by `weights` over its ascending rows,
    of negative binomial counts whose variance is `dispersion` times their mean."""
    from scipy.special import betainc, pdtr

    def cdf(counts: Floats, mean: Floats) -> Floats:
        if dispersion < 1.001:
            return np.asarray(pdtr(counts, mean))
        return np.asarray(betainc(mean / (dispersion - 1) + 1e-300, counts + 1, 1 / dispersion))

    of_means = means[np.searchsorted(weights.cumsum()[:-1], probability)]
    means = np.minimum(means, _LARGE)
    top = means.max(axis=0)
    low, high = (
        np.full(top.size, -1.0),
        np.ceil(top + 10 * np.sqrt(dispersion * top) + 40 * dispersion),
    )
    while (wide := np.flatnonzero(high - low > 1)).size:
        # Halving the logarithm reaches a small quantile sooner under a long tail.
        middle = np.floor(np.sqrt((low[wide] + 2) * (high[wide] + 2))) - 2
        middle = np.clip(middle, low[wide] + 1, high[wide] - 1)
        reached = weights @ cdf(middle, means[:, wide]) >= probability
        high[wide[reached]], low[wide[~reached]] = middle[reached], middle[~reached]
    return np.asarray(np.where(of_means < _LARGE, high, of_means))
