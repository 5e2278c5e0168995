"""The model of fault detection."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import Floats, Shaped, as_floats, as_number, require, show
from .._immutable import Immutable
from ..distributions import PhaseType
from ..errors import InputError
from .data import FaultData, as_fault_data


def _as_times(name: str, values: ArrayLike) -> Floats:
    times = as_floats(name, values)
    require(name, times, times >= 0, "a time that is not negative")
    return times


class FaultModel(Immutable):
    """A Poisson number of faults with mean `omega`, each found after a time from `distribution`.

    The faults found by time t then form a Poisson process with the mean omega · F(t).
    """

    omega: float
    distribution: PhaseType

    def __init__(self, omega: float, distribution: PhaseType) -> None:
        if not isinstance(distribution, PhaseType):
            raise InputError(f"distribution is {show(distribution)}; it must be a PhaseType")
        self._set(omega=as_number("omega", omega), distribution=distribution)

    def mean_value(self, t: ArrayLike) -> Shaped:
        """The expected number of faults found by time t."""
        return self.omega * self.distribution.cdf(_as_times("t", t))

    def intensity(self, t: ArrayLike) -> Shaped:
        """The rate at which faults are found at time t."""
        return self.omega * self.distribution.pdf(_as_times("t", t))

    def remaining_faults(self, t: ArrayLike) -> Shaped:
        """The expected number of faults not found by time t."""
        return self.omega * self.distribution.sf(_as_times("t", t))

    def reliability(self, duration: ArrayLike, at: ArrayLike) -> Shaped:
        """The probability of no failure in the `duration` that follows time `at`."""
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

    def loglik(self, data: FaultData) -> float:
        """The full Poisson log-likelihood."""
        rows = as_fault_data(data)._observations()
        return _core.fault_loglik(self.distribution._native, self.omega, rows)
