"""Phase-type distributions with a structure of their own."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._arguments import (
    Floats,
    as_integer,
    as_number,
    as_vector,
    non_negative,
    positive,
    read_only,
    require,
)
from ..errors import InputError
from .phase_type import CF1, Coxian, PhaseType, as_rates, first_phase, in_series, to_cf1, to_coxian

# Saved pickles name the canonical forms here too.
__all__ = ["CF1", "Coxian", "to_cf1", "to_coxian"]

_MOST_PHASES = 1_000_000


def as_weights(weights: ArrayLike, length: int, like: str = "rates") -> Floats:
    values = non_negative("weights", as_vector("weights", weights, length=length, like=like))
    if abs((total := sum(values.tolist())) - 1) > 1e-6 * np.sqrt(values.size):
        raise InputError(f"weights sums to {total:.10g}; it must sum to 1")
    return values


class Hypoexponential(PhaseType):
    """The sum of independent exponential times.

    Parameters
    ----------
    rates
        The rate of each.

    Examples
    --------
    >>> ph.Hypoexponential([1, 2, 4]).mean()
    1.75
    """

    rates: Floats

    def __init__(self, rates: ArrayLike) -> None:
        self._set(rates=as_rates(rates))
        self._build(first_phase(self.rates.size), _core.Generator.bidiagonal(self.rates))


class Erlang(PhaseType):
    """The sum of independent exponential times of one rate: the narrowest model of its order.

    Parameters
    ----------
    shape
        Their number.
    rate
        The rate of each.

    Examples
    --------
    >>> ph.Erlang(shape=4, rate=2).mean()
    2.0
    """

    shape: int
    rate: float

    def __init__(self, shape: int, rate: float) -> None:
        self._set(shape=as_integer("shape", shape, 1, _MOST_PHASES), rate=as_number("rate", rate))
        rates = np.full(self.shape, self.rate)
        self._build(first_phase(self.shape), _core.Generator.bidiagonal(rates))


class Exponential(PhaseType):
    """A constant hazard: one phase.

    Parameters
    ----------
    rate
        One over the mean.

    Examples
    --------
    >>> ph.Exponential(0.25).mean()
    4.0
    """

    rate: float

    def __init__(self, rate: float) -> None:
        self._set(rate=as_number("rate", rate))
        self._build(np.ones(1), _core.Generator.bidiagonal(np.array([self.rate])))


class HyperExponential(PhaseType):
    """A mixture of exponential times.

    Parameters
    ----------
    weights, rates
        The probability and the rate of each branch.

    Examples
    --------
    >>> round(ph.HyperExponential([0.9, 0.1], [1, 0.1]).mean(), 6)
    1.9
    """

    weights: Floats
    rates: Floats

    def __init__(self, weights: ArrayLike, rates: ArrayLike) -> None:
        speeds = as_rates(rates)
        self._set(weights=as_weights(weights, speeds.size), rates=speeds)
        self._build(self.weights, in_series(speeds, np.ones(speeds.size)))


class HyperErlang(PhaseType):
    """A mixture of Erlang times.

    Parameters
    ----------
    weights, shapes, rates
        The probability, the number of stages and the rate of each branch.

    Examples
    --------
    >>> round(ph.HyperErlang([0.8, 0.2], [3, 1], [6, 0.25]).mean(), 6)
    1.2
    """

    weights: Floats
    shapes: NDArray[np.int64]
    rates: Floats

    def __init__(self, weights: ArrayLike, shapes: ArrayLike, rates: ArrayLike) -> None:
        speeds = as_rates(rates)
        stages = positive("shapes", as_vector("shapes", shapes, length=speeds.size, like="rates"))
        require("shapes", stages, stages % 1 == 0, "a whole number")
        order = as_integer("the sum of shapes", sum(stages.tolist()), 1, _MOST_PHASES)
        whole = read_only(stages.astype(np.int64))
        self._set(weights=as_weights(weights, speeds.size), shapes=whole, rates=speeds)
        alpha, exits = np.zeros(order), np.zeros(order)
        alpha[whole.cumsum() - whole] = self.weights
        exits[whole.cumsum() - 1] = 1
        self._build(alpha, in_series(np.repeat(speeds, whole), exits))
