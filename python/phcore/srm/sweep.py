"""Fits of several families and orders to the same data."""

import dataclasses
import itertools
import math
import operator
from collections.abc import Iterator, Sequence

import numpy as np

from ..data.faults import FaultData
from ..distributions import CF1
from ..fitting.families import FAMILIES
from ..fitting.options import Ascent
from ..fitting.orders import Tried, try_orders
from .families import Candidate
from .phases import phases_of
from .result import FaultFit
from .single import fit_one, has_room, report, rows_to_fit

#: Beyond this order CF1 grows from the order before, and only some orders are searched afresh too.
_ALWAYS_AFRESH = 10
_HEAT_STEPS = 30
_height = operator.attrgetter("loglik")


def _one_more_stage(law: CF1) -> Iterator[CF1]:
    """Starts of the next order: a run of phases gains one, keeps its mean and grows narrower."""
    entered = np.flatnonzero(law.alpha > 1e-3 * np.sort(law.alpha)[-2])
    bends = 1 + np.flatnonzero(law.rates[1:] > 1.05 * law.rates[:-1])
    edges = np.unique([0, *entered, *bends, law.order])
    runs = sorted(itertools.pairwise(edges), key=lambda run: run[0] - run[1])
    for first, last in runs[:6]:
        rates = np.insert(law.rates, last, law.rates[last - 1])
        rates[first : last + 1] *= 1 + 1 / (last - first)
        alpha = np.insert(law.alpha, last, 0)
        # A little leaks to each phase's neighbours, so that an entry can move.
        alpha += (
            0.02 * np.append(alpha[1:], 0) * (np.arange(alpha.size) > 0) + 1e-9 * alpha[1:].max()
        )
        alpha[2:] += 0.02 * alpha[1:-1]
        yield CF1(alpha / alpha.sum(), rates)


def _next_order(previous: FaultFit, candidate: Candidate, ascent: Ascent) -> FaultFit:
    """In the families that nest, the likelihood never falls."""
    rows, law, order = rows_to_fit(previous.data), phases_of(previous.model), candidate.order or 0
    search = candidate.phase_search(rows, ascent)
    summits = []
    follows = order == law.order + 1 and order > _ALWAYS_AFRESH and ascent.method == "auto"
    if isinstance(law, CF1) and follows:
        heat = dataclasses.replace(ascent, max_iter=min(ascent.max_iter, _HEAT_STEPS))
        leader = max((search.climb(start, heat) for start in _one_more_stage(law)), key=_height)
        summits.append(search.climb(phases_of(leader.model), ascent))
    if not summits or order % (5 if order < 20 else 10) == 0:
        summits.append(search.climb(None, ascent))
    grow = FAMILIES[candidate.family].grow
    if grow is not None and max(map(_height, summits)) < previous.loglik:
        summits.append(search.climb(grow(law, order), ascent))
    judged = search.judge(max(summits, key=_height), ascent)
    return report(previous.data, rows, candidate.family, judged, ascent.tol)


def _next_with_covariates(previous: FaultFit, candidate: Candidate, ascent: Ascent) -> FaultFit:
    data, grow = previous.data, FAMILIES[candidate.family].grow
    search, grown = candidate.covariate_search(data), []
    if grow is not None:
        law = grow(phases_of(previous.model), candidate.order or 0)
        grown.append(search.design.place(previous.model)._replace(law=law))
    judged = search.fit(None, ascent, grown)
    return report(data, rows_to_fit(data), candidate.family, judged, ascent.tol)


def sweep(
    data: FaultData,
    candidates: Sequence[Candidate],
    ascent: Ascent,
    criterion: str = "aic",
    patience: float = math.inf,
) -> Iterator[Tried[FaultFit]]:
    """A family's orders must ascend. One that has no best fit, or no room beside the covariates,
    is left out, unless all are such."""
    rows = rows_to_fit(data)
    candidates = [one for one in candidates if one.has_maximum(rows)] or candidates
    candidates = [one for one in candidates if has_room(data, one)] or candidates[:1]
    silent = dataclasses.replace(ascent, progress=False)

    def fit(candidate: Candidate, previous: FaultFit | None) -> FaultFit:
        if previous is not None and previous.family == candidate.family:
            step = _next_with_covariates if data.covariates else _next_order
            return step(previous, candidate, silent)
        return fit_one(data, candidate, None, silent)

    with ascent.counting(len(candidates)) as tell:
        for done, tried in enumerate(
            try_orders(candidates, fit, operator.attrgetter(criterion), patience), 1
        ):
            tell(done)
            yield tried
