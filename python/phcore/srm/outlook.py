"""The forecasting method: fitted curves from which the real intensity is allowed to stray.

With u the time as a share of the record, each member of the pool says

    log intensity(u) = log curve(u) + level + tilt · (u − 1) + wander(u) + burst(u),

where `wander` is a Brownian motion and `burst` is new in each of about 24 periods. One member has
a flat curve, and a prior that its tilt is downwards. Each member, at each size of wander and of
burst, is weighed by its marginal likelihood (Laplace's method) and carried forward by simulation.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._arguments import Floats
from ..fitting import Fit
from .data import FaultData
from .forecast import Forecast, count_quantile
from .model import FaultModel
from .trend import dispersion

_PERIODS = 24
_DRAWS = 4000
#: The most fitted curves in the pool, taken by AIC.
_CURVES = 16
_LEVEL_SD = 3.0
_SCORES = np.linspace(-3.5, 3.5, 57)


@dataclass(frozen=True)
class Prior:
    """The method's constants. docs/reliability.md says how they were chosen."""

    #: The flat member's tilt, over the length of the record: its mean and standard deviation.
    drift: float = -1.25
    drift_sd: float = 0.5
    #: The standard deviation of a fitted curve's tilt.
    tilt_sd: float = 2.0
    #: In log-likelihood: the cost of a fitted curve, and of each parameter beyond two.
    curve_cost: float = 1.0
    parameter_cost: float = 1.5
    #: Equally likely: standard deviations of the wander over the record, and of a period's burst.
    wanders: tuple[float, ...] = (0.0, 0.5, 1.0, 2.0)
    bursts: tuple[float, ...] = (0.0, 0.35, 0.7)
    curve_wanders: tuple[float, ...] = (0.0,)
    curve_bursts: tuple[float, ...] = (0.0,)
    memory: float = 1e-3


def _burst_variance(size: Floats, width: Floats | float) -> Floats:
    """Of the logarithm of a factor with mean 1; longer stretches average their bursts."""
    return np.asarray(np.log1p(size**2 / (_PERIODS * width)))


def _posterior(
    counts: Floats, expected: Floats, mean: Floats, covariance: Floats
) -> tuple[Floats, Floats, Floats]:
    """For Poisson counts with means expected · exp(f) and a normal prior of f, a member to a row.

    Returns the log marginal likelihood, and a and Q such that anything with the covariance G to f
    gains G a in mean and loses G Q Gᵀ in variance.
    """
    f = np.log((counts + 0.5) / (expected + 0.5))
    for _ in range(30):
        rates = expected * np.exp(f)
        root = np.sqrt(rates)
        scaled = np.eye(counts.size) + root[:, :, None] * covariance * root[:, None, :]
        working = root * (f - mean) + (counts - rates) / root
        a = root * np.linalg.solve(scaled, working[..., None])[..., 0]
        change = mean + np.einsum("mij,mj->mi", covariance, a) - f
        f = f + np.clip(change, -4, 1.5)
        if (np.abs(change) * np.minimum(root, 1)).max() < 1e-3:
            break
    rates = expected * np.exp(f)
    fit = (counts * np.log(rates) - rates).sum(axis=1) - np.abs((a * (f - mean)).sum(axis=1)) / 2
    precision = root[:, :, None] * np.linalg.inv(scaled) * root[:, None, :]
    return fit - np.linalg.slogdet(scaled)[1] / 2, a, precision


class Outlook:
    """Draws of the future of one record, from a pool of its fits."""

    def __init__(
        self, data: FaultData, fits: Sequence[Fit[FaultModel]], prior: Prior | None = None
    ) -> None:
        prior = prior or Prior()
        pool = sorted(fits, key=lambda result: result.aic)[:_CURVES]
        self._end, self._models = data.end, [result.model for result in pool]
        cells = data._cells()
        widths = (cells.upper - cells.lower) / data.end
        self._flat_rate = cells.counts.sum() / widths.sum()
        curves = [model._expected_between(cells.lower, cells.upper) for model in self._models]
        self._dispersion = max(dispersion(cells, curves[0]), 1.0)

        middles = (cells.lower + cells.upper) / (2 * data.end)
        firsts = np.unique(np.floor(middles * _PERIODS + 1e-9), return_index=True)[1]
        by_cell = np.array([cells.counts, widths, widths * middles, self._flat_rate * widths, *curves])
        counts, width, moment, *_ = by_period = np.add.reduceat(by_cell, firsts, axis=1)
        u = moment / width

        members = [
            *itertools.product([0], prior.wanders, prior.bursts),
            *itertools.product(range(1, len(pool) + 1), prior.curve_wanders, prior.curve_bursts),
        ]
        curve, wander, burst = np.array(members).T
        curve = curve.astype(int)
        # The state that the future depends on: level, tilt, the last wander, the last burst's score.
        state = np.outer(curve == 0, [prior.drift / 2, prior.drift, 0, 0])
        tilt_sd = np.where(curve == 0, prior.drift_sd, prior.tilt_sd)
        spread = np.stack(np.broadcast_arrays(_LEVEL_SD, tilt_sd, wander, 1.0), axis=1) ** 2
        noise = _burst_variance(burst[:, None], width)
        self._memory = prior.memory
        alike = np.exp(-np.abs(np.subtract.outer(u, u)) / prior.memory)
        link = spread[:, :, None] * np.array([np.ones(u.size), u - 1, u, np.exp((u - 1) / prior.memory)])
        link[:, 3] *= np.sqrt(noise)
        covariance = (
            _LEVEL_SD**2
            + spread[:, 1, None, None] * np.outer(u - 1, u - 1)
            + spread[:, 2, None, None] * np.minimum.outer(u, u)
            + np.sqrt(noise[:, :, None] * noise[:, None, :]) * alike
        )
        evidence, a, precision = _posterior(
            counts / self._dispersion,
            np.maximum(by_period[3:][curve] / self._dispersion, 1e-100),
            state[:, :1] + state[:, 1:2] * (u - 1) - noise / 2,
            covariance,
        )
        extra = np.array([result.df - 2 for result in pool])
        evidence -= np.append(0, prior.curve_cost + prior.parameter_cost * extra)[curve]
        evidence -= np.log(np.bincount(curve > 0))[np.sign(curve)]
        weights = np.exp(evidence - evidence.max()).cumsum()
        drawn = np.searchsorted(weights, (np.arange(_DRAWS) + 0.5) / _DRAWS * weights[-1])

        centre = state + np.einsum("mij,mj->mi", link, a)
        left = spread[:, :, None] * np.eye(4) - link @ precision @ link.transpose(0, 2, 1)
        sizes, axes = np.linalg.eigh(left)
        roots = (axes * np.sqrt(np.maximum(sizes, 0))[:, None, :]) @ axes.transpose(0, 2, 1)
        z = np.vstack([self._normals(0), self._normals(1)])
        level, self._tilt, wandered, self._score = centre[drawn].T + np.einsum("dij,jd->id", roots[drawn], z)
        self._level = level + wandered
        self._curve, self._wander, self._burst = curve[drawn], wander[drawn], burst[drawn]

    @staticmethod
    def _normals(step: int) -> Floats:
        """Two for each draw, in opposite pairs, and the same in every forecast."""
        half = np.random.default_rng(step).standard_normal((2, _DRAWS // 2, 1))
        return np.concatenate([half, -half], axis=2).reshape(2, _DRAWS)

    def _paths(self, last: float) -> tuple[Floats, Floats, Floats]:
        """Times from the end to beyond `last`, and each draw's intensity over its curve's between
        them, and its expected faults by each.

        Tilt and wander run on the clock log(t / end), which damps them far ahead.
        """
        steps = int(np.log(last / self._end) * _PERIODS) + 2
        times = self._end * np.exp(np.arange(steps + 1) / _PERIODS)
        level, score, factors = self._level, self._score, np.empty((steps, _DRAWS))
        for step in range(steps):
            z, share = self._normals(step + 2), (1 if step else 0.5) / _PERIODS
            level = level + self._tilt * share + self._wander * np.sqrt(share) * z[0]
            noise = _burst_variance(self._burst, (times[step + 1] - times[step]) / self._end)
            kept = np.exp(-share * times[step] / self._end / self._memory)
            score = kept * score + np.sqrt(1 - kept**2) * z[1]
            factors[step] = np.exp(np.minimum(level + np.sqrt(noise) * score - noise / 2, 100))
        gains = factors * self._curves(times[:-1], times[1:])
        return times, factors, gains.cumsum(axis=0) - gains

    def _curves(self, lower: Floats, upper: Floats) -> Floats:
        """What each draw's curve expects in each interval."""
        fitted = [model._expected_between(lower, upper) for model in self._models]
        return np.array([self._flat_rate * (upper - lower) / self._end, *fitted]).T[:, self._curve]

    def _expected(self, until: Floats) -> Floats:
        """Each draw's expected faults from the end to each time."""
        times, factors, before = self._paths(until.max(initial=self._end))
        step = np.searchsorted(times, until, "right") - 1
        return np.asarray(before[step] + factors[step] * self._curves(times[step], until))

    def _summarize(self, expected: Floats, level: float) -> Floats:
        """The rows mean, low and high, from rows of draws."""
        from scipy.special import ndtr

        means = np.quantile(expected, ndtr(_SCORES), axis=1)
        weights = np.exp(-(_SCORES**2) / 2)
        bounds = [
            count_quantile(p, means, weights / weights.sum(), self._dispersion)
            for p in ((1 - level) / 2, (1 + level) / 2)
        ]
        return np.array([means[_SCORES.size // 2], *bounds])

    def within(self, lower: Floats, upper: Floats, level: float) -> Floats:
        """The mean, low and high of the faults in several future intervals together."""
        first, last = np.setdiff1d(lower, upper), np.setdiff1d(upper, lower)
        expected = self._expected(last).sum(axis=0) - self._expected(first).sum(axis=0)
        return self._summarize(np.maximum(expected, 0)[None], level)[:, 0]

    def forecast(self, until: Floats, level: float, own: Floats | None = None) -> Forecast:
        """With `own`, that is the mean, and the interval is widened to hold its counts too."""
        pieces = np.array_split(until.ravel(), 1 + until.size // 500)
        mean, low, high = np.hstack([self._summarize(self._expected(t), level) for t in pieces])
        if own is not None:
            mean = np.ravel(own)
            alone = mean[None], np.ones(1), self._dispersion
            low = np.minimum(low, count_quantile((1 - level) / 2, *alone))
            high = np.maximum(high, count_quantile((1 + level) / 2, *alone))
        mean, low, high = (part.reshape(until.shape)[()] for part in (mean, low, high))
        return Forecast(start=self._end, until=until[()], level=level, mean=mean, low=low, high=high)
