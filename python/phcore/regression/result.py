"""What a regression returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Flags, Floats, as_floats, probabilities, read_only, require
from .._tables import Table
from ..data import Intervals, Sample
from ..errors import InputError
from ..fitting import BoundedEstimate, Choice
from ..fitting.base import Result
from ..fitting.bounds import bounded, deviations_at
from ..fitting.transformed import clock_rows
from .coding import Coding
from .columns import Columns
from .lives import Lives
from .significance import LikelihoodRatios, Nested
from .uncertainty import Uncertainty

#: The logarithm of the greatest factor by which a model's times may be stretched.
_MOST_SHIFT = 600
#: An error of x·β beyond this means a group without failures.
_UNTOLD_SHIFT = 10


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RegressionFit(Result[Any]):
    """A fit of log T = x·β + log T₀. It has the fields of any result.

    Attributes
    ----------
    coefficients, standard_errors
        By name. A positive coefficient lengthens life. An error is infinite where the data set no
        bound.
    model, centre
        The law of T at the mean x of the rows that ended, and that mean by name.
    choice
        What was chosen where no order was given, or None.

    Examples
    --------
    >>> volts = np.repeat([1.0, 2.0], 500)
    >>> hours = np.random.default_rng(0).exponential(np.exp(-volts))
    >>> round(ph.regress(hours, {"volts": volts}, 1).coefficients["volts"], 1)
    -1.1
    """

    coefficients: dict[str, float]
    standard_errors: dict[str, float]
    centre: dict[str, float]
    choice: Choice | None
    #: The columns that were used, with categories as places in `coding.levels`.
    covariates: Columns
    coding: Coding
    #: Of this model, and of the others that a choice could hardly tell from it.
    uncertainties: tuple[Uncertainty, ...]
    #: The least and the greatest, among the rows that ended, of each x and last of the time at the
    #: centre.
    reach: Floats

    def __post_init__(self) -> None:
        super().__post_init__()
        read_only(self.reach)

    @property
    def covariance(self) -> Floats:
        """Of the coefficients, in their order."""
        return self.uncertainties[0].covariance

    @property
    def baseline(self) -> Any:
        """The law of T₀, which is that of T where every x is zero."""
        return self._stretched(-self._centre @ self._beta)

    @property
    def p_values(self) -> dict[str, float]:
        """Wald's, for each coefficient being zero."""
        return {
            name: math.erfc(abs(value) / (math.sqrt(2) * self.standard_errors[name]))
            for name, value in self.coefficients.items()
        }

    def intervals(self, level: float = 0.95) -> dict[str, tuple[float, float]]:
        """Confidence intervals for the coefficients.

        Parameters
        ----------
        level
            How often an interval should hold the truth.

        Returns
        -------
        dict
            (low, high) by name.

        Examples
        --------
        >>> result = ph.regress([9, 12, 14, 3, 4, 6], {"load": [1, 1, 1, 2, 2, 2]}, 1)
        >>> result.intervals()["load"][0] < result.coefficients["load"]
        True
        """
        deviations = deviations_at(level)
        return {
            name: (value - (half := deviations * self.standard_errors[name]), value + half)
            for name, value in self.coefficients.items()
        }

    def likelihood_ratio_tests(self, *, threads: int | None = None) -> LikelihoodRatios:
        """Test each term, and all together, by fitting the same kind of baseline without it.

        Parameters
        ----------
        threads
            None uses every core.

        Returns
        -------
        LikelihoodRatios

        Examples
        --------
        >>> result = ph.regress([9, 12, 14, 3, 4, 6], {"load": [1, 1, 1, 2, 2, 2]}, 1)
        >>> round(result.likelihood_ratio_tests().p_values["load"], 2)
        0.23
        """
        lives, matrix = self._rows()
        nested = Nested(lives, matrix, self._beta, self.model, self.family, self.choice)
        return nested.tests(self.coding.terms, threads)

    def predict(self, row: Any) -> Any:
        """The distribution of the lifetime at given covariates.

        Parameters
        ----------
        row
            A value for each covariate: a dictionary, a row of a frame, or a list in their order.

        Returns
        -------
        PhaseType or TransformedPhaseType

        Examples
        --------
        >>> result = ph.regress([9, 12, 15, 3, 4, 5], {"load": [1, 1, 1, 2, 2, 2]}, 1)
        >>> round(result.predict({"load": 2}).mean(), 3)
        4.0
        """
        matrix, _ = self.coding.rows(row)
        if len(matrix) > 1:
            raise InputError(
                f"predict was given {len(matrix):,} rows; it takes one, and quantile and survival "
                "take many"
            )
        return self._stretched(self._shifts(matrix)[0])

    def quantile(self, q: ArrayLike, row: Any, level: float = 0.9) -> BoundedEstimate:
        """The time by which a share has ended at given covariates, with bounds.

        Parameters
        ----------
        q
            Shares from 0 to 1, in any shape; 0.1 gives the B10 life.
        row
            As in `predict`. A table of rows adds a first axis to the result.
        level
            How often the two-sided bounds should hold the truth, if the model is right.

        Returns
        -------
        BoundedEstimate
            `extrapolated` marks covariates, or a part of the law, at which no failure was seen.

        Examples
        --------
        >>> result = ph.regress([9, 12, 15, 3, 4, 5], {"load": [1, 1, 1, 2, 2, 2]}, 1)
        >>> result.quantile(0.6, {"load": [0.5, 1.5]}).extrapolated.tolist()
        [True, False]
        """
        shares = probabilities("q", as_floats("q", q))
        matrix, is_one = self.coding.rows(row)
        central = self.model.ppf(shares.ravel())[None]
        estimate = central * self._factors(matrix)
        inner = (shares.ravel() > 0) & (shares.ravel() < 1)
        return self._bounded(
            Uncertainty.quantile, shares, inner, matrix, is_one, estimate, central, level
        )

    def survival(self, t: ArrayLike, row: Any, level: float = 0.9) -> BoundedEstimate:
        """The chance to outlive a time at given covariates, with bounds.

        Parameters
        ----------
        t
            Times, in any shape.
        row, level
            As in `quantile`.

        Returns
        -------
        BoundedEstimate

        Examples
        --------
        >>> result = ph.regress([9, 12, 15, 3, 4, 5], {"load": [1, 1, 1, 2, 2, 2]}, 1)
        >>> round(float(result.survival(4, {"load": 2}).estimate), 3)
        0.368
        """
        times = as_floats("t", t)
        require("t", times, ~np.isnan(times), "a number")
        matrix, is_one = self.coding.rows(row)
        central = times.ravel() / self._factors(matrix)
        inner = (times.ravel() > 0) & (times.ravel() < np.inf)
        estimate = self.model.sf(central)
        return self._bounded(
            Uncertainty.survival, times, inner, matrix, is_one, estimate, central, level
        )

    def residuals(self) -> Sample | Intervals:
        """Cox and Snell's residuals: each row's cumulative hazard, censored as the row is.

        Returns
        -------
        Sample or Intervals
            If the model is right, they come from an exponential law of mean 1.

        Examples
        --------
        >>> result = ph.regress([9, 12, 15, 3, 4, 5], {"load": [1, 1, 1, 2, 2, 2]}, 1)
        >>> result.residuals().times.round(2).tolist()
        [0.75, 1.0, 1.25, 0.75, 1.0, 1.25]
        """
        lives, matrix = self._rows()
        factors = self._factors(matrix)[:, 0]
        return lives.changed(lambda times: self.model.cumulative_hazard(times / factors)).data()

    @property
    def _beta(self) -> Floats:
        return np.array(list(self.coefficients.values()))

    @property
    def _centre(self) -> Floats:
        return np.array(list(self.centre.values()))

    def _rows(self) -> tuple[Lives, Floats]:
        return Lives.of(self.data), self.coding.matrix(self.covariates)

    def _shifts(self, matrix: Floats) -> Floats:
        return np.asarray((matrix - self._centre) @ self._beta)

    def _factors(self, matrix: Floats) -> Floats:
        """By how much each row stretches the model's times, as a column."""
        return np.exp(_in_range(self._shifts(matrix)))[:, None]

    def _stretched(self, shift: Any) -> Any:
        return self.model * math.exp(_in_range(np.asarray(shift)))

    def _bounded(
        self,
        bounds: Callable[[Uncertainty, Floats, Floats, float], tuple[Floats, Floats]],
        argument: Floats,
        inner: Flags,
        matrix: Floats,
        is_one: bool,
        estimate: Floats,
        central: Floats,
        level: float,
    ) -> BoundedEstimate:
        """`estimate` is by row, then argument, and `central` has its times at the centre."""
        deviations, x = deviations_at(level), matrix - self._centre
        low, high = estimate.copy(), estimate.copy()
        with np.errstate(over="ignore"):
            ends = [
                bounds(one, x, argument.ravel()[inner], deviations) for one in self.uncertainties
            ]
        low[:, inner], high[:, inner] = np.min(ends, axis=(0, 1)), np.max(ends, axis=(0, 1))
        slack = 1e-9 * (self.reach[1] - self.reach[0])
        least, most = self.reach[0] - slack, self.reach[1] + slack
        outside = ((matrix < least[:-1]) | (matrix > most[:-1])).any(axis=1, keepdims=True)
        outside |= np.sum((x @ self.covariance) * x, axis=1, keepdims=True) > _UNTOLD_SHIFT**2
        marked = outside | (central < least[-1]) | (central > most[-1])
        shape = argument.shape if is_one else (len(matrix), *argument.shape)
        return bounded(shape, estimate, low, high, marked, level)

    def _title(self) -> str:
        baseline = f"{self._kind()} of order {self.model.order}"
        return f"Regression on {self.total_weight:,.10g} observations, with {baseline}"

    def _quality_rows(self) -> list[tuple[str, str]]:
        chosen = [] if self.choice is None else self.choice._rows(self.model.order)
        return chosen + super()._quality_rows()

    def _model_rows(self) -> list[tuple[str, str]]:
        return [*clock_rows(self.model), ("median at the centre", f"{self.model.median():.6g}")]

    def _details(self) -> list[Table]:
        intervals, p_values = self.intervals(), self.p_values
        rows = [
            [
                name,
                *(
                    f"{number:.6g}"
                    for number in (value, self.standard_errors[name], *intervals[name])
                ),
                f"{p_values[name]:.3g}",
                f"{self.centre[name]:.6g}",
            ]
            for name, value in self.coefficients.items()
        ]
        header = ["", "coefficient", "standard error", "95% low", "high", "p-value", "centre"]
        return [Table("A unit more multiplies the life by exp(coefficient)", rows, header)]


def _in_range(shifts: Floats) -> Floats:
    if (far := abs(shifts).max()) > _MOST_SHIFT:
        raise InputError(
            f"the covariates lie so far from the data's that the life would change by a factor of "
            f"exp({far:.4g}); check their units"
        )
    return shifts
