"""Fits to counts with covariates: the law and the coefficients climb together."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .. import _core
from .._arguments import Floats
from ..data.covariates import as_matrix
from ..data.faults import FaultCounts
from ..distributions import Exponential
from ..errors import InputError
from ..fitting.options import Ascent
from .adjusted import CovariateDistribution, as_hazard, hazard_factors
from .baselines import Baseline, Coordinates, coordinates_of
from .climbing import (
    Height,
    at_best_finite_omega,
    at_omega,
    climb,
    objective_of,
    summit_of,
    with_unseen,
)
from .distributions import Geometric
from .laws import Pair, log1mexp
from .model import FaultModel
from .search import LEAST_LOSS, Search, Summit
from .terms import Parts, Terms

#: The largest effect of one standard deviation of a covariate.
MOST_EFFECT = 20
#: For the fits without covariates that give the starts.
ROUGH = Ascent(tol=1e-6, max_iter=300, threads=1, progress=False)


class Place(NamedTuple):
    """A law, and the effect of one standard deviation of each covariate."""

    law: Baseline
    effects: Floats


class Design:
    """A record with its covariates in standard units."""

    def __init__(self, data: FaultCounts, link: str) -> None:
        assert data.covariates is not None
        self.data, self.link, self.names = data, link, list(data.covariates)
        self.known, self.edges = ~np.isnan(data.counts), np.append(0, data.times)
        self.found, matrix = data.found, as_matrix(data.covariates)
        self.centres, spans = matrix[self.known].mean(axis=0), np.ptp(matrix[self.known], axis=0)
        self.scales = spans * ((matrix[self.known] - self.centres) / spans).std(axis=0)
        self.standard = (matrix - self.centres) / self.scales
        self.unit = float(np.nansum(data.counts / self.found * (self.edges[:-1] + data.times) / 2))

    def hazards(self, chart: Coordinates, points: Floats) -> Floats:
        """Of each interval, for points that hold the law's coordinates and then the effects."""
        laws, effects = np.hsplit(points, [chart.start.size])
        plain = np.maximum(np.diff(as_hazard(chart.log_sf(laws, self.edges))), 0)
        return plain * hazard_factors(plain, effects @ self.standard.T, self.link)

    def place(self, model: FaultModel) -> Place:
        law, given = model._baseline, getattr(model.distribution, "coefficients", {})
        effects = np.array([given.get(name, 0.0) for name in self.names]) * self.scales
        baseline = Exponential(law._rate) if isinstance(law, Geometric) else law
        return Place(baseline, np.clip(effects, -MOST_EFFECT, MOST_EFFECT))

    def model(self, place: Place, omega: float | None = None) -> FaultModel:
        """By default with the ω that suits it best."""
        coefficients, centres = (
            dict(zip(self.names, values, strict=True))
            for values in (place.effects / self.scales, self.centres)
        )
        data = self.data
        law = CovariateDistribution(
            place.law, data.times, data.covariates, coefficients, centres, self.link
        )
        if omega is None:
            chances = FaultModel(1, law)._expected_between(self.edges[:-1], data.times)
            omega = self.found / max(chances[self.known].sum(), 1e-200)
        return FaultModel(omega, law)


class _End(NamedTuple):
    place: Place
    trace: Floats

    @property
    def height(self) -> float:
        return float(self.trace[-1])


class CovariateSearch:
    """The `Search` of a family under covariates. `plain` is its search without them."""

    reach = 1e7

    def __init__(self, design: Design, plain: Callable[[_core.Observations], Search]) -> None:
        self.design, self._plain, self._found = design, plain, design.found
        self._rows = design.data._observations()
        self._terms = Terms(self._rows.tidy())

    def _parts(self, chart: Coordinates, points: Floats) -> Parts:
        def tails(times: Floats) -> Pair:
            sums = self.design.hazards(chart, points).cumsum(axis=1)
            log_sf = -np.hstack([np.zeros((len(sums), 1)), sums])
            log_sf = log_sf[:, np.searchsorted(self.design.edges, times)]
            return log1mexp(log_sf), log_sf

        return self._terms.evaluate(tails, np.zeros_like)

    def _climb(self, place: Place, height: Height, max_iter: int, tol: float) -> _End:
        chart = coordinates_of(place.law, self.design.unit)
        objective = objective_of(lambda points: self._parts(chart, points), height, self._found)
        bounds = np.vstack([chart.bounds, [(-MOST_EFFECT, MOST_EFFECT)] * place.effects.size])
        point, trace = climb(
            objective, np.append(chart.start, place.effects), bounds, max_iter, tol
        )
        law, effects = np.split(point, [chart.start.size])
        return _End(Place(chart.law(law), effects), self._found * np.array(trace))

    def _at_even_effort(self, model: FaultModel) -> _core.Observations:
        """The counts, scaled by what the baseline expects over what the model does."""
        design, rows = self.design, self.design.data._observations()
        ends = design.edges[:-1][design.known], design.data.times[design.known]
        even = FaultModel(model.omega, model._baseline)._expected_between(*ends) + 1e-200
        ratios = np.clip(even / (model._expected_between(*ends) + 1e-200), 1e-3, 1e3)
        counts = rows.intervals.weights * ratios
        rows.intervals.weights = counts * self._found / counts.sum()
        return rows

    def _starts(self, seed: int) -> Iterator[Place]:
        """The family's fit to the counts as they are, and to those that even effort would give."""
        design, rough = self.design, dataclasses.replace(ROUGH, seed=seed)
        first = Place(Exponential(0.5 / design.unit), np.zeros(len(design.names)))
        simple = self._climb(first, at_best_finite_omega(self._found), 200, 1e-7).place
        evened = self._at_even_effort(design.model(simple))
        for rows, effects in ((evened, simple.effects), (self._rows, first.effects)):
            law = design.place(self._plain(rows).fit(None, rough)[0].model).law
            yield Place(law, effects)

    def fit(
        self, start: FaultModel | None, ascent: Ascent, also: Sequence[Place] = ()
    ) -> tuple[Summit, bool]:
        """`also` are further starts."""
        if ascent.method == "em":
            raise InputError("method is 'em'; a fit with covariates takes only 'auto'")
        with ascent.applied(_core.AscentOptions()) as options:
            max_iter, tol, seed = options.max_iter, min(options.tol, 1), options.seed
        height = at_best_finite_omega(self._found)
        places = [*self._starts(seed), *also] if start is None else [self.design.place(start)]
        if len(places) > 1:
            heats = (self._climb(place, height, min(max_iter, 25), 1e-6) for place in places)
            places = [max(heats, key=lambda end: end.height).place]
        end = self._climb(places[0], height, max_iter, tol)
        loglik, endless = self._endless(self.design.model(end.place))
        if loglik > end.height + LEAST_LOSS and end.trace.size <= max_iter:
            end = self._climb(self.design.place(endless), height, max_iter, tol)
        model = self.design.model(end.place)
        summit = summit_of(model, model._loglik(self._rows), end.trace, max_iter)
        if callable(ascent.progress):
            ascent.progress(end.trace.size, summit.loglik)
        return summit, end.height > loglik + LEAST_LOSS and model.omega < self.reach * self._found

    def _endless(self, near: FaultModel) -> tuple[float, FaultModel]:
        omega = self.reach * self._found
        if near.omega >= omega:
            return near._loglik(self._rows), near
        place = self._stretched(omega, near)
        end = self._climb(place, at_omega(self._found, omega), 100, 1e-5 / self._found)
        return end.height, self.design.model(end.place, omega)

    def endless(self, near: FaultModel) -> float:
        return self._endless(near)[0]

    def _stretched(self, omega: float, near: FaultModel) -> Place:
        """A start that holds `omega` faults, by the search without covariates."""
        place = self.design.place(near)
        search = self._plain(self._at_even_effort(near))
        model = search.hold_omega(omega, [FaultModel(near.omega, place.law)], False)[1]
        return place._replace(law=self.design.place(model).law)

    def _hold(
        self, height: Height, omega: float, near: Sequence[FaultModel], widely: bool
    ) -> tuple[float, FaultModel]:
        places = map(self.design.place, near)
        starts = [max(places, key=lambda place: self._climb(place, height, 0, 0).height)]
        if widely:
            starts.append(self._stretched(omega, near[0]))
        ends = (self._climb(start, height, 200, 1e-4 / self._found) for start in starts)
        best = max(ends, key=lambda end: end.height)
        return best.height, self.design.model(best.place, omega)

    def hold_omega(
        self, omega: float, near: Sequence[FaultModel], widely: bool
    ) -> tuple[float, FaultModel]:
        return self._hold(at_omega(self._found, omega), omega, near, widely)

    def hold_unseen(
        self, unseen: float, near: Sequence[FaultModel], widely: bool
    ) -> tuple[float, FaultModel]:
        return self._hold(with_unseen(self._found, unseen), self._found + unseen, near, widely)
