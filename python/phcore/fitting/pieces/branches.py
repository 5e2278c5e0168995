"""The shapes of a hyper-Erlang model in discrete time."""

import dataclasses
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._arguments import Floats
from ...distributions import DiscretePhaseType, HyperErlang
from ..options import Ascent

MOST_DISCRETE_PHASES = 50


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


def in_steps(rows: _core.Observations, near: HyperErlang, ascent: Ascent) -> DiscretePhaseType:
    """Single phases move between the branches for as long as that gains."""

    def climbed(mixture: _Mixture) -> tuple[float, _Mixture]:
        options = _core.PieceFitOptions()
        options.family, options.order = _core.Family.hyper_erlang, near.order
        options.discrete, options.start = True, mixture.model()._native
        with dataclasses.replace(ascent, max_iter=200, tol=1e-7).applied(options):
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
