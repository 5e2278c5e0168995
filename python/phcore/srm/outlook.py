"""The forecasting method: fitted curves, pooled with an intensity that wanders.

With u the time as a share of the record, each member of the pool says

    log intensity(u) = log curve(u) + level + tilt · (u − 1) + wander(u) + burst(u).

A fitted curve has an uncertain level and tilt, and nothing else. The other members have a flat
curve, a tilt that is believed to be downwards, a Brownian wander, and bursts that fade (an
Ornstein-Uhlenbeck process), in several sizes. Each member is weighed by its marginal likelihood,
by Laplace's method, and carried forward by simulation.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from .._arguments import Floats
from ..data.faults import FaultData
from ..fitting.base import Result
from .forecast import Forecast, count_quantile
from .model import FaultModel
from .trend import dispersion

# The priors; docs/software-reliability.md tells of their choice. Times are shares of the record.
_LEVEL_SD = 3.0
_CURVE_TILT_SD = 2.0
_FLAT_TILT, _FLAT_TILT_SD = -1.2, 0.35
#: Equally likely: standard deviations of the wander over the record, and of the bursts.
_WANDERS, _BURSTS = (0.0, 0.5, 1.0, 1.5), (0.0, 0.5, 1.0)
_BURST_MEMORY = 0.2
#: In log-likelihood: what a curve pays for having been fitted, and for each parameter beyond two.
_CURVE_COST, _PARAMETER_COST = 3.0, 3.5

_PERIODS = 24
_DRAWS = 4000
#: The most fitted curves in the pool.
_CURVES = 16
#: The draws are summed up by their quantiles at these normal scores.
_SCORES = np.linspace(-3.5, 3.5, 57)


def _burst_variance(size: Floats, width: Floats | float) -> Floats:
    """Of the logarithm of a factor with mean 1; longer stretches average their bursts."""
    return np.asarray(np.log1p(size**2 / (_PERIODS * width)))


def _normals(step: int) -> Floats:
    """Two for each draw, in opposite pairs, and the same in every forecast."""
    half = np.random.default_rng(step).standard_normal((2, _DRAWS // 2, 1))
    return np.concatenate([half, -half], axis=2).reshape(2, _DRAWS)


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


def _condition(
    members: Floats, u: Floats, width: Floats, counts: Floats, expected: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each member's log marginal likelihood, and the mean and covariance of its state at the end:
    level, tilt, wander, and the burst's normal score."""
    curve, wander, burst = members.T
    state = np.outer(curve == 0, [_FLAT_TILT / 2, _FLAT_TILT, 0, 0])
    tilt_sd = np.where(curve == 0, _FLAT_TILT_SD, _CURVE_TILT_SD)
    spread = np.stack(np.broadcast_arrays(_LEVEL_SD, tilt_sd, wander, 1.0), axis=1)[:, :, None] ** 2
    noise = np.sqrt(_burst_variance(burst[:, None], width))
    link = spread * np.array([np.ones(u.size), u - 1, u, np.exp((u - 1) / _BURST_MEMORY)])
    link[:, 3] *= noise
    alike = np.exp(-np.abs(np.subtract.outer(u, u)) / _BURST_MEMORY)
    covariance = (
        _LEVEL_SD**2
        + spread[:, 1:2] * np.outer(u - 1, u - 1)
        + spread[:, 2:3] * np.minimum.outer(u, u)
        + noise[:, :, None] * noise[:, None, :] * alike
    )
    mean = state[:, :1] + state[:, 1:2] * (u - 1) - noise**2 / 2
    evidence, a, precision = _posterior(counts, np.maximum(expected, 1e-100), mean, covariance)
    return (
        evidence,
        state + np.einsum("mij,mj->mi", link, a),
        spread * np.eye(4) - link @ precision @ link.transpose(0, 2, 1),
    )


def _cost(result: Result[FaultModel]) -> float:
    return _CURVE_COST + _PARAMETER_COST * (result.df - 2)


class Outlook:
    """Draws of the future of one record, from a pool of its fits."""

    def __init__(self, data: FaultData, fits: Sequence[Result[FaultModel]]) -> None:
        cells = data._cells()
        # A curve can pass through one or two counts in any way, and so says nothing.
        most = _CURVES if np.count_nonzero(cells.counts) > 2 else 0
        pool = sorted(fits, key=lambda result: result.aic)[:most]
        self._end, self._models = data.end, [result.model for result in pool]
        widths = (cells.upper - cells.lower) / data.end
        self._flat_rate = cells.counts.sum() / widths.sum()
        curves = [model._expected_between(cells.lower, cells.upper) for model in self._models]
        self._dispersion = max(dispersion(cells, curves[0] if pool else widths), 1.0)

        middles = (cells.lower + cells.upper) / (2 * data.end)
        firsts = np.unique(np.floor(middles * _PERIODS + 1e-9), return_index=True)[1]
        width, moment = np.add.reduceat([widths, widths * middles], firsts, axis=1)
        # Clustered counts carry only as much information as fewer Poisson ones.
        by_cell = np.array([cells.counts, self._flat_rate * widths, *curves]) / self._dispersion
        counts, *expected = np.add.reduceat(by_cell, firsts, axis=1)

        flat = list(itertools.product([0], _WANDERS, _BURSTS))
        members = np.array([*flat, *((1 + k, 0, 0) for k in range(len(pool)))])
        curve = members[:, 0].astype(int)
        evidence, centre, covariance = _condition(
            members, moment / width, width, counts, np.array(expected)[curve]
        )
        evidence[: len(flat)] -= np.log(len(flat))
        evidence[len(flat) :] -= np.log(len(pool) or 1) + np.array([*map(_cost, pool)])
        weights = np.exp(evidence - evidence.max()).cumsum()
        drawn = np.searchsorted(weights, (np.arange(_DRAWS) + 0.5) / _DRAWS * weights[-1])

        sizes, axes = np.linalg.eigh(covariance)
        roots = (axes * np.sqrt(np.maximum(sizes, 0))[:, None, :]) @ axes.transpose(0, 2, 1)
        z = np.vstack([_normals(0), _normals(1)])
        self._state = centre[drawn].T + np.einsum("dij,jd->id", roots[drawn], z)
        self._curve, (self._wander, self._burst) = curve[drawn], members[drawn, 1:].T

    def _paths(self, last: float) -> tuple[Floats, Floats, Floats]:
        """Times from the end to beyond `last`; each draw's ratio to its curve after each time, and
        its expected faults before.

        Tilt and wander run on the clock log(t / end), which damps them far ahead.
        """
        steps = int(np.log(last / self._end) * _PERIODS) + 2
        u = np.exp(np.arange(steps + 1) / _PERIODS)
        level, tilt, wandered, score = self._state
        level, factors = level + wandered, np.empty((steps, _DRAWS))
        for step in range(steps):
            z, share = _normals(step + 2), (1 if step else 0.5) / _PERIODS
            level = level + tilt * share + self._wander * np.sqrt(share) * z[0]
            kept = np.exp(-share * u[step] / _BURST_MEMORY)
            score = kept * score + np.sqrt(1 - kept**2) * z[1]
            noise = _burst_variance(self._burst, u[step + 1] - u[step])
            factors[step] = np.exp(np.minimum(level + np.sqrt(noise) * score - noise / 2, 100))
        times = self._end * u
        gains = factors * self._curves(times[:-1], times[1:])
        return times, factors, np.vstack([np.zeros(_DRAWS), gains[:-1].cumsum(axis=0)])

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
        return Forecast(
            start=self._end, until=until[()], level=level, mean=mean, low=low, high=high
        )
