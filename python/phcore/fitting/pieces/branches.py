"""The shapes of a hyper-Erlang model in pieces, which are chosen without cut-points."""

import dataclasses
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._arguments import Floats
from ...distributions import DiscretePhaseType, HyperErlang, PhaseType
from ...errors import InputError
from ..families import Structure
from ..options import MAX_ITER, TOL, Ascent
from .layout import Layout

_MOST_DISCRETE_PHASES = 50


class _Mixture(NamedTuple):
    """Of negative binomial counts."""

    weights: Floats
    shapes: Floats
    means: Floats

    def model(self) -> DiscretePhaseType:
        chances = np.minimum(self.shapes / self.means, 0.99)
        return DiscretePhaseType._in_discrete_time(HyperErlang(self.weights, self.shapes, chances))

    def moved(self, source: int, target: int) -> "_Mixture":
        """With one phase moved between branches; the one past the last is new."""
        weights, shapes, means = (np.append(part, part[source]) for part in self)
        shapes[-1] = 0
        shapes[source] -= 1
        shapes[target] += 1
        weights[-1] /= 4
        means[-1] /= 2
        kept = shapes > 0
        weights = np.maximum(weights[kept], 1e-3)
        return _Mixture(weights / weights.sum(), shapes[kept], means[kept])

    def neighbours(self) -> Iterator["_Mixture"]:
        count = self.shapes.size
        return itertools.starmap(
            self.moved,
            (pair for pair in itertools.permutations(range(count + 1), 2) if pair[0] < count),
        )


def _in_steps(rows: _core.Observations, near: HyperErlang, ascent: Ascent) -> DiscretePhaseType:
    """Single phases move between the branches for as long as that gains."""

    def climbed(mixture: _Mixture) -> tuple[float, _Mixture]:
        layout = Layout("hyper-erlang", near.order, True, None, mixture.model())
        with dataclasses.replace(ascent, max_iter=200, tol=1e-7).applied(
            layout.options()
        ) as options:
            model = _core.fit_pieces(rows, options).model
        heads = (np.cumsum(mixture.shapes) - mixture.shapes).astype(int)
        means = mixture.shapes / model.pieces[0].generator.rates[heads]
        return model.loglik(rows), _Mixture(model.alpha[heads], mixture.shapes, means)

    def is_possible(mixture: _Mixture) -> bool:
        return mixture.model()._piece_loglik(rows) > -math.inf

    best = _Mixture(
        np.maximum(near.weights, 1e-12), near.shapes.astype(float), near.shapes / near.rates
    )
    if not is_possible(best):  # a branch takes a step for each phase, so one must be short enough
        best = best.moved(int(best.shapes.argmax()), best.shapes.size)
    value, best = climbed(best)
    rows = rows.tidy()  # only now that they have been checked, since it reads zeros as intervals
    while True:
        tried = map(climbed, filter(is_possible, best.neighbours()))
        reached, mixture = max(tried, key=lambda pair: pair[0], default=(value, best))
        if reached <= value + 1e-6 * rows.total_weight():
            return best.model()
        value, best = reached, mixture


def hyper_erlang_start(
    rows: _core.Observations, layout: Layout, ascent: Ascent
) -> PhaseType | DiscretePhaseType:
    """The best model without cut-points."""
    if layout.discrete and layout.order > _MOST_DISCRETE_PHASES:
        raise InputError(
            f"order is {layout.order}; the limit for a discrete hyper-Erlang fit is "
            f"{_MOST_DISCRETE_PHASES}"
        )
    searching = dataclasses.replace(ascent, method="auto", max_iter=MAX_ITER, tol=TOL)
    structure = Structure.of(layout.order, "hyper-erlang", None)
    with searching.applied(structure.applied(_core.FitOptions())) as options:
        model = structure.wrap(_core.fit(rows, options).model)
    assert isinstance(model, HyperErlang)
    return _in_steps(rows, model, searching) if layout.discrete else model
