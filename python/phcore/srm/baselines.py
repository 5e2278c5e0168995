"""Coordinates for the laws that a fit with covariates climbs through."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from .. import _core
from .._arguments import Floats
from ..distributions import (
    CF1,
    Erlang,
    Exponential,
    HyperErlang,
    HyperExponential,
    Hypoexponential,
    PhaseType,
)
from .classical import CHARTS
from .distributions import ClassicalDistribution
from .laws import LAWS

Baseline: TypeAlias = PhaseType | ClassicalDistribution
#: For the logarithms of a rate in the unit of time, and of a weight.
_RATES, _WEIGHTS = (-45, 9), (-60, 5)


@dataclass(frozen=True)
class Coordinates:
    """Of the laws that have the form of one, which is at `start`."""

    start: Floats
    bounds: Floats
    law: Callable[[Floats], Baseline]
    #: From points in rows, and times, to a row for each.
    log_sf: Callable[[Floats, Floats], Floats]


def _classical(law: ClassicalDistribution, unit: float) -> Coordinates:
    formulas, chart = LAWS[law.family], CHARTS[law.family]

    def log_sf(points: Floats, times: Floats) -> Any:
        return formulas.tails(times / unit, *chart.parameters(points[:, :1], points[:, 1:]))[1]

    return Coordinates(
        chart.point(law, unit),
        chart.bounds,
        lambda point: chart.law(law.family, point, unit),
        log_sf,
    )


def _form(law: PhaseType) -> tuple[Floats, Floats, Callable[[Floats, Floats], PhaseType]]:
    """The free rates and weights, and how to build such a law from others."""
    none = np.empty(0)
    if isinstance(law, Exponential):
        return np.array([law.rate]), none, lambda rates, _: Exponential(rates[0])
    if isinstance(law, Erlang):
        return np.array([law.rate]), none, lambda rates, _: Erlang(law.shape, rates[0])
    if isinstance(law, Hypoexponential):
        return law.rates, none, lambda rates, _: Hypoexponential(rates)
    if isinstance(law, HyperExponential):
        return law.rates, law.weights, lambda rates, weights: HyperExponential(weights, rates)
    if isinstance(law, HyperErlang):
        return (
            law.rates,
            law.weights,
            lambda rates, weights: HyperErlang(weights, law.shapes, rates),
        )
    assert isinstance(law, CF1)
    return law.rates, law.alpha, lambda rates, weights: CF1(weights, rates)


def _phase_type(law: PhaseType, unit: float) -> Coordinates:
    rates, weights, build = _form(law)
    bounds = np.array([_RATES] * rates.size + [_WEIGHTS] * weights.size, dtype=float)
    start = np.clip(np.log(np.append(rates * unit, weights) + 1e-300), *bounds.T)

    def parameters(points: Floats) -> tuple[Floats, Floats]:
        speeds, shares = np.split(np.exp(points), [rates.size], axis=-1)
        return speeds / unit, shares / shares.sum(axis=-1, keepdims=True)

    def native(speeds: Floats, shares: Floats) -> _core.PhaseType:
        # The default family skips the checks of arguments, which cost more than its evaluation.
        if isinstance(law, CF1):
            return _core.PhaseType.cf1(shares, speeds)
        return build(speeds, shares)._native

    def log_sf(points: Floats, times: Floats) -> Floats:
        if law.order == 1:
            return -np.exp(points[:, :1]) * (times / unit)
        # Points that differ only in their effects share the law of the first.
        differs = (points != points[0]).any(axis=1)
        laws = map(native, *parameters(np.vstack([points[0], points[differs]])))
        rows = np.array([one.evaluate(_core.Function.log_sf, times) for one in laws])
        return np.asarray(rows[differs * differs.cumsum()])

    return Coordinates(start, bounds, lambda point: build(*parameters(point)), log_sf)


def coordinates_of(law: Baseline, unit: float) -> Coordinates:
    """`unit` is a typical time of a fault."""
    return _phase_type(law, unit) if isinstance(law, PhaseType) else _classical(law, unit)
