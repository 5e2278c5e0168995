"""What a fit of fault data returns."""

import dataclasses
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import as_level, as_number
from .._tables import Table
from ..data.faults import FaultCounts
from ..fitting import Fit
from ..fitting.base import Result
from ..fitting.goodness import GoodnessOfFit
from ..fitting.options import Ascent
from .adjusted import LINKS
from .effects import Precision, precision_of
from .families import PHASE_TYPE, Candidate
from .forecast import FURTHEST, Forecast
from .goodness import goodness_of_fit
from .intervals import Totals, deviance_limit
from .model import FaultModel
from .outlook import Outlook
from .phases import PhaseSearch, phases_of
from .plans import effort
from .terms import holes
from .trend import TrendTest, dispersion, trend_test

#: For the fits behind a result's intervals and past forecasts.
QUIET = Ascent(threads=1, progress=False)
#: A summary gives no estimate whose interval reaches this many times the faults found.
_TOO_WIDE = 100


@Fit.register
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class FaultFit(Result[FaultModel]):
    """A fitted model of fault detection.

    Attributes
    ----------
    model
        A `FaultModel`. The other fields are those of `phcore.Fit`.
    total_is_bounded
        Whether the data bound the number of faults. If not, `model.omega` is no estimate.
    order, trend
        The order is None in a family that takes none; the trend is a `TrendTest`.
    df, effective_df
        Both count ω. The second leaves out probabilities expected of fewer than 0.01 faults, and
        counts rates within 1% of each other once. AIC and BIC use `df`; BIC's n is the faults
        found.
    mse
        The mean squared error of the cumulative count, at each interval's end or each failure.
    dispersion
        The variance of the counts over their mean, which the model takes to be 1.
    coefficients, standard_errors
        By covariate, for one unit of it.

    Examples
    --------
    >>> weeks = ph.srm.FaultCounts(range(1, 9), [21, 16, 13, 8, 7, 4, 3, 2])
    >>> result = ph.srm.fit(weeks, family="goel-okumoto")
    >>> result.total_is_bounded
    True
    """

    #: False where the likelihood is as high with an endless supply of faults. `model.omega` is
    #: then arbitrary, and the model is good only up to a stated time.
    total_is_bounded: bool

    @property
    def order(self) -> int | None:
        """The number of phases, in a family that takes an order."""
        return phases_of(self.model).order if self.family in PHASE_TYPE else None

    @property
    def _candidate(self) -> Candidate:
        return Candidate(
            self.family, self.order, getattr(self.model.distribution, "link", LINKS[0])
        )

    @property
    def coefficients(self) -> dict[str, float]:
        """By covariate: what one unit more adds to the log-odds that an interval finds a remaining
        fault, or under the link "cloglog" to the logarithm of its hazard."""
        return dict(getattr(self.model.distribution, "coefficients", {}))

    @functools.cached_property
    def _precision(self) -> Precision:
        return precision_of(self)

    @property
    def standard_errors(self) -> dict[str, float]:
        """Of the coefficients, widened where the counts clearly vary more than Poisson ones."""
        if not self.coefficients:
            return {}
        errors = self._precision.errors / self._precision.design.scales
        return dict(zip(self.coefficients, errors.tolist(), strict=True))

    def coefficient_intervals(self, level: float = 0.95) -> dict[str, tuple[float, float]]:
        """Wald's interval for each coefficient.

        Parameters
        ----------
        level : float
            The share of records in which an interval holds its truth.

        Returns
        -------
        dict
            (low, high) by covariate; empty if there is none.

        Examples
        --------
        >>> hours = {"hours": [10, 40, 20, 40, 10, 30]}
        >>> data = ph.srm.FaultCounts(range(1, 7), [6, 21, 6, 9, 1, 3], covariates=hours)
        >>> result = ph.srm.fit(data, family="goel-okumoto")
        >>> result.coefficient_intervals()["hours"][0] > 0
        True
        """
        z, errors = math.sqrt(2 * deviance_limit(as_level("level", level))), self.standard_errors
        return {
            name: (value - z * errors[name], value + z * errors[name])
            for name, value in self.coefficients.items()
        }

    @functools.cached_property
    def mse(self) -> float:
        """The mean squared error of the cumulative count, over the intervals that were counted."""
        times, counts = self.data._steps()
        known = ~np.isnan(counts)
        expected = np.diff(self.model.mean_value(times), prepend=0)
        return float(np.mean(np.cumsum((expected - counts)[known]) ** 2))

    @functools.cached_property
    def dispersion(self) -> float:
        """The variance of the counts over their mean. The model takes it to be 1."""
        cells = self.data._cells()
        return dispersion(cells, self.model._expected_between(cells.lower, cells.upper))

    @property
    def trend(self) -> TrendTest:
        """The trend test of the data; with covariates, on the clock of the fitted effort."""
        if not self.coefficients:
            return trend_test(self.data)
        return trend_test(FaultCounts(effort(self.model, self.data.times), self.data.counts))

    def goodness_of_fit(self, samples: int = 199, *, seed: int = 0) -> GoodnessOfFit:
        """Kolmogorov-Smirnov, for the curve's shape, and chi-square, which clustering also fails.

        Failure times are counted in equal intervals. The p-values come from `samples` simulated and
        refitted records.

        Parameters
        ----------
        samples
            The number of simulated records.
        seed
            Chooses the random numbers.

        Returns
        -------
        GoodnessOfFit

        Examples
        --------
        >>> weeks = ph.srm.FaultCounts(range(1, 9), [21, 16, 13, 8, 7, 4, 3, 2])
        >>> result = ph.srm.fit(weeks, family="goel-okumoto")
        >>> min(result.goodness_of_fit(samples=19).p_values.values()) > 0.1
        True
        """
        return goodness_of_fit(self.data, self._candidate, self.model, samples, seed)

    @functools.cached_property
    def _totals(self) -> Totals:
        rows = self.data._observations()
        search = self._candidate.search(self.data, QUIET)
        model, loglik = self.model, self.loglik
        if not self.converged:  # an interval is measured from the summit
            summit = search.fit(model, QUIET)[0]
            model, loglik = summit.model, summit.loglik
        unseen = float(model._expected_between(*holes(rows.tidy())).sum())
        return Totals(search, model, loglik, self.total_weight, unseen)

    def _drop(self, level: float, dispersion: float) -> tuple[float, bool]:
        drop = deviance_limit(as_level("level", level)) * as_number("dispersion", dispersion)
        return max(drop, 1e-9), self.converged and not self.total_is_bounded

    def omega_interval(self, level: float = 0.95, *, dispersion: float = 1) -> tuple[float, float]:
        """The profile-likelihood interval for ω, the expected number of faults.

        Parameters
        ----------
        level
            How often the interval should hold the truth.
        dispersion
            `result.dispersion` widens it for counts that vary more than Poisson ones.

        Returns
        -------
        tuple of float
            The high end is inf where the data set no bound.

        Examples
        --------
        >>> weeks = ph.srm.FaultCounts(range(1, 9), [21, 16, 13, 8, 7, 4, 3, 2])
        >>> result = ph.srm.fit(weeks, family="goel-okumoto")
        >>> np.round(result.omega_interval())
        array([ 63., 102.])
        """
        return self._totals.omega(*self._drop(level, dispersion))

    def total_faults_interval(
        self, level: float = 0.95, *, dispersion: float = 1
    ) -> tuple[float, float]:
        """An interval for the number of faults itself: those found, and those not found or counted.

        Parameters
        ----------
        level
            How often the interval should hold the truth.
        dispersion
            As in `omega_interval`.

        Returns
        -------
        tuple of float

        Examples
        --------
        >>> weeks = ph.srm.FaultCounts(range(1, 9), [21, 16, 13, 8, 7, 4, 3, 2])
        >>> result = ph.srm.fit(weeks, family="goel-okumoto")
        >>> np.round(result.total_faults_interval())
        array([75., 93.])
        """
        return self._totals.faults(*self._drop(level, dispersion))

    @functools.cached_property
    def _outlook(self) -> Outlook:
        return Outlook(self.data, [self])

    def forecast(
        self,
        until: ArrayLike,
        level: float = 0.9,
        *,
        regime: str | None = None,
        covariates: Any = None,
    ) -> Forecast:
        """The faults that this model expects after the data's end, up to one time or each of many.

        The interval allows for the parameters' uncertainty and for counts that stray from the
        model. `compare(data).forecast` is more accurate. A fixed stock of faults does not suit a
        living product, so under regime="steady" the expected number is not this model's own.

        Parameters
        ----------
        until, level, regime, covariates
            Those of `Comparison.forecast`.

        Returns
        -------
        Forecast

        Examples
        --------
        >>> weeks = ph.srm.FaultCounts(range(1, 9), [21, 16, 13, 8, 7, 4, 3, 2])
        >>> ph.srm.fit(weeks, family="goel-okumoto").forecast([10, 12]).mean.round()
        array([3., 4.])
        """
        return self._outlook.forecast(until, level, regime, covariates, alone=True)

    def time_to_intensity(self, target: float) -> float:
        """The further test time until the intensity stays at or below `target`; inf for never.

        Parameters
        ----------
        target
            Faults per unit of time.

        Returns
        -------
        float

        Examples
        --------
        >>> weeks = ph.srm.FaultCounts(range(1, 9), [21, 16, 13, 8, 7, 4, 3, 2])
        >>> result = ph.srm.fit(weeks, family="goel-okumoto")
        >>> round(result.time_to_intensity(0.5), 1)
        4.2
        """
        return self._wait(lambda model: model.time_to_intensity(target, self.data.end))

    def time_to_reliability(self, target: float, duration: float) -> float:
        """The further test time until a mission is likely enough to pass without a failure.

        Parameters
        ----------
        target
            The least probability of that.
        duration
            The mission's length.

        Returns
        -------
        float
            inf for never.

        Examples
        --------
        >>> weeks = ph.srm.FaultCounts(range(1, 9), [21, 16, 13, 8, 7, 4, 3, 2])
        >>> result = ph.srm.fit(weeks, family="goel-okumoto")
        >>> round(result.time_to_reliability(0.9, duration=1), 1)
        8.6
        """
        return self._wait(lambda model: model.time_to_reliability(target, duration, self.data.end))

    @functools.cached_property
    def _endless_model(self) -> FaultModel:
        """Where the total is not bounded: as good a model, whose faults do not run out."""
        omega = PhaseSearch.reach * self.total_weight
        if self.model.omega >= omega:
            return self.model
        search = self._candidate.search(self.data, QUIET)
        return search.hold_omega(omega, [self.model], widely=bool(self.coefficients))[1]

    def _wait(self, under: Callable[[FaultModel], float]) -> float:
        """A supply that stands for an endless one must not be what ends the wait."""
        if self.total_is_bounded:
            return under(self.model)
        model, end = self._endless_model, self.data.end
        wait = under(model)
        runs_out = model.mean_value(end + wait) > 0.01 * model.omega
        return math.inf if runs_out or wait > FURTHEST * end else wait

    def _title(self) -> str:
        size = "" if self.order is None else f" of order {self.order}"
        return (
            f"Fit of the {self.family} model{size} to {self.total_weight:,.10g} faults found by "
            f"time {self.data.end:,.10g}"
        )

    @functools.cached_property
    def _total_interval(self) -> tuple[float, float]:
        return self.total_faults_interval()

    def _has_estimate(self, high: float) -> bool:
        return high <= _TOO_WIDE * self.total_weight

    def _total_rows(self) -> list[tuple[str, str]]:
        (low, high), found = self._total_interval, self.total_weight
        has_holes = np.isnan(self.data._steps()[1]).any()
        left = "remaining or not counted" if has_holes else "faults remaining"
        if not self._has_estimate(high):
            reason = "no upper bound" if high == math.inf else "no useful upper bound"
            return [
                ("faults in all", f"at least {low:,.0f} (95%); the data set {reason}"),
                (left, f"at least {low - found:,.0f}"),
            ]
        unseen = self._totals.unseen
        return [
            ("faults in all", f"{found + unseen:,.1f} (95%: {low:,.0f} to {high:,.0f})"),
            (left, f"{unseen:,.1f} (95%: {low - found:,.0f} to {high - found:,.0f})"),
        ]

    def _coefficient_rows(self) -> list[tuple[str, str]]:
        values = self.coefficients
        return [
            (f"coefficient of {name!r}", f"{values[name]:.4g} (95%: {low:.4g} to {high:.4g})")
            for name, (low, high) in self.coefficient_intervals().items()
        ]

    def _model_rows(self) -> list[tuple[str, str]]:
        end = self.data.end
        return [
            ("MSE", f"{self.mse:.2f}"),
            *self._coefficient_rows(),
            ("trend", self.trend._verdict()),
            *self._total_rows(),
            ("present intensity", f"{self.model.intensity(end):.4g} a unit of time"),
            ("time between failures", f"{self.model.time_between_failures(end):.4g}"),
        ]

    @functools.cached_property
    def _dispersion_notes(self) -> list[str]:
        # Under the model the ratio has a standard error of about √(3 / cells with faults).
        if self.dispersion < 1 + 3 * math.sqrt(3 / np.count_nonzero(self.data._cells().counts)):
            return []
        low, high = self.total_faults_interval(dispersion=self.dispersion)
        extent = (
            f"{low:,.0f} to {high:,.0f}" if self._has_estimate(high) else f"at least {low:,.0f}"
        )
        return [
            f"the counts vary {self.dispersion:.1f} times as much as the model assumes, so the "
            "intervals for the total are too narrow. "
            "total_faults_interval(dispersion=result.dispersion) allows for that, as forecasts do, "
            f"and gives {extent} faults in all"
        ]

    def _table(self) -> Table:
        table = super()._table()
        return dataclasses.replace(table, notes=[*table.notes, *self._dispersion_notes])
