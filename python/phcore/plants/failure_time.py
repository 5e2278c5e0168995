"""The time until a plant first fails, as a distribution."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _core
from .._arguments import Floats, probabilities, show
from ..distributions.base import ContinuousDistribution
from ..errors import InputError
from ..markov.accuracy import FIT_DOUBT, LEAST_ERROR, Tolerance, distance
from .branches import Branches
from .components import mean_of

_F = _core.Function
#: Each from the logarithm of lasting and the hazard.
_FUNCTIONS: dict[_core.Function, Callable[[Floats, Floats], Floats]] = {
    _F.cdf: lambda log, _: 0.0 - np.expm1(log),
    _F.sf: lambda log, _: np.exp(log),
    _F.pdf: lambda log, hazard: hazard * np.exp(log),
    _F.hazard: lambda _, hazard: hazard,
    _F.log_sf: lambda log, _: log,
}
_LOGARITHMS = {_F.log_cdf: _F.cdf, _F.log_pdf: _F.pdf}
#: What only finds the scale of the time is solved this roughly.
_ROUGH = Tolerance(tol=0.5, rtol=4)
_ALL_FAILED = 100
_MOST_SEARCHED, _ROUNDS = 300, 40
_RULES = [np.polynomial.legendre.leggauss(count) for count in (5, 4)]


class FailureTime(ContinuousDistribution):
    """The time until a plant's top event first holds; `RepairableSystem.time_to_failure` makes it.

    It reads like a frozen SciPy distribution. Each method solves the plant, and warns as its
    queries do.

    Parameters
    ----------
    plant : RepairableSystem

    Examples
    --------
    >>> lives = dict.fromkeys("ab", ph.Exponential(0.1))
    >>> repairs = dict.fromkeys("ab", ph.Exponential(1))
    >>> plant = ph.RepairableSystem(ph.faulttree.And("a", "b"), lives, repairs)
    >>> print(f"{plant.time_to_failure.mean():.1f}")
    65.0
    """

    plant: Any

    def __init__(self, plant: Any) -> None:
        if not hasattr(plant, "_plant"):
            raise InputError(f"plant is {show(plant)}; it must be a RepairableSystem")
        self._set(plant=plant)

    def __repr__(self) -> str:
        return f"FailureTime(of {len(self.plant.lifetimes)} components)"

    @functools.cached_property
    def _branches(self) -> Branches:
        return Branches(self.plant.tree, self.plant._plant)

    @functools.cached_property
    def _with_failures(self) -> Branches:
        if self.plant.tree._logic.has_negations:
            raise InputError("with Not or Xor in the tree, the time to failure has no density here")
        return Branches(self.plant.tree, self.plant._plant, shows_failures=True)

    def _values(
        self, function: _core.Function, times: Floats, tolerance: Tolerance, threads: int = 0
    ) -> Floats:
        if not times.size:
            return times
        branches = self._with_failures if function in (_F.pdf, _F.hazard) else self._branches
        found = branches.answer(times, _FUNCTIONS[function], tolerance, threads)
        tolerance.report(found, FIT_DOUBT)
        return found.values

    def _evaluate(self, function: _core.Function, x: Floats) -> Floats:
        if function in _LOGARITHMS:
            with np.errstate(divide="ignore"):
                return np.log(self._evaluate(_LOGARITHMS[function], x))
        values = np.where(x < 0, float(function == _F.sf), np.nan)
        values[x >= 0] = self._values(function, x[x >= 0], Tolerance(least=1e-15))
        return values

    def _hazards(self, times: Floats) -> Floats:
        """Cumulative, and rough."""

        # Far out, the chance of lasting is the solver's noise or zero, which no order would mend.
        def bounded(log: Floats, _: Floats) -> Floats:
            return np.minimum(0.0 - log, _ALL_FAILED)

        found = self._branches.answer(times, bounded, _ROUGH, is_careful=False).values
        return np.where(found < _ALL_FAILED, found, np.inf)

    @functools.cached_property
    def _outline(self) -> tuple[Floats, Floats]:
        """Times a factor of 2 apart until all has failed that ever will, and their hazards."""
        members = self.plant._plant.components.values()
        means = [mean for c in members if c.life and (mean := mean_of(c.life)) < math.inf]
        times = min(means, default=1) * 2.0 ** np.arange(-24, 4)
        hazards, last = np.split(self._hazards(np.append(times, np.inf)), [-1])
        while hazards[-1] < min(last[0] * (1 - 1e-9), 25) and times[-1] < 1e60 * times[0]:
            # The hazard of a plant that has settled grows in proportion to the time.
            doublings = np.clip(math.log2(40 / max(hazards[-1], 1e-12)), 2, 12)
            later = times[-1] * 2.0 ** np.arange(1, doublings + 1)
            times, hazards = (
                np.append(times, later),
                np.append(hazards, self._hazards(later)),
            )
        count = np.searchsorted(np.maximum.accumulate(hazards), 25) + 1
        return times[:count], hazards[:count]

    def _moment(self, k: int) -> float:
        if k == 0:
            return 1.0
        known: dict[int, float] = self.__dict__.setdefault("_moments", {})
        if k not in known:
            moment = self._branches.moment_by_chain(k)
            known[k] = self._integral(k) if moment is None else moment
        return known[k]

    def _integral(self, k: int) -> float:
        """Of k t^(k−1) sf(t), by two Gauss rules on panels in which the hazard grows little."""
        times, hazards = self._outline
        if hazards[-1] < 25:
            return math.inf
        first = max(int(np.searchsorted(hazards, 1e-7)) - 1, 0)
        times = np.append(times[first:], times[-1] * 2.0 ** np.arange(1, min(k, 20)))
        members = self.plant._plant.components.values()
        corners = [x for c in members if (t := c.life) for x in (t.shift, t.shift + t.window)]
        edges = np.union1d(times, [0, *(x for x in corners if x < times[-1])])
        for is_last in (False, False, False, True):
            half = np.diff(edges)[:, None] / 2
            nodes, weights = (np.concatenate(parts) for parts in zip(*_RULES, strict=True))
            x = edges[:-1, None] + half * (1 + nodes)
            factors = k * (x / edges[-1]) ** (k - 1) * half * weights
            panels: list[Floats] = []

            def integral(log: Floats, _: Floats, f: Floats = factors, out: Any = panels) -> Floats:
                terms = f * np.exp(log).reshape(f.shape)
                out.append(np.add.reduceat(terms, [0, _RULES[0][0].size], axis=1))
                return np.array([out[-1][:, 0].sum()])

            found = self._branches.answer(x.ravel(), integral, Tolerance(), is_careful=False)
            misses = distance(*panels[-1].T)
            is_rough = misses > 1e-5 * found.values + found.error / 10
            if is_last or not is_rough.any():
                break
            splits = edges[:-1, None] + half * [0.5, 1, 1.5]
            edges = np.union1d(edges, splits[is_rough])
        with np.errstate(over="ignore"):
            scale = edges[-1] ** (k - 1)
        found = found._replace(
            values=found.values * scale, error=(found.error + misses.sum()) * scale
        )
        Tolerance().report(found, FIT_DOUBT)
        return float(found.values[0])

    def _quantile(self, q: Floats, tail: _core.Tail, least: float = LEAST_ERROR) -> Floats:
        """An error below `least` in the cumulative hazard does not matter."""
        probabilities("q", q[~np.isnan(q)])
        with np.errstate(divide="ignore"):
            aims = -(np.log1p(-q) if tail == _core.Tail.lower else np.log(q))
        at_start, at_last = self._hazards(np.array([0, np.inf]))
        result = np.where(aims <= at_start, 0, np.where(aims >= at_last, np.inf, np.nan))
        if (is_open := np.isnan(result) & ~np.isnan(q)).any():
            result[is_open] = _inverse(*self._around(aims[is_open], least), aims[is_open])[0]
        return result

    def _around(self, aims: Floats, least: float) -> tuple[Floats, Floats]:
        """Times whose cumulative hazards pin down those aims."""
        if (sought := np.unique(aims)).size > _MOST_SEARCHED:
            sought = np.geomspace(sought[0], sought[-1], _MOST_SEARCHED)
        guess, low, high = _inverse(*self._outline, sought)
        times, hazards = np.empty((2, 0))
        for _ in range(_ROUNDS):
            tried = np.concatenate(
                [guess, np.clip(np.sqrt(low) * np.sqrt(high), guess / 2, 2 * guess)]
            )
            found = self._branches.answer(tried, _FUNCTIONS[_F.log_sf], Tolerance(least=least))
            times, hazards = np.append(times, tried), np.append(hazards, 0.0 - found.values)
            doubt = np.nan_to_num(found.error[: sought.size] / sought)
            miss = np.abs(found.values[: sought.size] / sought + 1)
            guess, low, high = _inverse(times, hazards, sought)
            if (is_near := (miss <= 1e-6 + doubt) | (high <= low * (1 + 1e-9))).all():
                break
        error = np.maximum(doubt - least / sought, 0) * guess + np.where(is_near, 0, high - low)
        Tolerance().report(found._replace(values=guess, error=error), FIT_DOUBT)
        return times, hazards

    def _sample(self, count: int, seed: int) -> Floats:
        return self._quantile(np.random.default_rng(seed).random(count), _core.Tail.lower, 1e-4)


def _inverse(times: Floats, hazards: Floats, aims: Floats) -> Floats:
    """Rows of the times at which the hazard reaches the aims, and of the known times on each side.

    The logarithms are interpolated. Beyond the known times the hazard rate is taken as constant.
    """
    from scipy.interpolate import PchipInterpolator

    times, firsts = np.unique(times, return_index=True)
    x = np.log(np.clip(np.maximum.accumulate(hazards[firsts]), 1e-300, 1e300))
    x += 1e-12 * np.arange(x.size)  # so that they rise
    x, y = (np.r_[v[0] - 1400, v[0] - 1, v, v[-1] + 1, v[-1] + 1400] for v in (x, np.log(times)))
    above = np.searchsorted(x, np.log(aims))
    logs = PchipInterpolator(x, y)(np.log(aims)), y[above - 1], y[above]
    return np.asarray(np.exp(np.clip(logs, -690, 690)))
