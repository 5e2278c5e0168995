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
    probabilities,
    read_only,
    require,
)
from ..errors import InputError
from .phase_type import PhaseType

_MOST_PHASES = 1_000_000


def _as_rates(rates: ArrayLike) -> Floats:
    values = positive("rates", as_vector("rates", rates))
    if values.size == 0:
        raise InputError("rates is empty; it must have at least one entry")
    return values


def as_weights(weights: ArrayLike, length: int, like: str = "rates") -> Floats:
    values = non_negative("weights", as_vector("weights", weights, length=length, like=like))
    if abs((total := sum(values.tolist())) - 1) > 1e-6 * np.sqrt(values.size):
        raise InputError(f"weights sums to {total:.10g}; it must sum to 1")
    return values


def _first_phase(order: int) -> Floats:
    return np.eye(1, order).ravel()


def _in_series(rates: Floats, exit_probabilities: Floats) -> _core.Generator:
    """Phase i exits with its probability, and otherwise moves on to phase i + 1."""
    onward = (rates * (1 - exit_probabilities))[:-1]
    moves = np.flatnonzero(onward)
    row_start = np.searchsorted(moves, np.arange(rates.size + 1))
    return _core.Generator.from_parts(
        (onward[moves], moves + 1, row_start), rates * exit_probabilities
    )


class CF1(PhaseType):
    """Canonical form 1: phases in series with ascending `rates`, entered by `alpha`.

    Every acyclic model has this form. Unsorted rates are sorted, and `alpha` is changed with them
    so that the distribution stays the same.
    """

    rates: Floats

    def __init__(self, alpha: ArrayLike, rates: ArrayLike) -> None:
        start, speeds = as_vector("alpha", alpha), _as_rates(rates)
        if (np.diff(speeds) < 0).any():
            canonical = _core.PhaseType.cf1(start, speeds)
            start, speeds = canonical.alpha, read_only(canonical.generator.rates)
        self._set(rates=speeds)
        self._build(start, _core.Generator.bidiagonal(speeds))


class Hypoexponential(PhaseType):
    """The sum of independent exponential times with the given `rates`."""

    rates: Floats

    def __init__(self, rates: ArrayLike) -> None:
        self._set(rates=_as_rates(rates))
        self._build(_first_phase(self.rates.size), _core.Generator.bidiagonal(self.rates))


class Erlang(PhaseType):
    """The sum of `shape` independent exponential times of one `rate`."""

    shape: int
    rate: float

    def __init__(self, shape: int, rate: float) -> None:
        self._set(shape=as_integer("shape", shape, 1, _MOST_PHASES), rate=as_number("rate", rate))
        rates = np.full(self.shape, self.rate)
        self._build(_first_phase(self.shape), _core.Generator.bidiagonal(rates))


class Exponential(PhaseType):
    """One phase."""

    rate: float

    def __init__(self, rate: float) -> None:
        self._set(rate=as_number("rate", rate))
        self._build(np.ones(1), _core.Generator.bidiagonal(np.array([self.rate])))


class HyperExponential(PhaseType):
    """A mixture of exponential times."""

    weights: Floats
    rates: Floats

    def __init__(self, weights: ArrayLike, rates: ArrayLike) -> None:
        speeds = _as_rates(rates)
        self._set(weights=as_weights(weights, speeds.size), rates=speeds)
        self._build(self.weights, _in_series(speeds, np.ones(speeds.size)))


class HyperErlang(PhaseType):
    """A mixture of Erlang times."""

    weights: Floats
    shapes: NDArray[np.int64]
    rates: Floats

    def __init__(self, weights: ArrayLike, shapes: ArrayLike, rates: ArrayLike) -> None:
        speeds = _as_rates(rates)
        stages = positive("shapes", as_vector("shapes", shapes, length=speeds.size, like="rates"))
        require("shapes", stages, stages % 1 == 0, "a whole number")
        order = as_integer("the sum of shapes", sum(stages.tolist()), 1, _MOST_PHASES)
        whole = read_only(stages.astype(np.int64))
        self._set(weights=as_weights(weights, speeds.size), shapes=whole, rates=speeds)
        alpha, exits = np.zeros(order), np.zeros(order)
        alpha[whole.cumsum() - whole] = self.weights
        exits[whole.cumsum() - 1] = 1
        self._build(alpha, _in_series(np.repeat(speeds, whole), exits))


class Coxian(PhaseType):
    """Phases in series, entered at the first; each ends the time with its exit probability.

    The last probability is 1, and may be left out.
    """

    rates: Floats
    exit_probabilities: Floats

    def __init__(self, rates: ArrayLike, exit_probabilities: ArrayLike) -> None:
        speeds = _as_rates(rates)
        name = "exit_probabilities"
        given = probabilities(name, as_vector(name, exit_probabilities))
        if given.size not in (speeds.size - 1, speeds.size):
            raise InputError(
                f"{name} has {given.size} entries; it must have {speeds.size}, like rates, or one "
                "fewer"
            )
        if given.size == speeds.size and given[-1] < 1 - 1e-6:
            raise InputError(f"{name}[{given.size - 1}] is {given[-1]:.10g}; the last must be 1")
        self._set(rates=speeds, exit_probabilities=given)
        exits = np.append(given[: speeds.size - 1], 1)
        self._build(_first_phase(speeds.size), _in_series(speeds, exits))


def to_cf1(native: _core.PhaseType) -> CF1:
    """A bidiagonal model of the core."""
    return CF1(native.alpha, native.generator.rates)


def to_coxian(native: _core.PhaseType) -> Coxian:
    """A model of the core that has the Coxian pattern."""
    generator = native.generator
    return Coxian(generator.rates, np.minimum(generator.exits / generator.rates, 1))
