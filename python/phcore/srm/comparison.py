"""The ranking of families and orders, and their pooled forecast."""

import contextlib
import dataclasses
import functools
import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import as_choice, as_vector, show
from .._calls import recorded
from .._tables import Table
from ..data.faults import FaultData
from ..errors import InputError
from ..fitting.findings import announce
from ..fitting.options import MAX_ITER, TOL, Ascent, Progress
from ..fitting.orders import as_orders
from ..fitting.selection import Selection
from .adjusted import LINKS
from .brief import outlook_in_words, past_in_words, usual_horizons
from .covariates import design_notes
from .data import as_fault_data
from .families import CLASSICAL, NAMES, PHASE_TYPE, Candidate
from .forecast import Forecast
from .outlook import Outlook
from .replay import CUTS, Cut, Replay, scored
from .result import QUIET, FaultFit
from .scores import Backtest
from .slips import note_slips
from .sweep import sweep

FAMILIES = (*CLASSICAL, "cf1")
ORDERS = range(2, 6)
#: A model stays in question while its AIC is within this of the best, for Poisson counts.
_PLAUSIBLE = 4


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Comparison(Selection):
    """Fits to the same fault data, best first.

    Attributes
    ----------
    fits, scores
        Each model's fit, and its value of `criterion`.
    best
        The first.
    past_errors
        Each fit's error of forecast, when refitted to a half and three quarters of the record.

    Examples
    --------
    >>> weeks = ph.srm.FaultCounts(range(1, 9), [21, 16, 13, 8, 7, 4, 3, 2])
    >>> ph.srm.compare(weeks, ["goel-okumoto", "delayed-s"]).best.family
    'goel-okumoto'
    """

    fits: tuple[FaultFit, ...]

    def __getstate__(self) -> dict[str, Any]:
        """Without what has been worked out since."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    @functools.cached_property
    def _outlook(self) -> Outlook:
        return Outlook(self.best.data, self.fits)

    def forecast(
        self,
        until: ArrayLike,
        level: float = 0.9,
        *,
        regime: str | None = None,
        covariates: Any = None,
    ) -> Forecast:
        """New faults after the data's end: the forecast to use.

        It weighs the fits and other accounts of the record, by their evidence and by what real
        projects have done. Its interval allows for model, parameters, wandering and clustering.

        Parameters
        ----------
        until : array_like
            One time or many, counted from the start of testing.
        level : float
            Of the interval.
        regime : {None, "campaign", "steady"}
            A frozen release under test, or a living product with new code arriving. None weighs
            both by the record.
        covariates : dict or data frame, optional
            For data with covariates, the plan: in each column a value for each further interval of
            the last one's length, or one number for all. By default, the record's average effort.

        Returns
        -------
        Forecast
            With `mean`, `low` and `high`, and the `regime` and `assumptions` behind them.

        Examples
        --------
        >>> weeks = ph.srm.FaultCounts(range(1, 9), [21, 16, 13, 8, 7, 4, 3, 2])
        >>> ahead = ph.srm.compare(weeks).forecast(12, regime="campaign")
        >>> bool(ahead.low < 4 < ahead.high)
        True
        """
        return self._outlook.forecast(until, level, regime, covariates)

    def total_faults_interval(self, level: float = 0.95) -> tuple[float, float]:
        """The span of the intervals of all models that the data leave in question, each widened for
        the counts' dispersion. Its high end is inf if any of them sets no bound, and never below
        that of the forecast for as much testing again.

        Parameters
        ----------
        level
            How often the interval should hold the truth.

        Returns
        -------
        tuple of float

        Examples
        --------
        >>> weeks = ph.srm.FaultCounts(range(1, 9), [21, 16, 13, 8, 7, 4, 3, 2])
        >>> ph.srm.compare(weeks).total_faults_interval()[0] >= weeks.found
        True
        """
        best = min(self.fits, key=lambda result: result.aic)
        spread = max(best.dispersion, 1)
        # Clustered counts tell models apart only as well as fewer Poisson ones would.
        scores = np.array([2 * (result.df - result.loglik / spread) for result in self.fits])
        plausible = itertools.compress(self.fits, scores <= scores.min() + _PLAUSIBLE)
        ends = [result.total_faults_interval(level, dispersion=spread) for result in plausible]
        foreseen = best.total_weight + float(self.forecast(2 * best.data.end, level).high)
        return min(low for low, _ in ends), max(foreseen, *(high for _, high in ends))

    @functools.cached_property
    def _replays(self) -> list[Replay]:
        """The same candidates on each part of the record that they can be fitted to."""
        wanted = {result._candidate for result in self.fits}
        ordered = sorted(wanted, key=lambda candidate: (candidate.family, candidate.order))
        replays = []
        for cut in filter(None, (Cut.of(self.best.data, share) for share in CUTS)):
            rows = cut.past._observations()
            with contextlib.suppress(InputError):  # the part cannot tell the covariates apart
                if possible := [one for one in ordered if one.has_maximum(rows)]:
                    replays.append(Replay(cut, rank(cut.past, possible, "aic", QUIET).fits))
        return replays

    def _own_past(self, level: float, regime: str | None) -> Backtest | None:
        return scored(self._replays, level, regime) if self._replays else None

    @functools.cached_property
    def past_errors(self) -> tuple[float, ...]:
        """For each fit, the mean |log((forecast + 1) / (actual + 1))| of the rest of the record,
        when its family is fitted to the first half and the first three quarters alone.

        It is NaN where those parts hold no fault. The fits are made when first asked for.
        """
        errors: dict[Candidate, list[float]] = {result._candidate: [] for result in self.fits}
        for replay in self._replays:
            for result in replay.fits:
                errors[result._candidate].append(replay.cut.error_of(result))
        return tuple(float(np.mean(errors[result._candidate] or math.nan)) for result in self.fits)

    def _brief(
        self, until: ArrayLike | None, level: float, regime: str | None, covariates: Any
    ) -> list[str]:
        data = self.best.data
        times = usual_horizons(data, covariates) if until is None else as_vector("until", until)
        if not times.size:
            raise InputError("until is empty; it must hold at least one time")
        forecast = self.forecast(times, level, regime=regime, covariates=covariates)
        past = self._own_past(forecast.level, regime)
        return [*outlook_in_words(data, forecast), past_in_words(data, past)]

    def summary(
        self,
        until: ArrayLike | None = None,
        level: float = 0.9,
        *,
        regime: str | None = None,
        covariates: Any = None,
    ) -> str:
        """A page for a manager, and then the ranking; with no argument, the ranking alone.

        The page has the faults expected by the date, their range, what was assumed, and how the
        method did on this record's own past. Printing a comparison gives it for a tenth, a quarter
        and a half as much testing again.

        Parameters
        ----------
        until, level, regime, covariates
            Those of `forecast`.

        Returns
        -------
        str

        Examples
        --------
        >>> weeks = ph.srm.FaultCounts(range(1, 9), [21, 16, 13, 8, 7, 4, 3, 2])
        >>> "What is assumed" in ph.srm.compare(weeks).summary(12, regime="campaign")
        True
        """
        if until is None and regime is None and covariates is None:
            return super().summary()
        return self._text(*self._brief(until, level, regime, covariates))

    def _lead(self) -> list[str]:
        return self._brief(None, 0.9, None, None)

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
            *(
                f"in the best model, the {name} is {value}"
                for name, value in best._coefficient_rows()
            ),
            *best.notes,
        ]
        return Table(title, rows, [*header, "past error", "total bounded"], notes)


def as_candidates(
    families: Iterable[str] | str, orders: Iterable[int], link: str
) -> list[Candidate]:
    if not isinstance(families, Iterable):
        raise InputError(f"families is {show(families)}; it must be a list of names")
    given = [families] if isinstance(families, str) else families
    names = dict.fromkeys(as_choice("a family", name, NAMES) for name in given)
    if not names:
        raise InputError("families is empty; it must hold at least one name")
    listed, link = as_orders(orders), as_choice("link", link, LINKS)
    return [
        Candidate(name, order, link)
        for name in names
        for order in (listed if name in PHASE_TYPE else [None])
    ]


def rank(
    data: FaultData, candidates: Sequence[Candidate], criterion: str, ascent: Ascent
) -> Comparison:
    tried = sweep(data, candidates, ascent, as_choice("criterion", criterion, ("aic", "bic")))
    fits, scores, _ = zip(*sorted(tried, key=lambda one: one.score), strict=True)
    return Comparison(fits=fits, criterion=criterion, scores=scores)


@recorded("srm.compare")
def compare(
    data: Any,
    families: Iterable[str] | str = FAMILIES,
    orders: Iterable[int] = ORDERS,
    criterion: str = "aic",
    *,
    link: str = "logit",
    max_iter: int = MAX_ITER,
    tol: float = TOL,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = None,
) -> Comparison:
    """Fit each family, the phase-type ones at each of `orders`, and rank them by "aic" or "bic".

    The default is the twelve classical families in continuous time, and CF1. What a fit would have
    warned of is in its `notes`; only doubtful data give a warning here. The other keywords
    are those of `fit`.

    Parameters
    ----------
    data
        `FaultCounts`, `FailureTimes`, or a data frame.
    families
        Names, as in `fit`.
    orders
        Those of each phase-type family.
    criterion
        "aic" or "bic".
    link
        As in `fit`.
    max_iter, tol, progress
        As in `phcore.fit`.
    seed
        Chooses the random numbers.
    threads
        None uses every core that the process is allowed. The result does not depend on it.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> weeks = ph.srm.FaultCounts(range(1, 9), [21, 16, 13, 8, 7, 4, 3, 2])
    >>> ph.srm.compare(weeks, ["goel-okumoto", "delayed-s"]).best.family
    'goel-okumoto'
    """
    ascent = Ascent("auto", max_iter, tol, seed, threads, progress)
    record = as_fault_data(data)
    ranking = rank(record, as_candidates(families, orders, link), criterion, ascent)
    announce([*note_slips(record), *design_notes(record)])
    return ranking
