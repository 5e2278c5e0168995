"""Fits of the classical laws: a grid of starts, then SciPy's L-BFGS-B in two coordinates."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from .._arguments import Floats
from ..fitting.base import StopReason
from ..fitting.options import Ascent
from .distributions import ClassicalDistribution
from .laws import LAWS, Pair
from .model import FaultModel
from .search import LEAST_LOSS, Summit
from .terms import Parts, Terms

#: A fit stops short of a total of exp(_MOST_LOG_RATIO) times the faults found.
_MOST_LOG_RATIO = 230
_FEW_TIMES = 1500
_STEP = 1e-5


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
_CHARTS = {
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

#: From points in rows to their values, for each fault found.
Objective = Callable[[Floats], Floats]


def _climb(
    objective: Objective, start: Floats, bounds: Floats, max_iter: int = 500, tol: float = 1e-9
) -> tuple[Floats, list[float]]:
    """The end of the climb, and its values. It begins afresh until that gains less than `tol`."""
    from scipy.optimize import minimize

    stencil = _STEP * np.vstack([np.zeros(start.size), np.eye(start.size), -np.eye(start.size)])
    point, trace = start, [float(objective(start[None])[0])]
    offset = trace[0]

    def loss(at: Floats) -> tuple[float, Floats]:
        values = objective(at + stencil) - offset
        if not np.isfinite(values).all():
            return 1e3, np.zeros(at.size)
        ahead, behind = values[1:].reshape(2, -1)
        # Squeezed, so that one wild trial does not shrink the next step to nothing.
        worse = max(-values[0], 0)
        value = math.log1p(worse) if worse else -values[0]
        return value, (behind - ahead) / (2 * _STEP * (1 + worse))

    def record(intermediate_result: Any) -> None:
        trace.append(offset - intermediate_result.fun)

    while math.isfinite(trace[-1]) and len(trace) <= max_iter:
        offset = trace[-1]
        options = {"maxiter": max_iter + 1 - len(trace), "ftol": tol / 100, "gtol": tol}
        point = minimize(
            loss,
            point,
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            callback=record,
            options=options,
        ).x
        if trace[-1] - offset <= tol:
            break
    return point, trace


class ClassicalSearch:
    """The `Search` of a classical family."""

    reach = 1e90

    def __init__(self, rows: _core.Observations, family: str) -> None:
        self._family, self._law, self._chart = family, LAWS[family], _CHARTS[family]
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
        self._bounds = axes[:, [0, 3]]
        self._grid = np.array(list(itertools.product(*np.linspace(axes[:, 1], axes[:, 2], 6).T)))

    def _parts(self, points: Floats) -> Parts:
        first, second = self._chart.parameters(points[:, :1], points[:, 1:])
        return self._terms.evaluate(
            lambda t: self._law.tails(t, first, second),
            lambda t: self._law.log_pdf(t, first, second),
        )

    def _at_best_omega(self, parts: Parts) -> Any:
        return parts.rows + self._found * (math.log(self._found) - 1 - parts.log_seen)

    def _free(self, parts: Parts) -> Any:
        excess = np.maximum(-parts.log_seen - _MOST_LOG_RATIO, 0)
        return self._at_best_omega(parts) - 1e-3 * self._found * excess**2

    def _objective(self, loglik: Callable[[Parts], Any]) -> Objective:
        def values(points: Floats) -> Floats:
            with np.errstate(all="ignore"):
                result = loglik(self._parts(points)) / self._found
            return np.where(np.isfinite(result), result, -np.inf)

        return values

    def _point(self, model: FaultModel) -> Floats:
        assert isinstance(model.distribution, ClassicalDistribution)
        with np.errstate(all="ignore"):
            parameters = self._law.scaled(1 / self._unit, *model.distribution.parameters)
            point = np.nan_to_num(self._chart.coordinates(*parameters))
        return np.asarray(np.clip(point, *self._bounds.T))

    def _model(self, point: Floats, omega: float | None = None) -> FaultModel:
        if omega is None:
            with np.errstate(all="ignore"):
                omega = self._found * float(np.exp(-self._parts(point[None]).log_seen[0]))
        parameters = self._law.scaled(self._unit, *self._chart.parameters(*point))
        return FaultModel(omega, ClassicalDistribution(self._family, parameters))

    def _best_of(self, objective: Objective, points: Floats) -> Floats:
        return np.asarray(points[objective(points).argmax()])

    def fit(self, start: FaultModel | None, ascent: Ascent) -> tuple[Summit, bool]:
        objective = self._objective(self._free)
        with ascent.applied(_core.AscentOptions()) as options:
            max_iter, tol = options.max_iter, min(options.tol, 1)
        first = self._best_of(objective, self._grid) if start is None else self._point(start)
        point, trace = _climb(objective, first, self._bounds, max_iter, tol)
        model = self._model(point)
        endless = self.endless(model)
        if start is None and trace[-1] * self._found < endless + LEAST_LOSS:
            # The plateau of huge totals can hold a climb that passed a summit by.
            rest = self._grid[(self._grid != first).all(axis=1)]
            other = _climb(objective, self._best_of(objective, rest), self._bounds, max_iter, tol)
            if other[1][-1] > trace[-1] + 100 * tol:
                point, trace = other
                model = self._model(point)
        loglik = model._loglik(self._tidy)
        if callable(ascent.progress):
            ascent.progress(len(trace), loglik)
        reason = StopReason.ITERATION_CAP if len(trace) > max_iter else StopReason.CONVERGED
        if not math.isfinite(loglik):
            reason, trace = StopReason.NOT_FINITE, [0.0]
        summit = Summit(model, loglik, reason, self._found * np.array(trace))
        return summit, trace[-1] * self._found > endless + LEAST_LOSS

    def endless(self, near: FaultModel) -> float:
        limit = self._chart.limit

        def values(points: Floats) -> Floats:
            k = np.exp(points)

            def tails(t: Floats) -> Pair:
                log_mean = limit.log_mean(t, k)
                return log_mean, np.full_like(log_mean, np.inf)

            parts = self._terms.evaluate(tails, lambda t: limit.log_intensity(t, k))
            return np.asarray(np.nan_to_num(self._at_best_omega(parts), nan=-np.inf))

        # Each round narrows a grid in log k to the two cells around its best point.
        centre, width = 0.0, 30.0
        for _ in range(7):
            points = centre + np.linspace(-width, width, 17)
            reached = values(points[:, None])
            centre, width = points[reached.argmax()], width / 8
        return float(reached.max())

    def _hold(
        self, loglik: Callable[[Parts], Any], omega: float, near: Sequence[FaultModel], widely: bool
    ) -> tuple[float, FaultModel]:
        objective = self._objective(loglik)
        starts = [self._best_of(objective, np.array([self._point(model) for model in near]))]
        if widely:
            starts.append(self._best_of(objective, self._grid))
        climbs = (
            _climb(objective, start, self._bounds, tol=1e-5 / self._found) for start in starts
        )
        point, trace = max(climbs, key=lambda climb: climb[1][-1])
        return trace[-1] * self._found, self._model(point, omega)

    def hold_omega(
        self, omega: float, near: Sequence[FaultModel], widely: bool
    ) -> tuple[float, FaultModel]:
        def loglik(parts: Parts) -> Any:
            return parts.rows + self._found * math.log(omega) - omega * np.exp(parts.log_seen)

        return self._hold(loglik, omega, near, widely)

    def hold_unseen(
        self, unseen: float, near: Sequence[FaultModel], widely: bool
    ) -> tuple[float, FaultModel]:
        total = self._found + unseen
        constant = self._found * (math.log(total) - 1) + unseen * math.log1p(self._found / unseen)
        return self._hold(
            lambda parts: constant + parts.rows + unseen * parts.log_unseen, total, near, widely
        )
