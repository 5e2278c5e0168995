"""A detection time whose hazard in each interval depends on that interval's covariates."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Floats, as_choice, as_vector, ascending, positive, require, show
from ..data.covariates import Columns, as_columns, as_matrix
from ..distributions import PhaseType
from ..distributions.base import ContinuousDistribution
from ..errors import InputError
from .covariates import listed
from .distributions import ClassicalDistribution, FromLogarithms
from .laws import Pair, log1mexp

LINKS = ("logit", "cloglog")
#: A cumulative hazard that stands for an infinite one.
_CERTAIN = 1e100


def hazard_factors(hazards: Floats, shifts: Floats, link: str) -> Floats:
    """By what each interval's cumulative hazard H is multiplied.

    The chance of a find is p = 1 − exp(−H), and link(p) is shifted.
    """
    shifts = np.clip(shifts, -200, 200)
    if link == "cloglog":
        return np.asarray(np.exp(shifts))
    hazards = np.maximum(hazards, 1e-200)
    return np.asarray(np.logaddexp(0, hazards + np.log(-np.expm1(-hazards)) + shifts) / hazards)


def as_hazard(log_sf: Floats) -> Floats:
    return np.asarray(np.fmin(-log_sf, _CERTAIN))


def _numbers(name: str, given: Any, columns: Columns) -> Mapping[str, float]:
    if not isinstance(given, Mapping) or given.keys() != columns.keys():
        raise InputError(f"{name} is {show(given)}; it must have a number for {listed(columns)}")
    values = as_vector(
        name, [given[key] for key in columns], length=len(columns), like="covariates"
    )
    require(name, values, np.isfinite(values), "finite")
    return MappingProxyType(dict(zip(columns, values.tolist(), strict=True)))


class CovariateDistribution(FromLogarithms, ContinuousDistribution):
    """The time to find a fault, under the effort of each interval.

    A remaining fault is found in the interval k with the chance p, where link(p) is that of the
    baseline's chance plus Σ coefficient · (covariate[k] − centre). After the last interval the
    hazard stays at its average ratio to the baseline's. A fit to counts with covariates has this
    as its `model.distribution`.

    Parameters
    ----------
    baseline : PhaseType or ClassicalDistribution
        The law where every covariate is at its centre.
    times : array_like
        The ends of the intervals; the first begins at 0.
    covariates : dict or data frame
        A value for each interval, by name.
    coefficients, centres : dict
        A number for each name.
    link : {"logit", "cloglog"}
        The second multiplies the hazard, as in Cox's model.

    Examples
    --------
    >>> hours = {"hours": [10, 30]}
    >>> effect, centre = {"hours": 0.05}, {"hours": 20}
    >>> law = ph.srm.CovariateDistribution(ph.Exponential(0.1), [1, 2], hours, effect, centre)
    >>> law.cdf([1, 2]).round(3)
    array([0.06 , 0.199])
    """

    baseline: PhaseType | ClassicalDistribution
    times: Floats
    covariates: Columns
    coefficients: Mapping[str, float]
    centres: Mapping[str, float]
    link: str

    #: For each interval and for the time after: the ratio of the hazard to the baseline's, and
    #: the cumulative hazards of both at its beginning.
    _factors: Floats
    _before: Floats
    _baseline_before: Floats

    def __init__(
        self,
        baseline: PhaseType | ClassicalDistribution,
        times: ArrayLike,
        covariates: Any,
        coefficients: Mapping[str, float],
        centres: Mapping[str, float],
        link: str = "logit",
    ) -> None:
        if not isinstance(baseline, PhaseType | ClassicalDistribution):
            raise InputError(
                f"baseline is {show(baseline)}; it must be a PhaseType or a ClassicalDistribution"
            )
        ends = ascending("times", positive("times", as_vector("times", times)))
        columns = as_columns(covariates, ends.size)
        if columns is None or not ends.size:
            raise InputError("covariates is empty; it must hold a column, and that a value")
        self._set(
            baseline=baseline,
            times=ends,
            covariates=columns,
            coefficients=_numbers("coefficients", coefficients, columns),
            centres=_numbers("centres", centres, columns),
            link=as_choice("link", link, LINKS),
        )
        edges = np.append(0, ends)
        plain = np.maximum.accumulate(as_hazard(baseline.logsf(edges)))
        centred = as_matrix(columns) - list(self.centres.values())
        factors = hazard_factors(np.diff(plain), centred @ list(self.coefficients.values()), link)
        self._set(
            _factors=np.append(factors, factors @ (np.diff(edges) / ends[-1])),
            _before=np.append(0, (factors * np.diff(plain)).cumsum()),
            _baseline_before=plain,
        )

    def _under(self, times: Floats, covariates: Columns) -> "CovariateDistribution":
        """The same law and effects, with other intervals."""
        other: dict[str, Any] = {"times": times, "covariates": covariates}
        return CovariateDistribution(**self._arguments() | other)

    def _effort(self, t: Floats) -> Floats:
        """The time at the baseline's effort that is worth as much as the time t."""
        edges, k = np.append(0, self.times), np.searchsorted(self.times, t)
        # An interval without effort keeps a length that sums can hold.
        speeds = np.clip(self._factors, 1e-6, 1e6)
        return np.asarray(
            np.append(0, (speeds[:-1] * np.diff(edges)).cumsum())[k] + speeds[k] * (t - edges[k])
        )

    def _tails(self, t: Floats) -> Pair:
        k = np.searchsorted(self.times, t)
        since = np.maximum(as_hazard(self.baseline.logsf(t)) - self._baseline_before[k], 0)
        log_sf = -(self._before[k] + self._factors[k] * since)
        return log1mexp(log_sf), log_sf

    def _log_hazard(self, t: Floats) -> Floats:
        factors = self._factors[np.searchsorted(self.times, t)]
        return np.asarray(np.log(factors * self.baseline.hazard(t)))

    def _log_density(self, t: Floats) -> Floats:
        return np.asarray(self._log_hazard(t) + self._tails(t)[1])

    def _moment(self, k: int) -> float:
        raise InputError(
            "the moments of a time under covariates depend on all effort to come; baseline has "
            "those at a constant effort"
        )
