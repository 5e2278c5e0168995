"""The discrete Goel-Okumoto model: Example 1 of Ledoux (2006)."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from .. import _core
from ..distributions import Exponential
from ..fitting.base import StopReason
from ..fitting.families import family_of
from ..fitting.options import Ascent
from .distributions import Geometric
from .model import FaultModel
from .phases import PhaseSearch, phases_of
from .search import Summit
from .terms import holes, in_periods

_ALMOST_ONE = 1 - 2**-53


def _continuous(model: FaultModel) -> FaultModel:
    assert isinstance(model.distribution, Geometric)
    return FaultModel(model.omega, Exponential(model.distribution._rate))


def _discrete(model: FaultModel) -> FaultModel:
    probability = -math.expm1(-1 / phases_of(model).mean())
    return FaultModel(model.omega, Geometric(min(probability, _ALMOST_ONE)))


class GeometricSearch:
    """At whole times the model is the exponential one, whose `Search` does all but plain EM."""

    reach = PhaseSearch.reach

    def __init__(self, rows: _core.Observations, ascent: Ascent) -> None:
        self._tidy = in_periods(rows).tidy()
        self._exponential = PhaseSearch(self._tidy, family_of(Exponential(1)), 1, ascent)

    def _em_step(self, model: FaultModel) -> FaultModel:
        """ω is the expected number of faults, and b that over the expected sum of their times.

        With intervals of one test each and no unknown count, these are Ledoux's formulas.
        """
        assert isinstance(model.distribution, Geometric)
        rate = model.distribution._rate
        seen, (after, before) = self._tidy.intervals, holes(self._tidy)
        lower = np.append(seen.lower, after)
        widths = np.append(seen.upper, before)[:-1] - lower[:-1]
        counts = np.append(seen.weights, model._expected_between(after, before))
        with np.errstate(over="ignore"):  # the mean of a geometric time that is at most the width
            within = -1 / math.expm1(-rate) - np.append(widths / np.expm1(rate * widths), 0)
        probability = counts.sum() / (counts @ (lower + within))
        return FaultModel(counts.sum(), Geometric(min(probability, _ALMOST_ONE)))

    def _plain_em(self, start: FaultModel | None, ascent: Ascent) -> Summit:
        found, seen = self._tidy.total_weight(), self._tidy.intervals
        model = start or FaultModel(
            found, Geometric(found / float(seen.weights @ seen.upper + found))
        )
        trace, reason = [_continuous(model)._loglik(self._tidy)], StopReason.ITERATION_CAP
        with ascent.applied(_core.AscentOptions()) as options:
            while len(trace) <= options.max_iter and reason == StopReason.ITERATION_CAP:
                model = self._em_step(model)
                trace.append(_continuous(model)._loglik(self._tidy))
                if options.tol > 0 and trace[-1] - trace[-2] < options.tol * found:
                    reason = StopReason.CONVERGED
                if callable(ascent.progress):
                    ascent.progress(len(trace), trace[-1])
        return Summit(model, trace[-1], reason, np.array(trace))

    def fit(self, start: FaultModel | None, ascent: Ascent) -> tuple[Summit, bool]:
        if ascent.method == "em":
            summit = self._plain_em(start, ascent)
            same = dataclasses.replace(summit, model=_continuous(summit.model))
            return summit, self._exponential.judge(same, ascent)[1]
        summit, bounded = self._exponential.fit(start and _continuous(start), ascent)
        return dataclasses.replace(summit, model=_discrete(summit.model)), bounded

    def endless(self, near: FaultModel) -> float:
        return self._exponential.endless(_continuous(near))

    def hold_omega(
        self, omega: float, near: Sequence[FaultModel], widely: bool
    ) -> tuple[float, FaultModel]:
        loglik, model = self._exponential.hold_omega(omega, [*map(_continuous, near)], widely)
        return loglik, _discrete(model)

    def hold_unseen(
        self, unseen: float, near: Sequence[FaultModel], widely: bool
    ) -> tuple[float, FaultModel]:
        loglik, model = self._exponential.hold_unseen(unseen, [*map(_continuous, near)], widely)
        return loglik, _discrete(model)
