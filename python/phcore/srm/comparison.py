"""The ranking of families and orders, and their pooled forecast."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Floats, as_choice, as_level, show
from .._tables import Table
from ..data.faults import FaultData
from ..errors import InputError
from ..fitting.options import MAX_ITER, TOL, Ascent, Progress
from ..fitting.orders import as_orders
from ..fitting.selection import Selection
from .data import as_fault_data
from .families import CLASSICAL, NAMES, PHASE_TYPE, Candidate
from .forecast import Forecast, as_until
from .outlook import Outlook
from .result import QUIET, FaultFit
from .sweep import sweep

FAMILIES = (*CLASSICAL, "cf1")
ORDERS = range(2, 6)
CUTS = (0.5, 0.75)
#: A model stays in question while its AIC is within this of the best, for Poisson counts.
_PLAUSIBLE = 4


def log_ratio(forecast: ArrayLike, actual: ArrayLike) -> Floats:
    """The signed error of a forecast of a count."""
    return np.asarray(np.log1p(forecast) - np.log1p(actual))


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Comparison(Selection):
    """Fits to the same fault data, best first."""

    fits: tuple[FaultFit, ...]

    def __getstate__(self) -> dict[str, Any]:
        """Without what has been worked out since."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    @functools.cached_property
    def _outlook(self) -> Outlook:
        return Outlook(self.best.data, self.fits)

    def forecast(self, until: ArrayLike, level: float = 0.9) -> Forecast:
        """New faults after the data's end, up to one time or each of many: the forecast to use.

        It pools the fits, and its interval carries the uncertainty of model and parameters, and
        as much wandering and clustering as the counts have shown.
        """
        return self._outlook.forecast(as_until(until, self.best.data.end), as_level("level", level))

    def total_faults_interval(self, level: float = 0.95) -> tuple[float, float]:
        """The span of the intervals of all models that the data leave in question, each widened
        for the counts' dispersion. Its high end is inf if any of them sets no bound, and never
        below that of the forecast for as much testing again."""
        best = min(self.fits, key=lambda result: result.aic)
        spread = max(best.dispersion, 1)
        # Clustered counts tell models apart only as well as fewer Poisson ones would.
        scores = np.array([2 * (result.df - result.loglik / spread) for result in self.fits])
        plausible = itertools.compress(self.fits, scores <= scores.min() + _PLAUSIBLE)
        ends = [result.total_faults_interval(level, dispersion=spread) for result in plausible]
        foreseen = best.total_weight + float(self.forecast(2 * best.data.end, level).high)
        return min(low for low, _ in ends), max(foreseen, *(high for _, high in ends))

    @functools.cached_property
    def past_errors(self) -> tuple[float, ...]:
        """For each fit, the mean |log((forecast + 1) / (actual + 1))| of the rest of the record,
        when its family is fitted to the first half and the first three quarters alone.

        It is NaN where those parts hold no fault. The fits are made when first asked for.
        """
        wanted = [result._candidate for result in self.fits]
        errors: dict[Candidate, list[float]] = {candidate: [] for candidate in wanted}
        ordered = sorted(errors, key=lambda candidate: (candidate.family, candidate.order))
        for cut in CUTS:
            parts = self.best.data._split(cut)
            if parts is None or not parts[0].found or not parts[1].counts.size:
                continue
            past, rest = parts
            rows = past._observations()
            for result, *_ in sweep(past, [one for one in ordered if one.has_maximum(rows)], QUIET):
                expected = result.model._expected_between(rest.lower, rest.upper).sum()
                errors[result._candidate].append(abs(float(log_ratio(expected, rest.counts.sum()))))
        return tuple(float(np.mean(errors[candidate] or math.nan)) for candidate in wanted)

    def _table(self) -> Table:
        rows = [
            [
                str(result._candidate) + ("" if result.converged else " (NOT CONVERGED)"),
                f"{result.loglik:.2f}",
                f"{result.df}",
                f"{result.effective_df}",
                f"{result.aic:.2f}",
                f"{result.bic:.2f}",
                f"{result.mse:.2f}",
                "-" if math.isnan(error) else f"{error:.2f}",
                "yes" if result.total_is_bounded else "no",
            ]
            for result, error in zip(self.fits, self.past_errors, strict=True)
        ]
        header = ["model", "log-likelihood", "df", "effective", "AIC", "BIC", "MSE"]
        best = self.best
        title = (
            f"Models of {best.total_weight:,.10g} faults found by time {best.data.end:,.10g}, "
            f"best first by {self.criterion.upper()}"
        )
        notes = [
            f"trend: {best.trend._verdict()}",
            "past error is |log((forecast + 1) / (actual + 1))| from the first half and three "
            "quarters of the record; 0.69 is a factor of two. A close fit need not forecast well, "
            "so use this ranking's forecast(), which pools the models",
            *best.notes,
        ]
        return Table(title, rows, [*header, "past error", "total bounded"], notes)


def as_candidates(families: Iterable[str] | str, orders: Iterable[int]) -> list[Candidate]:
    if not isinstance(families, Iterable):
        raise InputError(f"families is {show(families)}; it must be a list of names")
    given = [families] if isinstance(families, str) else families
    names = dict.fromkeys(as_choice("a family", name, NAMES) for name in given)
    if not names:
        raise InputError("families is empty; it must hold at least one name")
    listed = as_orders(orders)
    return [
        Candidate(name, order)
        for name in names
        for order in (listed if name in PHASE_TYPE else [None])
    ]


def rank(
    data: FaultData, candidates: Sequence[Candidate], criterion: str, ascent: Ascent
) -> Comparison:
    tried = sweep(data, candidates, ascent, as_choice("criterion", criterion, ("aic", "bic")))
    fits, scores, _ = zip(*sorted(tried, key=lambda one: one.score), strict=True)
    return Comparison(fits=fits, criterion=criterion, scores=scores)


def compare(
    data: Any,
    families: Iterable[str] | str = FAMILIES,
    orders: Iterable[int] = ORDERS,
    criterion: str = "aic",
    *,
    max_iter: int = MAX_ITER,
    tol: float = TOL,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = None,
) -> Comparison:
    """Fit each family, the phase-type ones at each of `orders`, and rank them by "aic" or "bic".

    The default is the twelve classical families in continuous time, and CF1. What a fit would have
    warned of is in its `notes`. The other keywords are those of `fit`.
    """
    ascent = Ascent("auto", max_iter, tol, seed, threads, progress)
    return rank(as_fault_data(data), as_candidates(families, orders), criterion, ascent)
