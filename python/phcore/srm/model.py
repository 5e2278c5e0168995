"""The model of fault detection."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import Floats, Shaped, as_floats, as_level, as_number, require, show
from .._immutable import Immutable
from ..data.faults import FaultCounts
from ..distributions import PhaseType
from ..errors import InputError
from .adjusted import CovariateDistribution
from .covariates import listed
from .data import as_fault_data
from .distributions import ClassicalDistribution, Geometric
from .terms import Terms, in_periods

Detection: TypeAlias = PhaseType | ClassicalDistribution | Geometric | CovariateDistribution


def _as_times(name: str, values: ArrayLike) -> Floats:
    times = as_floats(name, values)
    require(name, times, times >= 0, "a time that is not negative")
    return times


class FaultModel(Immutable):
    """A Poisson number of faults, each found after a random time.

    The faults found by time t then form a Poisson process with the mean omega · F(t).

    Parameters
    ----------
    omega
        The expected number of faults.
    distribution
        That of the time to find one.

    Examples
    --------
    >>> model = ph.srm.FaultModel(100, ph.Exponential(0.1))
    >>> model.mean_value([10, 50]).round(1)
    array([63.2, 99.3])
    """

    omega: float
    distribution: Detection

    def __init__(self, omega: float, distribution: Detection) -> None:
        if not isinstance(distribution, Detection):
            raise InputError(
                f"distribution is {show(distribution)}; it must be a PhaseType, a "
                "ClassicalDistribution, a Geometric or a CovariateDistribution"
            )
        self._set(omega=as_number("omega", omega), distribution=distribution)

    @property
    def _baseline(self) -> PhaseType | ClassicalDistribution | Geometric:
        """The law without the effect of covariates."""
        law = self.distribution
        return law.baseline if isinstance(law, CovariateDistribution) else law

    def mean_value(self, t: ArrayLike) -> Shaped:
        """The expected number of faults found by time t.

        Parameters
        ----------
        t
            Times, in any shape.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> model = ph.srm.FaultModel(100, ph.Exponential(0.1))
        >>> model.mean_value([10, 50]).round(1)
        array([63.2, 99.3])
        """
        return self.omega * self.distribution.cdf(_as_times("t", t))

    def intensity(self, t: ArrayLike) -> Shaped:
        """The rate at which faults are found at time t; in discrete time, by the test under way.

        Parameters
        ----------
        t
            Times, in any shape.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> model = ph.srm.FaultModel(100, ph.Exponential(0.1))
        >>> model.intensity([0, 10]).round(3)
        array([10.   ,  3.679])
        """
        times = _as_times("t", t)
        if isinstance(self.distribution, Geometric):
            return self.omega * self.distribution.pmf(np.maximum(np.ceil(times), 1))
        return self.omega * self.distribution.pdf(times)

    def time_between_failures(self, t: ArrayLike) -> Shaped:
        """The mean time between failures at the intensity of time t, which is its reciprocal.

        Parameters
        ----------
        t
            Times, in any shape.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> model = ph.srm.FaultModel(100, ph.Exponential(0.1))
        >>> model.time_between_failures([0, 50]).round(1)
        array([ 0.1, 14.8])
        """
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / self.intensity(t)

    def remaining_faults(self, t: ArrayLike) -> Shaped:
        """The expected number of faults not found by time t.

        Parameters
        ----------
        t
            Times, in any shape.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> model = ph.srm.FaultModel(100, ph.Exponential(0.1))
        >>> model.remaining_faults([10, 50]).round(1)
        array([36.8,  0.7])
        """
        return self.omega * self.distribution.sf(_as_times("t", t))

    def reliability(self, duration: ArrayLike, at: ArrayLike) -> Shaped:
        """The probability of no failure in the `duration` that follows time `at`.

        Parameters
        ----------
        duration, at
            Times, which broadcast against each other.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> model = ph.srm.FaultModel(100, ph.Exponential(0.1))
        >>> model.reliability([1, 5], at=50).round(3)
        array([0.938, 0.767])
        """
        length, begin = _as_times("duration", duration), _as_times("at", at)
        try:
            begin, length = np.broadcast_arrays(begin, length)
        except ValueError:
            raise InputError(
                f"duration has the shape {length.shape} and at has {begin.shape}; they must match"
            ) from None
        return np.exp(-self._expected_between(begin, begin + length))[()]

    def _expected_between(self, begin: Floats, end: Floats) -> Shaped:
        """By the smaller tail, which holds the digits."""
        found = self.mean_value(np.stack([begin, end]))
        left = self.remaining_faults(np.stack([begin, end]))
        return np.maximum(np.where(found[1] < left[0], found[1] - found[0], left[0] - left[1]), 0)

    def time_to_intensity(self, target: float, at: float) -> float:
        """The test time after `at` from which the intensity stays at or below `target`.

        Parameters
        ----------
        target
            Faults per unit of time.
        at
            The time tested so far.

        Returns
        -------
        float

        Examples
        --------
        >>> model = ph.srm.FaultModel(100, ph.Exponential(0.1))
        >>> round(model.time_to_intensity(0.1, at=20), 2)
        26.05
        """
        return self._time_until(self.intensity, as_number("target", target), at)

    def time_to_reliability(self, target: float, duration: float, at: float) -> float:
        """The further test time from which a mission is likely enough to pass without a failure.

        Parameters
        ----------
        target
            The least probability of that.
        duration
            The mission's length.
        at
            The time tested so far.

        Returns
        -------
        float

        Examples
        --------
        >>> model = ph.srm.FaultModel(100, ph.Exponential(0.1))
        >>> round(model.time_to_reliability(0.9, duration=1, at=20), 2)
        25.03
        """
        length, most = as_number("duration", duration), -math.log(as_level("target", target))
        return self._time_until(lambda t: self._expected_between(t, t + length), most, at)

    def _time_until(self, measure: Callable[[Floats], Floats], most: float, at: float) -> float:
        """The last time at which the measure exceeds `most`: it may fall and rise again."""
        begin = as_number("at", at, allow_zero=True)
        # Quantiles visit every hump of the density, down to those with 1e-9 faults.
        least = min(1e-9 / self.omega, 1e-9)
        shares = np.concatenate([np.linspace(0.01, 0.99, 99), np.geomspace(least, 0.01, 200)])
        marks = np.append(self.distribution.isf(shares), self.distribution.ppf(shares[99:]))
        marks = np.unique(np.append(marks[(marks > begin) & (marks < 1e300)], begin))
        while measure(marks[-1:])[0] > most:
            if marks[-1] > 1e300:
                return math.inf
            marks = np.append(marks, max(4 * marks[-1], 1e-300))
        times = np.append(np.linspace(marks[:-1], marks[1:], 4, endpoint=False).T, marks[-1])
        for _ in range(200):
            above = np.flatnonzero(measure(times[:-1]) > most)
            if not above.size:
                return float(times[0] - begin)
            low, high = times[above[-1] : above[-1] + 2]
            if high - low <= 1e-13 * high:
                break
            times = np.linspace(low, high, 33)
        is_discrete = isinstance(self.distribution, Geometric)
        # The test under way at a whole time is the one that ends then.
        return float(
            (round(high) if is_discrete and abs(high - round(high)) < 1e-9 else high) - begin
        )

    def loglik(self, data: Any) -> float:
        """The full Poisson log-likelihood. A model with covariates takes those of the data.

        Parameters
        ----------
        data
            `FaultCounts` or `FailureTimes`.

        Returns
        -------
        float

        Examples
        --------
        >>> model = ph.srm.FaultModel(100, ph.Exponential(0.1))
        >>> round(model.loglik(ph.srm.FaultCounts([1, 2], [9, 8])), 3)
        -4.032
        """
        record, law = as_fault_data(data), self.distribution
        if isinstance(law, CovariateDistribution):
            given = record.covariates or {}
            if missing := [name for name in law.covariates if name not in given]:
                raise InputError(f"data lacks the model's covariates {listed(missing)}")
            assert isinstance(record, FaultCounts)
            law = law._under(record.times, {name: given[name] for name in law.covariates})
        return FaultModel(self.omega, law)._loglik(record._observations())

    def _loglik(self, rows: _core.Observations) -> float:
        law = self.distribution
        if isinstance(law, PhaseType):
            return _core.fault_loglik(law._native, self.omega, rows)
        terms = Terms((in_periods(rows) if isinstance(law, Geometric) else rows).tidy())
        parts = terms.evaluate(law._tails, law._log_density)
        expected = self.omega * math.exp(parts.log_seen)
        return float(np.fmax(parts.rows, -np.inf)) + terms.found * math.log(self.omega) - expected
