"""Fits of the phase-type families, by the core."""

import dataclasses
import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from .. import _core
from ..distributions import CF1, Erlang, HyperErlang, HyperExponential, Hypoexponential, PhaseType
from ..fitting.base import StopReason
from ..fitting.families import Family
from ..fitting.options import Ascent
from ..fitting.structure import Structure
from .model import FaultModel
from .search import LEAST_LOSS, Summit
from .terms import holes

#: The weight, in faults, of a part of a model that is to add nothing.
_TRACE = 1e-12


def phases_of(model: FaultModel) -> PhaseType:
    law = model._baseline
    assert isinstance(law, PhaseType)
    return law


def _stretched_cf1(law: CF1, had: float, omega: float) -> Iterator[PhaseType]:
    """Either the first few phases slow down as their weight grows, or a new first phase that never
    ends takes the place of the last."""
    weights, rates = np.maximum(had * law.alpha, _TRACE), law.rates
    for slow in range(1, min(rates.size, 4) + 1):
        powers = np.arange(slow, 0, -1)
        room = max(omega - weights[slow:].sum(), _TRACE)
        factor = np.min((room / weights[:slow]) ** (1 / powers))
        grown = np.concatenate([weights[:slow] * factor**powers, weights[slow:]])
        yield CF1(grown / grown.sum(), np.concatenate([rates[:slow] / factor, rates[slow:]]))
    if rates.size > 1 and omega > had:
        kept = np.append(weights[:-2], weights[-2:].sum()), rates[:-1]
        for weights_left, rates_left in (kept, (weights[1:], rates[1:])):
            grown = np.append(omega - had, weights_left)
            yield CF1(grown / grown.sum(), np.append(rates[0] * 1e-6 / omega, rates_left))


def _stretched_mixture(
    law: HyperErlang | HyperExponential, had: float, omega: float, end: float
) -> Iterator[PhaseType]:
    """One branch takes the new faults, and slows down to find as many as before, or none. Or it
    gives up a stage to a new branch that never ends."""
    shapes = law.shapes if isinstance(law, HyperErlang) else np.ones(law.order)
    weights = np.maximum(had * law.weights, _TRACE)
    for j, shape in enumerate(shapes):
        grown, rates = weights.copy(), law.rates.copy()
        grown[j] = max(omega - (weights.sum() - weights[j]), _TRACE)
        for count in (weights[j] * Erlang(int(shape), rates[j]).cdf(end) + _TRACE, 1e-6):
            # So slow a branch has the distribution function (rate · t)^shape / shape!.
            rates[j] = math.exp((math.log(count / grown[j]) + math.lgamma(shape + 1)) / shape) / end
            yield HyperErlang(grown / grown.sum(), shapes, rates)
        if shape > 1 and omega > had:
            fewer = shapes - (np.arange(shapes.size) == j)
            grown = np.append(weights, omega - had)
            rates = np.append(law.rates * fewer / shapes, 1e-6 / omega / end)
            yield HyperErlang(grown / grown.sum(), np.append(fewer, 1), rates)


def _stretched_series(law: PhaseType, had: float, omega: float) -> Iterator[PhaseType]:
    """The slowest few phases slow down; in an Erlang model, all."""
    rates = np.sort(law._native.generator.rates)
    few = range(1, min(law.order, 4) + 1) if isinstance(law, Hypoexponential) else []
    for slow in {*few, law.order}:
        yield Hypoexponential(np.append(rates[:slow] * (had / omega) ** (1 / slow), rates[slow:]))


class PhaseSearch:
    """The `Search` of a phase-type family at one order."""

    reach = 1e7

    def __init__(
        self, rows: _core.Observations, family: Family, order: int, ascent: Ascent
    ) -> None:
        self._rows, self._family, self._order = rows, family, order
        self._found = rows.total_weight()
        self._probe = dataclasses.replace(ascent, method="auto", max_iter=500, tol=1e-8)

    @functools.cached_property
    def _tidy(self) -> _core.Observations:
        return self._rows.tidy()

    def _stretched(self, model: FaultModel, omega: float) -> Iterator[PhaseType]:
        """Models that find faults much as this one does at first, but hold `omega` of them."""
        law = phases_of(model)
        if isinstance(law, CF1):
            return _stretched_cf1(law, model.omega, omega)
        if isinstance(law, HyperErlang | HyperExponential):
            return _stretched_mixture(law, model.omega, omega, self._rows.window.upper[-1])
        return _stretched_series(law, model.omega, omega)

    def _aim(self, options: _core.FitOptions, start: PhaseType | None) -> None:
        Structure(self._family, self._order, start).applied(options)

    def climb(
        self,
        start: PhaseType | None,
        ascent: Ascent,
        omega: float | None = None,
        hold: bool = False,
    ) -> Summit:
        """From the start, or else from the core's own search."""
        with ascent.applied(_core.FaultFitOptions()) as options:
            self._aim(options, start)
            options.omega, options.fix_omega = omega, hold
            native = _core.fit_faults(self._rows, options)
        return Summit(
            FaultModel(native.omega, self._family.wrap(native.model)),
            native.loglik,
            StopReason(native.summary.stop_reason.name),
            native.summary.trace,
        )

    def fit(self, start: FaultModel | None, ascent: Ascent) -> tuple[Summit, bool]:
        if start is None:
            return self.judge(self.climb(None, ascent), ascent)
        return self.judge(self.climb(phases_of(start), ascent, start.omega), ascent)

    def judge(self, summit: Summit, ascent: Ascent) -> tuple[Summit, bool]:
        """Whether the total is bounded. An endless model that proves better is climbed from."""
        omega = self.reach * self._found
        may_move = ascent.method == "auto" and summit.stop_reason == StopReason.CONVERGED
        while summit.model.omega < omega:
            loglik, endless = self.hold_omega(omega, [summit.model], widely=False)
            if not may_move or loglik <= summit.loglik + LEAST_LOSS:
                return summit, loglik < summit.loglik - LEAST_LOSS
            summit, may_move = self.climb(phases_of(endless), ascent), False
        return summit, False

    def endless(self, near: FaultModel) -> float:
        omega = max(self.reach * self._found, near.omega)
        return self.hold_omega(omega, [near], widely=True)[0]

    def _starts(self, omega: float, near: Sequence[FaultModel]) -> Iterator[FaultModel]:
        for model in near:
            yield FaultModel(omega, model.distribution)
            yield from (FaultModel(omega, law) for law in self._stretched(model, omega))

    def hold_omega(
        self, omega: float, near: Sequence[FaultModel], widely: bool
    ) -> tuple[float, FaultModel]:
        first = max(self._starts(omega, near), key=lambda model: model._loglik(self._tidy))
        starts = [phases_of(first), None][: 1 + widely]
        summits = (self.climb(start, self._probe, omega, hold=True) for start in starts)
        best = max(summits, key=lambda summit: summit.loglik)
        return best.loglik, best.model

    def hold_unseen(
        self, unseen: float, near: Sequence[FaultModel], widely: bool
    ) -> tuple[float, FaultModel]:
        """A fit to lifetimes, of which `unseen` lie in the holes of the record.

        Where there are several holes, an outer EM iteration shares them out.
        """
        total, (lower, upper), tidy = self._found + unseen, holes(self._tidy), self._tidy
        probe = dataclasses.replace(self._probe, tol=self._probe.tol * self._found / total)

        def value(model: FaultModel) -> float:
            expected = max(float(model._expected_between(lower, upper).sum()), 1e-300)
            return model._loglik(tidy) + unseen * math.log(expected / unseen) + unseen - expected

        def step(model: FaultModel, start: PhaseType | None) -> FaultModel:
            shares = model._expected_between(lower, upper) + 1e-300
            lifetimes = _core.Observations()
            lifetimes.exact.times, lifetimes.exact.weights = tidy.exact.times, tidy.exact.weights
            seen, joined = tidy.intervals, lifetimes.intervals
            joined.lower, joined.upper = np.append(seen.lower, lower), np.append(seen.upper, upper)
            joined.weights = np.append(seen.weights, unseen * shares / shares.sum())
            with probe.applied(_core.FitOptions()) as options:
                self._aim(options, start)
                return FaultModel(total, self._family.wrap(_core.fit(lifetimes, options).model))

        model = max(self._starts(total, near), key=value)
        model = step(model, phases_of(model))
        if widely:
            model = max(model, step(model, None), key=value)
        reached = value(model)
        for _ in range(50 if lower.size > 1 else 0):
            model, before = step(model, phases_of(model)), reached
            if (reached := value(model)) < before + 1e-4:
                break
        return reached, model
