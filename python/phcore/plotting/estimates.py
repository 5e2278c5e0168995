"""Each kind of lifetime data as steps to draw beside a model."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from .._arguments import Floats
from ..data import Data, Grouped, Intervals, Sample
from ..errors import InputError
from ..fitting.nonparametric import kaplan_meier, turnbull

_QUANTILES_A_CHUNK = 2000
_MOST_STEPS = 3000


@dataclass(frozen=True)
class Estimate:
    """Ascending cells (lower, upper], which may be points, and the survival on both sides."""

    name: str
    lower: Floats
    upper: Floats
    before: Floats
    after: Floats
    #: The span over which the data show anything.
    first: float
    last: float

    def cdf(self, x: Floats) -> Floats:
        """With the mass spread evenly within each cell."""
        cell = np.minimum(np.searchsorted(self.upper, x, "right"), self.upper.size - 1)
        lower, upper = self.lower[cell], self.upper[cell]
        passed = np.divide(x - lower, upper - lower, out=1.0 * (x >= upper), where=upper > lower)
        within = np.clip(passed, 0, 1) * (self.before - self.after)[cell]
        return np.asarray(1 - self.before[cell] + within)

    def quantile(self, share: float) -> float:
        """The end of the cell by which this share of the mass that is seen has come."""
        level = self.before[0] - share * (self.before[0] - self.after[-1])
        return float(self.upper[min(np.searchsorted(-self.after, -level), self.upper.size - 1)])


def _thinned(survival: Floats) -> Any:
    """The positions of enough steps to draw, closer together in both tails."""
    size = survival.size
    if size <= _MOST_STEPS:
        return np.arange(size)
    ends = np.geomspace(1, size, _MOST_STEPS // 6).astype(int)
    even = np.searchsorted(-survival, -np.linspace(survival[0], survival[-1], _MOST_STEPS // 2))
    return np.unique(np.concatenate([ends - 1, size - ends, np.minimum(even, size - 1)]))


def staircase(seen: Estimate) -> tuple[Floats, Floats]:
    """The corners of the survival's steps."""
    cells = _thinned(seen.after)
    x = np.column_stack([seen.lower[cells], seen.upper[cells]]).ravel()
    y = np.column_stack([np.append(seen.before[0], seen.after[cells][:-1]), seen.after[cells]])
    x = np.concatenate([[min(seen.first, x[0])], x, [seen.last]])
    y = np.concatenate([y[0, :1], y.ravel(), y[-1, 1:]])
    return x, y


def step_points(seen: Estimate, margin: float) -> tuple[Any, Floats]:
    """Which steps are drawn as points, and the survival at which each stands."""
    cells = _thinned(seen.after)
    # A point stands at the middle of its jump; a cell fixes the survival only at its end.
    levels = np.where(seen.lower < seen.upper, seen.after, (seen.before + seen.after) / 2)[cells]
    shown = (levels > margin) & (levels < 1 - margin)
    if seen.name == "Turnbull":  # most of its cells end without mass
        shown &= (seen.after < (1 - 1e-5) * seen.before)[cells]
    return cells[shown], levels[shown]


def _from_masses(name: str, lower: Floats, upper: Floats, masses: Floats, first: float) -> Estimate:
    tail = np.append(masses[::-1].cumsum()[::-1], 0)
    seen = upper < np.inf
    if not (masses[seen] > 0).any():
        raise InputError("the data hold no observed value, so there is nothing to draw")
    last = max(lower[-1], upper[seen][-1])
    return Estimate(name, lower[seen], upper[seen], tail[:-1][seen], tail[1:][seen], first, last)


def _kaplan_meier(data: Sample, reached: float) -> Estimate:
    event = np.ones(len(data), bool) if data.event is None else data.event
    entry = np.zeros(len(data)) if data.entry is None else data.entry
    at, survival = kaplan_meier(data.times, event, entry, data.weights)
    if not at.size:
        raise InputError("the data hold no observed value, so there is nothing to draw")
    name = "data" if event.all() and data.entry is None else "Kaplan-Meier"
    before = reached * np.append(1, survival[:-1])
    return Estimate(name, at, at, before, reached * survival, float(entry.min()), data.times.max())


def _turnbull(data: Intervals, reached: float) -> Estimate:
    counts = data._weights()
    entry = np.zeros(counts.size) if data.entry is None else data.entry
    rows = [part[counts > 0] for part in (data.lower, data.upper, entry, counts)]
    left, right, masses = turnbull(*rows)
    return _from_masses("Turnbull", left, right, reached * masses, float(rows[2].min()))


def _histogram(data: Grouped, model: Any) -> Estimate:
    known, masses = ~np.isnan(data.counts), -np.diff(model.sf(data.breaks))
    masses[known] = data.counts[known] / data.counts[known].sum() * (1 - masses[~known].sum())
    name = "data" if known.all() else "data (the model where unknown)"
    return _from_masses(name, data.breaks[:-1], data.breaks[1:], masses, 0.0)


def _outline(piece: _core.Observations) -> tuple[Floats, Floats]:
    """Some order statistics of a chunk, the largest among them, and how many each stands for."""
    times = np.sort(piece.exact.times)
    even = np.linspace(1, times.size, _QUANTILES_A_CHUNK * (times.size > 0))
    ranks = np.union1d(even, times.size + 1 - np.geomspace(1, even.size or 1, 50)).astype(int)
    ranks = ranks[(ranks >= 1) & (ranks <= times.size)]
    return times[ranks - 1], np.diff(ranks, prepend=0.0)


def from_nodes(nodes: Sample) -> Estimate:
    """For the nodes of a quadrature rule, each of which stands for the cell around it."""
    assert nodes.weights is not None
    order = np.argsort(nodes.times)
    times, masses = nodes.times[order], nodes.weights[order]
    edges = np.concatenate([times[:1], (times[1:] + times[:-1]) / 2, times[-1:]])
    return _from_masses("target", edges[:-1], edges[1:], masses / masses.sum(), 0.0)


def estimate(data: Data, model: Any) -> Estimate:
    """What the data cannot show comes from the model: survival to the earliest entry, and the
    mass of intervals whose count is unknown."""
    if isinstance(data, Grouped):
        return _histogram(data, model)
    if not isinstance(data, Sample | Intervals):
        data = Sample(*map(np.concatenate, zip(*data._map(_outline), strict=True)))
    reached = 1.0 if data.entry is None else float(model.sf(data.entry.min()))
    return _kaplan_meier(data, reached) if isinstance(data, Sample) else _turnbull(data, reached)
