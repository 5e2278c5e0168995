"""Fits of the classical laws: a grid of starts, then SciPy's L-BFGS-B in two coordinates."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from .._arguments import Floats
from ..fitting.options import Ascent
from .climbing import (
    Height,
    Objective,
    at_best_finite_omega,
    at_best_omega,
    at_omega,
    climb,
    objective_of,
    summit_of,
    with_unseen,
)
from .distributions import ClassicalDistribution
from .laws import LAWS, Pair
from .model import FaultModel
from .search import LEAST_LOSS, Summit
from .terms import Parts, Terms

_FEW_TIMES = 1500


@dataclass(frozen=True)
class Limit:
    """The shapes of mean value function that a family tends to as ω grows, by a positive k."""

    log_mean: Callable[[Any, Any], Any]
    log_intensity: Callable[[Any, Any], Any]


_POWER = Limit(lambda t, k: k * np.log(t), lambda t, k: np.log(k) + (k - 1) * np.log(t))
_GROWING = Limit(lambda t, k: k * t + np.log(-np.expm1(-k * t)), lambda t, k: np.log(k) + k * t)
_LOGARITHMIC = Limit(lambda t, k: np.log(np.log1p(k * t)), lambda t, k: -np.log(1 / k + t))


@dataclass(frozen=True)
class Chart:
    """Coordinates (x, y) of a law, for times of mean 1, in which the ridges run straight.

    x says mostly how many of the faults have been found, and y gives the shape.
    """

    parameters: Callable[[Any, Any], Pair]
    coordinates: Callable[[float, float], Pair]
    #: For each coordinate: its least value, the range of the starts, and its greatest value.
    x: tuple[float, float, float, float]
    y: tuple[float, float, float, float]
    limit: Limit

    @property
    def bounds(self) -> Floats:
        return np.array([self.x, self.y])[:, [0, 3]]

    def point(self, law: ClassicalDistribution, unit: float) -> Floats:
        with np.errstate(all="ignore"):
            parameters = LAWS[law.family].scaled(1 / unit, *law.parameters)
            point = np.nan_to_num(self.coordinates(*parameters))
        return np.asarray(np.clip(point, *self.bounds.T))

    def law(self, family: str, point: Floats, unit: float) -> ClassicalDistribution:
        return ClassicalDistribution(family, LAWS[family].scaled(unit, *self.parameters(*point)))


def _exp(x: Any) -> Any:
    return np.exp(np.clip(x, -500, 500))


def _by_shape_and_scale(sign: int, x: tuple[float, float, float, float]) -> Chart:
    """x = log (1 / scale)^(sign · shape)."""
    return Chart(
        lambda x, y: (np.exp(y), _exp(-sign * x / np.exp(y))),
        lambda shape, scale: (-sign * shape * np.log(scale), np.log(shape)),
        x,
        (-4.6, -1.5, 1.5, 6),
        _POWER,
    )


_BY_RATE_AND_DELAY = Chart(
    lambda x, y: (np.exp(y), np.exp(np.sinh(x))),
    lambda rate, delay: (np.arcsinh(np.log(delay)), np.log(rate)),
    (-4, -1.5, 2.5, 7.1),
    (-20, -2, 2, 8),
    _GROWING,
)
CHARTS = {
    "inflection-s": _BY_RATE_AND_DELAY,
    "gompertz-curve": _BY_RATE_AND_DELAY,
    "weibull": _by_shape_and_scale(1, (-25, -3, 1, 6)),
    "log-logistic": _by_shape_and_scale(1, (-25, -3, 2, 30)),
    "frechet": _by_shape_and_scale(-1, (-30, -1.5, 2, 5.4)),
    "gamma": Chart(
        lambda x, y: (np.exp(y), np.exp(x + y)),
        lambda shape, rate: (np.log(rate / shape), np.log(shape)),
        (-25, -3, 0, 8),
        (-5, -1, 3, 12),
        _POWER,
    ),
    "pareto": Chart(
        lambda x, y: (np.exp(x) / np.log1p(np.exp(-y)), np.exp(y)),
        lambda shape, scale: (np.log(shape * np.log1p(1 / scale)), np.log(scale)),
        (-25, -3, 1, 6),
        (-200, -4, 3, 22),
        _LOGARITHMIC,
    ),
    "gompertz": Chart(
        lambda x, y: (np.exp(x + y) / np.expm1(np.exp(y)), np.exp(y)),
        lambda a, b: (np.log(a / b * np.expm1(b)), np.log(b)),
        (-25, -3, 1, 6),
        (-22, -3, 2, 6),
        _GROWING,
    ),
    "log-normal": Chart(
        lambda x, y: (np.sinh(x) * np.exp(y), np.exp(y)),
        lambda mu, sigma: (np.arcsinh(mu / sigma), np.log(sigma)),
        (-3, -1, 1.5, 3.8),
        (-8, -1.5, 1.5, 7),
        _POWER,
    ),
    "truncated-normal": Chart(
        lambda x, y: (np.sinh(x) * np.exp(y), np.exp(y)),
        lambda mu, sigma: (np.arcsinh(mu / sigma), np.log(sigma)),
        (-11, -2, 2.5, 9),
        (-8, -1.5, 2, 22),
        _GROWING,
    ),
}


class ClassicalSearch:
    """The `Search` of a classical family."""

    reach = 1e90

    def __init__(self, rows: _core.Observations, family: str) -> None:
        self._family, self._law, self._chart = family, LAWS[family], CHARTS[family]
        self._tidy = tidy = rows.tidy()
        self._found = tidy.total_weight()
        middles = (tidy.intervals.lower + tidy.intervals.upper) / 2
        times = np.concatenate([tidy.exact.times, middles])
        self._unit = float(
            times @ (np.append(tidy.exact.weights, tidy.intervals.weights) / self._found)
        )
        if tidy.exact.times.size > _FEW_TIMES:
            tidy = _core.condense(tidy, 16, 6, self._unit).tidy()
        self._terms = Terms(tidy, self._unit)
        axes = np.array([self._chart.x, self._chart.y])
        self._bounds = self._chart.bounds
        self._grid = np.array(list(itertools.product(*np.linspace(axes[:, 1], axes[:, 2], 6).T)))

    def _parts(self, points: Floats) -> Parts:
        first, second = self._chart.parameters(points[:, :1], points[:, 1:])
        return self._terms.evaluate(
            lambda t: self._law.tails(t, first, second),
            lambda t: self._law.log_pdf(t, first, second),
        )

    def _point(self, model: FaultModel) -> Floats:
        assert isinstance(model.distribution, ClassicalDistribution)
        return self._chart.point(model.distribution, self._unit)

    def _model(self, point: Floats, omega: float | None = None) -> FaultModel:
        if omega is None:
            with np.errstate(all="ignore"):
                omega = self._found * float(np.exp(-self._parts(point[None]).log_seen[0]))
        return FaultModel(omega, self._chart.law(self._family, point, self._unit))

    def _best_of(self, objective: Objective, points: Floats) -> Floats:
        return np.asarray(points[objective(points).argmax()])

    def fit(self, start: FaultModel | None, ascent: Ascent) -> tuple[Summit, bool]:
        objective = objective_of(self._parts, at_best_finite_omega(self._found), self._found)
        with ascent.applied(_core.AscentOptions()) as options:
            max_iter, tol = options.max_iter, min(options.tol, 1)
        first = self._best_of(objective, self._grid) if start is None else self._point(start)
        point, trace = climb(objective, first, self._bounds, max_iter, tol)
        model = self._model(point)
        endless = self.endless(model)
        if start is None and trace[-1] * self._found < endless + LEAST_LOSS:
            # The plateau of huge totals can hold a climb that passed a summit by.
            rest = self._grid[(self._grid != first).all(axis=1)]
            other = climb(objective, self._best_of(objective, rest), self._bounds, max_iter, tol)
            if other[1][-1] > trace[-1] + 100 * tol:
                point, trace = other
                model = self._model(point)
        loglik = model._loglik(self._tidy)
        if callable(ascent.progress):
            ascent.progress(len(trace), loglik)
        summit = summit_of(model, loglik, self._found * np.array(trace), max_iter)
        return summit, trace[-1] * self._found > endless + LEAST_LOSS

    def endless(self, near: FaultModel) -> float:
        limit = self._chart.limit

        def values(points: Floats) -> Floats:
            k = np.exp(points)

            def tails(t: Floats) -> Pair:
                log_mean = limit.log_mean(t, k)
                return log_mean, np.full_like(log_mean, np.inf)

            parts = self._terms.evaluate(tails, lambda t: limit.log_intensity(t, k))
            return np.asarray(np.nan_to_num(at_best_omega(self._found)(parts), nan=-np.inf))

        # Each round narrows a grid in log k to the two cells around its best point.
        centre, width = 0.0, 30.0
        for _ in range(7):
            points = centre + np.linspace(-width, width, 17)
            reached = values(points[:, None])
            centre, width = points[reached.argmax()], width / 8
        return float(reached.max())

    def _hold(
        self, height: Height, omega: float, near: Sequence[FaultModel], widely: bool
    ) -> tuple[float, FaultModel]:
        objective = objective_of(self._parts, height, self._found)
        starts = [self._best_of(objective, np.array([self._point(model) for model in near]))]
        if widely:
            starts.append(self._best_of(objective, self._grid))
        climbs = (climb(objective, start, self._bounds, tol=1e-5 / self._found) for start in starts)
        point, trace = max(climbs, key=lambda climb: climb[1][-1])
        return trace[-1] * self._found, self._model(point, omega)

    def hold_omega(
        self, omega: float, near: Sequence[FaultModel], widely: bool
    ) -> tuple[float, FaultModel]:
        return self._hold(at_omega(self._found, omega), omega, near, widely)

    def hold_unseen(
        self, unseen: float, near: Sequence[FaultModel], widely: bool
    ) -> tuple[float, FaultModel]:
        return self._hold(with_unseen(self._found, unseen), self._found + unseen, near, widely)
