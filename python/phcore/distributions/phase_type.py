"""The continuous phase-type distribution, and its canonical forms."""

import functools
import math
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import (
    Floats,
    Shaped,
    as_integer,
    as_number,
    as_vector,
    positive,
    probabilities,
    read_only,
)
from .._matrices import Matrix, as_square, csr, from_generator, to_generator
from ..errors import InputError
from .base import ContinuousChainDistribution

#: A named family gives its T as a dense array up to this order, and as a sparse one beyond.
DENSE_UP_TO = 2000
#: A model that is made from others has a sparse T beyond this order.
SPARSE_FROM = 200


class PhaseType(ContinuousChainDistribution):
    """The time until a Markov chain is absorbed.

    It starts in phase i with probability `alpha[i]`. `T` holds the rates between the phases, dense
    or SciPy sparse; what a row lacks of summing to zero is that phase's exit rate.
    """

    _native: _core.PhaseType

    def __init__(self, alpha: ArrayLike, T: Matrix) -> None:
        matrix = as_square("T", T)
        self._set(T=matrix)
        self._build(as_vector("alpha", alpha), to_generator(matrix))

    def _build(self, alpha: Floats, generator: _core.Generator) -> None:
        self._set(alpha=read_only(alpha), _native=_core.PhaseType(alpha, generator))

    def __reduce__(self) -> tuple[Any, ...]:
        if type(self) is not PhaseType:
            return super().__reduce__()
        generator = self._native.generator
        return from_parts, (self.alpha, generator.jumps, generator.exits, self.T)

    @functools.cached_property
    def T(self) -> Matrix:
        """The rates between the phases."""
        return from_generator(self._native.generator, sparse=self.order > DENSE_UP_TO)

    @functools.cached_property
    def exit_rates(self) -> Floats:
        """τ = −T 1."""
        return read_only(self._native.generator.exits)

    @functools.cached_property
    def _lookup(self) -> _core.Lookup:
        return _core.Lookup(self._native)

    def _at(self, function: _core.Function, x: ArrayLike) -> Shaped:
        if isinstance(x, float) and not math.isnan(value := self._lookup.evaluate(function, x)):
            return np.float64(value)
        return super()._at(function, x)

    def _inverse(self, q: ArrayLike, tail: _core.Tail) -> Shaped:
        if isinstance(q, float) and not math.isnan(value := self._lookup.quantile(q, tail)):
            return np.float64(value)
        return super()._inverse(q, tail)

    def _draw(self, seed: int) -> Shaped:
        value = self._lookup.draw(seed)
        return super()._draw(seed) if math.isnan(value) else np.float64(value)

    def _in_one_piece(self) -> _core.PiecewisePhaseType:
        piece = _core.Piece(self._native.generator)
        return _core.PiecewisePhaseType(self.alpha, [piece], np.empty(0))

    def _moment(self, k: int) -> float:
        return self._native.moment(k)

    def std(self) -> float:
        return self._native.standard_deviation()

    def var(self) -> float:
        deviation = self.std()
        return deviation * deviation

    def __add__(self, other: "PhaseType") -> "PhaseType":
        """The sum of two independent times."""
        if not isinstance(other, PhaseType):
            return NotImplemented
        total = _core.convolution(self._in_one_piece(), other._in_one_piece())
        return from_piece(total.alpha, total.pieces[0].generator)

    def __radd__(self, other: int) -> Self:
        return self if isinstance(other, int) and other == 0 else NotImplemented  # for sum()

    def __mul__(self, factor: float) -> Self:
        """A change of scale, within the same family."""
        scale = as_number("the factor", factor)
        arguments = self._arguments()
        with np.errstate(over="ignore"):  # the core refuses an infinite rate
            for name in arguments.keys() & {"rate", "rates", "T"}:
                arguments[name] = arguments[name] / scale
            if type(self) is not PhaseType:
                return type(self)(**arguments)
            rates, *places = self._native.generator.jumps
            jumps, exits = (rates / scale, *places), self.exit_rates / scale
        return cast(Self, from_parts(self.alpha, jumps, exits, arguments["T"]))

    def residual(self, age: float) -> "PhaseType":
        """The time that remains to one that has lasted until `age`."""
        elapsed = as_number("age", age, allow_zero=True)
        # In legs, after each of which the state is scaled back up before it can underflow.
        legs = 1 + float(self.cumulative_hazard(elapsed)) // 100
        if legs > 100:
            raise InputError(f"age is {elapsed:.10g}; the survival to it must be above exp(−10000)")
        generator, alpha = self._native.generator, self._native.alpha
        for _ in range(int(legs)):
            alpha = _core.expm_action(generator, alpha, np.array([elapsed / legs]))[0]
            alpha = alpha / alpha.sum()
        if generator.is_bidiagonal():
            return CF1(alpha, generator.rates)
        return from_parts(alpha, generator.jumps, generator.exits, self.T)

    def canonical(self, form: int = 1) -> "PhaseType":
        """An acyclic model in Cumani's form 1 (a `CF1`), 2, or 3 (a `Coxian`)."""
        if (number := as_integer("form", form, 1, 3)) == 3:
            return to_coxian(_core.canonical_form_3(self._native))
        cf1 = to_cf1(_core.canonical_form_1(self._native))
        if number == 1:
            return cf1
        # The fastest phase, through which every path runs, comes first.
        m, rates = cf1.order, cf1.rates
        rows = np.append(np.zeros(m - 1, dtype=int), np.arange(1, m - 1))
        columns = np.append(np.arange(1, m), np.arange(2, m))
        moves = np.append(cf1.alpha[:-1] * rates[-1], rates[:-2])
        jumps = csr((moves[moves > 0], (rows[moves > 0], columns[moves > 0])), m)
        exits = np.zeros(m)
        exits[-1], exits[0] = rates[max(m - 2, 0)], cf1.alpha[-1] * rates[-1]
        generator = _core.Generator.from_parts((jumps.data, jumps.indices, jumps.indptr), exits)
        return from_piece(np.eye(1, m).ravel(), generator)

    def _piece_loglik(self, piece: _core.Observations, threads: int = 0) -> float:
        return _core.loglik(self._native, piece, threads)


def from_parts(alpha: ArrayLike, jumps: Any, exits: Floats, T: Matrix = None) -> PhaseType:
    """A model that keeps a rare exit, which the diagonal of T would round away.

    `jumps` holds the rates off the diagonal, as CSR or as the core's tuple.
    """
    model = PhaseType.__new__(PhaseType)
    parts = jumps if isinstance(jumps, tuple) else (jumps.data, jumps.indices, jumps.indptr)
    model._build(as_vector("alpha", alpha), _core.Generator.from_parts(parts, exits))
    if T is not None:
        model._set(T=as_square("T", T))
    return model


def from_piece(alpha: Floats, generator: _core.Generator) -> PhaseType:
    """A model that was made from others."""
    T = from_generator(generator, sparse=alpha.size > SPARSE_FROM)
    return from_parts(alpha, generator.jumps, generator.exits, T)


def as_rates(rates: ArrayLike) -> Floats:
    values = positive("rates", as_vector("rates", rates))
    if values.size == 0:
        raise InputError("rates is empty; it must have at least one entry")
    return values


def first_phase(order: int) -> Floats:
    return np.eye(1, order).ravel()


def in_series(rates: Floats, exit_probabilities: Floats) -> _core.Generator:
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
        start, speeds = as_vector("alpha", alpha), as_rates(rates)
        if (np.diff(speeds) < 0).any():
            canonical = _core.PhaseType.cf1(start, speeds)
            start, speeds = canonical.alpha, read_only(canonical.generator.rates)
        self._set(rates=speeds)
        self._build(start, _core.Generator.bidiagonal(speeds))


class Coxian(PhaseType):
    """Phases in series, entered at the first; each ends the time with its exit probability.

    The last probability is 1, and may be left out.
    """

    rates: Floats
    exit_probabilities: Floats

    def __init__(self, rates: ArrayLike, exit_probabilities: ArrayLike) -> None:
        speeds = as_rates(rates)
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
        self._build(first_phase(speeds.size), in_series(speeds, exits))


def to_cf1(native: _core.PhaseType) -> CF1:
    """A bidiagonal model of the core."""
    return CF1(native.alpha, native.generator.rates)


def to_coxian(native: _core.PhaseType) -> Coxian:
    """A model of the core that has the Coxian pattern."""
    generator = native.generator
    return Coxian(generator.rates, np.minimum(generator.exits / generator.rates, 1))
