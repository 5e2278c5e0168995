"""One component with a crew of its own, from the renewal equation: nothing is fitted.

On a lattice of step h each time keeps its mean, and the failures are the series F / (1 − F G). The
error is of order h², and is extrapolated away.
"""

import math
from typing import Any

import numpy as np

from .._arguments import Floats
from ..approximation.target import Target
from ..markov.blueprint import Time
from .components import mean_of

_FEWEST_STEPS, _MOST_STEPS = 128, 2**16
#: One lattice serves the times down to this share of its length.
_SPAN = 1 / 4
#: So many cycles on, the limit stands in.
_MOST_CYCLES = 1e7
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)


def has_tails(time: Time) -> bool:
    source = time.source
    has_upper = hasattr(source, "sf") or hasattr(source, "ccdf")
    return bool(time.delay) or (has_upper and hasattr(source, "cdf") and hasattr(source, "mean"))


def tail(time: Time, x: Floats, *, is_upper: bool) -> Floats:
    if time.delay:
        return np.asarray((x < time.delay) == is_upper, dtype=float)
    source: Any = time.source
    upper = getattr(source, "sf", None) or source.ccdf
    with np.errstate(all="ignore"):
        return np.asarray((upper if is_upper else source.cdf)(x), dtype=float)


def _landmarks(time: Time) -> Floats:
    if time.delay:
        return np.array([time.delay])
    target = Target(time.source)
    marks = np.sort([target.low, *target.quantiles(), target.high])
    marks = marks[marks < np.inf]
    places = np.arange(8 * marks.size - 7) / 8
    return np.asarray(np.interp(places, np.arange(marks.size), marks))


def _cell_means(time: Time, marks: Floats, step: float, count: int, *, is_upper: bool) -> Floats:
    """Over each step: the mean of a tail, and of that times the share of the step gone by."""
    inner = np.append(marks / step, 2.0 ** np.arange(-50, 4, 0.25))
    edges = np.union1d(np.arange(count + 1), inner[inner < count])
    cell, half = edges[:-1].astype(int), np.diff(edges)[:, None] / 2
    x = edges[:-1, None] + half * (1 + _NODES)
    terms = half * _WEIGHTS * tail(time, step * x, is_upper=is_upper)
    parts = terms, terms * (x - cell[:, None])
    return np.array([np.bincount(cell, part.sum(axis=1), count) for part in parts])


def _product(a: Floats, b: Floats, count: int) -> Floats:
    """Of two power series."""
    size = 2 * count
    return np.fft.irfft(np.fft.rfft(a[:count], size) * np.fft.rfft(b[:count], size))[:count]


def _inverse(series: Floats) -> Floats:
    """By Newton's iteration, which doubles the terms."""
    result = 1 / series[:1]
    while (known := result.size) < series.size:
        excess = _product(series, result, 2 * known)[known:]
        result = np.append(result, -_product(result, excess, known))
    return result


class Renewals:
    def __init__(self, life: Time, repair: Time) -> None:
        self._life, self._repair = life, repair
        self._marks = _landmarks(life), _landmarks(repair)
        up, down = mean_of(life), mean_of(repair)
        self._cycle = up + down
        self._limit = np.array([[0 if up == math.inf else 1 / (1 + up / down)], [1 / self._cycle]])
        marks = self._marks[0]
        #: About the life's deviation, or less.
        self._width = float(np.diff(np.quantile(marks, [0.35, 0.65]))[0]) or up

    def at(self, times: Floats, rtol: float) -> tuple[Floats, Floats]:
        """Rows of the unavailability and of the frequency of failure, and of their errors."""
        values, errors = np.zeros((2, 2, times.size))
        is_late = (times == np.inf) | (times > _MOST_CYCLES * self._cycle)
        values[:, is_late] = self._limit
        values[1, times == 0] = Target(self._life.source).pdf(np.zeros(1))[0]
        is_open = (times > 0) & ~is_late
        while is_open.any():
            taken = is_open & (times >= _SPAN * times[is_open].max())
            values[:, taken], errors[:, taken] = self._extrapolated(times[taken], rtol)
            is_open &= ~taken
        return np.maximum(values, 0), errors

    def _extrapolated(self, times: Floats, rtol: float) -> tuple[Floats, Floats]:
        end, count = float(times.max()), _FEWEST_STEPS
        # A coarse lattice would damp the ripple of a narrow life, and seem to have settled.
        ripple = math.exp(-2 * (math.pi * self._width) ** 2 * _SPAN * end / self._cycle**3)
        while ripple > 1e-9 and count < min(end / self._width, _MOST_STEPS / 4):
            count *= 2
        is_blind = ripple > 1e-9 and count < end / self._width
        finer, last = self._on_lattice(times, end, count), None
        while True:
            count *= 2
            coarser, finer = finer, self._on_lattice(times, end, count)
            values = finer + (finer - coarser) / 3
            if last is not None:
                errors = np.abs(values - last) + is_blind * ripple * values
                noise = 1e-13 * values.max(axis=1, keepdims=True)
                if count >= _MOST_STEPS or (errors <= rtol * values + noise).all():
                    return values, errors
            last = values

    def _on_lattice(self, times: Floats, end: float, count: int) -> Floats:
        from scipy.interpolate import CubicSpline

        step = end / count * (1 + 4 / _FEWEST_STEPS)
        failed = _cell_means(self._life, self._marks[0], step, count, is_upper=False)[0]
        lasting, late = _cell_means(self._repair, self._marks[1], step, count, is_upper=True)
        lives, repairs = np.diff(failed, prepend=0), -np.diff(lasting, prepend=1)
        cycles = np.eye(1, count)[0] - _product(lives, repairs, count)
        failures = _product(lives, _inverse(cycles), count)
        # The chance that a repair lasts, under the hat function of each point.
        under_hats = lasting - late + np.append(0, late[:-1])
        rows = np.array([_product(failures, under_hats, count), failures / step])
        return np.asarray(CubicSpline(np.arange(count), rows, axis=1)(times / step))
