"""The forecast: a record's pool, weighed by the priors and carried forward."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Floats, as_level
from ..data.covariates import as_matrix
from ..data.faults import Cells, FaultData
from ..fitting.base import Result
from .assumptions import Belief, describe
from .effects import plan_variance
from .forecast import Forecast, as_until, count_quantile
from .model import FaultModel
from .plans import Plan, effort, effort_variance, under
from .pool import PERIODS, Kind, condition
from .priors import LEARNED, Priors, as_regime, factors, weights
from .traits import Traits, traits_of
from .trend import dispersion

#: The most fitted curves in the pool.
_CURVES = 16
#: Each member has a path at each of these normal scores, and the pool is summed up at them too.
_SCORES = np.linspace(-3.5, 3.5, 57)
_SHARES = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


class Premises(NamedTuple):
    """What a forecast is made under."""

    regime: str | None = None
    plan: Plan | None = None
    priors: Priors = LEARNED


class Outlook:
    """The futures of one record, from its fits. With covariates, time runs by the best's effort."""

    def __init__(self, data: FaultData, fits: Sequence[Result[FaultModel]]) -> None:
        cells, ranked = data._cells(), sorted(fits, key=lambda result: result.aic)
        # A curve can pass through one or two counts in any way, and so says nothing.
        fitted = ranked[: _CURVES if np.count_nonzero(cells.counts) > 2 else 0]
        self._data, self._best, self._models = data, ranked[0], [one.model for one in fitted]
        lower, upper = (self._share(self._best.model, times) for times in cells[:2])
        self._flat_rate = cells.counts.sum() / (upper - lower).sum()
        curves = [model._expected_between(cells.lower, cells.upper) for model in self._models]
        self.dispersion = max(dispersion(cells, curves[0] if fitted else upper - lower), 1.0)
        df = [one.df - len(data.covariates or ()) for one in fitted]
        in_shares = Cells(lower, upper, cells.counts)
        self.pool = condition(in_shares, curves, df, self.dispersion)
        self.traits = np.array(traits_of(in_shares, self.dispersion))

    def _share(self, model: FaultModel, times: Floats) -> Floats:
        """The effort by each time, as a share of the record's."""
        return effort(model, times) / effort(model, np.array([self._data.end]))

    def curves(self, lower: Floats, upper: Floats, plan: Plan | None = None) -> Floats:
        """What each member's curve expects in each interval."""
        best = under(plan, self._best.model)
        flat = self._flat_rate * (self._share(best, upper) - self._share(best, lower))
        fitted = [under(plan, one)._expected_between(lower, upper) for one in self._models]
        return np.array([*[flat] * (self.pool.kind.size - len(fitted)), *fitted])

    def _doubt(self, times: Floats, plan: Plan | None) -> Floats | float:
        """What covariates add to the variance of the log intensity by each time."""
        if self._data.covariates is None:
            return 0.0
        if plan is None:
            return effort_variance(self._best.model, self._data._steps()[0], times - self._data.end)
        # The coefficients' error matters as far as the plan, so far, differs from the record.
        edges = self._share(under(plan, self._best.model), np.append(self._data.end, plan.times))
        sizes = np.diff(edges)[:, None] + 1e-300
        typical = (sizes * as_matrix(plan.covariates)).cumsum(axis=0) / sizes.cumsum(axis=0)
        reached = np.searchsorted(plan.times[:-1], times)
        return self.dispersion * plan_variance(self._best, typical[reached])

    def _expected(self, until: Floats, premises: Premises) -> Floats:
        """Each path's expected faults from the end to each time, a time to a row."""
        end, plan = self._data.end, premises.plan
        steps = int(np.log(until.max(initial=end) / end) * PERIODS) + 2
        times = end * np.exp(np.arange(steps + 1) / PERIODS)
        shares = self._share(under(plan, self._best.model), times)
        middles = np.maximum(np.sqrt(shares[:-1] * shares[1:]), 1)
        doubt = self._doubt(times[1:], plan)
        ratios = factors(self.pool, self.traits, premises.priors, middles, _SCORES, doubt)
        gains = ratios * self.curves(times[:-1], times[1:], plan)[:, None]
        before = np.concatenate([0 * gains[..., :1], gains[..., :-1].cumsum(axis=-1)], axis=-1)
        step = np.searchsorted(times, until, "right") - 1
        since = ratios[..., step] * self.curves(times[step], until, plan)[:, None]
        return np.asarray(before[..., step] + since).reshape(-1, until.size).T

    def _weights(self, premises: Premises) -> Floats:
        return weights(self.pool, self.traits, premises.priors, premises.regime)

    def _quantiles(self, expected: Floats, premises: Premises) -> Floats:
        """Of the paths in each row, at the scores, a row to a column."""
        shares = np.outer(self._weights(premises), _SHARES).ravel()
        middles, columns = _SHARES.cumsum() - _SHARES / 2, np.empty((_SCORES.size, len(expected)))
        for k, row in enumerate(expected):
            order = row.argsort()
            columns[:, k] = row[order[np.searchsorted(shares[order].cumsum()[:-1], middles)]]
        return columns

    def _summarize(self, expected: Floats, level: float, premises: Premises) -> Floats:
        """The rows mean, low and high."""
        means = self._quantiles(expected, premises)
        tails = (1 - level) / 2, (1 + level) / 2
        bounds = [count_quantile(p, means, _SHARES, self.dispersion) for p in tails]
        return np.array([means[_SCORES.size // 2], *bounds])

    def within(self, lower: Floats, upper: Floats, level: float, premises: Premises) -> Floats:
        """The mean, low and high of the faults in several future intervals together."""
        first, last = np.setdiff1d(lower, upper), np.setdiff1d(upper, lower)
        by_time = self._expected(np.append(first, last), premises)
        expected = by_time[first.size :].sum(axis=0) - by_time[: first.size].sum(axis=0)
        return self._summarize(np.maximum(expected, 0)[None], level, premises)[:, 0]

    def steady_probability(self, priors: Priors = LEARNED) -> float:
        """Of a living product, by the record alone. A curve that rises suits either regime."""
        shares, end = self._weights(Premises(priors=priors)), np.array([self._data.end])
        is_curve = self.pool.kind >= Kind.DECAY
        rises = is_curve & (
            self.curves(end, 2 * end)[:, 0] * np.exp(self.pool.level) > self._flat_rate
        )
        return min(float(shares @ ((self.pool.kind == Kind.STEADY) + rises / 2)), 1.0)

    def _belief(self, regime: str | None) -> Belief:
        is_steady = self.pool.kind == Kind.STEADY
        again = self._expected(np.array([2 * self._data.end]), Premises())
        constant = self._weights(Premises(regime))[is_steady & (self.pool.wander == 0)]
        return Belief(
            told=regime,
            steady=self.steady_probability(),
            constant=float(constant.sum()),
            lately=float(np.exp(Traits._make(self.traits).quarter)),
            again=self._quantiles(again, Premises(regime))[_SCORES.size // 2, 0] / self._flat_rate,
        )

    def forecast(
        self, until: ArrayLike, level: float, regime: Any, covariates: Any, alone: bool = False
    ) -> Forecast:
        """From a user's arguments. With `alone` the mean is the best model's own, and the interval
        is widened to hold its counts too; but no one model speaks for a living product."""
        end = self._data.end
        times, level = as_until(until, end), as_level("level", level)
        premises = Premises(
            as_regime(regime), Plan.of(self._data, covariates, times.max(initial=end))
        )
        pieces = np.array_split(times.ravel(), 1 + times.size // 500)
        parts = [
            self._summarize(self._expected(t, premises), level, premises) for t in pieces if t.size
        ]
        mean, low, high = np.hstack([np.empty((3, 0)), *parts])
        if alone := alone and regime != "steady":
            model = under(premises.plan, self._best.model)
            mean = model._expected_between(np.full(times.size, end), times.ravel())
            own = mean[None], np.ones(1), self.dispersion
            low = np.minimum(low, count_quantile((1 - level) / 2, *own))
            high = np.maximum(high, count_quantile((1 + level) / 2, *own))
        mean, low, high = (part.reshape(times.shape)[()] for part in (mean, low, high))
        belief = self._belief(premises.regime)
        return Forecast(
            start=end,
            until=times[()],
            level=level,
            mean=mean,
            low=low,
            high=high,
            regime=belief.regime,
            steady_probability=belief.steady,
            assumptions=tuple(describe(belief, self._data, premises.plan, alone)),
        )
