"""The continuous phase-type distribution, and its canonical forms."""

import functools
import math
from typing import Any, ClassVar, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import (
    Floats,
    Shaped,
    as_floats,
    as_integer,
    as_number,
    as_vector,
    non_negative,
    positive,
    probabilities,
    read_only,
)
from .._matrices import Matrix, as_square, csr, from_generator, to_generator
from ..errors import InputError
from . import reduction
from .base import ContinuousChainDistribution
from .graph import Graph

#: A named family gives its T as a dense array up to this order, and as a sparse one beyond.
DENSE_UP_TO = 2000
#: A model that is made from others has a sparse T beyond this order.
SPARSE_FROM = 200
#: `reduce` looks for poles that cancel up to this order.
_MOST_SHORTENED = 500


class PhaseType(ContinuousChainDistribution):
    """The time until a Markov chain is absorbed.

    `a + b` is the sum of two independent times, and `3 * a` a change of scale. Rounding is no
    error: `alpha` may miss 1, and a row of `T` may exceed 0, by about 1e-6 of its size.

    Parameters
    ----------
    alpha
        The probability of starting in each phase.
    T
        The rates between the phases, dense or SciPy sparse. What a row lacks of summing to zero is
        that phase's exit rate.
    atom
        The probability of a time of zero. `alpha` then sums to 1 − atom.

    Examples
    --------
    >>> model = ph.PhaseType([1, 0], [[-2, 1], [0, -1]])
    >>> model.exit_rates, model.mean()
    (array([1., 1.]), 1.0)
    """

    _native: _core.PhaseType
    atom: float = 0.0
    #: The subclass for a positive `atom`, which sets this.
    _with_atom: ClassVar[Any]

    def __init__(self, alpha: ArrayLike, T: Matrix, *, atom: float = 0.0) -> None:
        matrix, start = as_square("T", T), as_vector("alpha", alpha)
        if as_number("atom", atom, allow_zero=True) == 0:
            self._set(T=matrix)
            self._build(start, to_generator(matrix))
            return
        mass = non_negative("alpha", start).sum()
        part = PhaseType(start / mass if mass > 0 else first_phase(start.size), matrix)
        object.__setattr__(self, "__class__", self._with_atom)
        self._with_atom.__init__(self, part, start, atom)

    def _arguments(self) -> dict[str, Any]:
        arguments = super()._arguments()
        return {name: value for name, value in arguments.items() if name != "atom" or value}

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

    def _central_moment(self, k: int, unit: float) -> float:
        return Graph.of(self._native).central_moment(k, unit)

    def std(self) -> float:
        return self._native.standard_deviation()

    def var(self) -> float:
        deviation = self.std()
        return deviation * deviation

    def __add__(self, other: "PhaseType") -> "PhaseType":
        """The sum of two independent times."""
        if not isinstance(other, PhaseType):
            return NotImplemented
        if other.atom:
            return other + self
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
        """The time that remains to one that has lasted until `age`.

        Parameters
        ----------
        age
            The time survived so far.

        Returns
        -------
        PhaseType

        Examples
        --------
        >>> round(ph.Erlang(2, 1).residual(3).mean(), 6)
        1.25
        """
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
        """The same distribution in one of Cumani's canonical forms.

        Parameters
        ----------
        form
            1 gives a `CF1`, 2 a series whose fastest phase comes first, and 3 a `Coxian`.

        Returns
        -------
        PhaseType

        Examples
        --------
        >>> ph.HyperExponential([0.5, 0.5], [1, 2]).canonical()
        CF1(alpha=[0.25, 0.75], rates=[1., 2.])
        """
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

    def reduce(self) -> "PhaseType":
        """The same distribution with fewer phases, or this model if none can be saved.

        Phases that are never visited go, and those with like futures or like pasts are merged. An
        acyclic model of up to 500 also loses those whose poles cancel. A still smaller form may
        exist.

        Returns
        -------
        PhaseType

        Examples
        --------
        >>> ph.maximum(*[ph.Exponential(1)] * 6).reduce().order
        6
        """
        best = from_graph(reduction.lumped(Graph.of(self._native)))
        if best.order <= _MOST_SHORTENED:
            try:
                series = to_cf1(_core.canonical_form_1(best._native))
            except InputError:  # it is cyclic
                series = None
            if series is not None:
                shorter = CF1(*reduction.shortened(series.alpha, series.rates))
                best = shorter if shorter.order < best.order else best
        return best if best.order < self.order else self

    def occupation_times(self) -> Floats:
        """The expected time in each phase until absorption, α (−T)⁻¹.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> ph.Hypoexponential([1, 4]).occupation_times()
        array([1.  , 0.25])
        """
        return Graph.of(self._native).occupation()

    def absorption_probabilities(self, causes: ArrayLike | None = None) -> Floats:
        """The probability of each exit. With `atom`, they sum to 1.

        Parameters
        ----------
        causes : matrix, optional
            The rate from each phase (a row) to each absorbing state (a column); the rows sum to
            `exit_rates`. None takes each phase's exit as one of its own.

        Returns
        -------
        array
            One probability for each cause, or for each phase.

        Examples
        --------
        >>> ph.PhaseType([1, 0], [[-4, 3], [0, -1]]).absorption_probabilities()
        array([0.25, 0.75])
        """
        if causes is None:
            return self.occupation_times() * self.exit_rates
        rates = non_negative("causes", as_floats("causes", causes))
        if rates.ndim != 2 or len(rates) != self.order:
            raise InputError(f"causes has the shape {rates.shape}; it must have {self.order} rows")
        sums = rates.sum(axis=1)
        differs = abs(sums - self.exit_rates) > 1e-6 * sums - 1e-14 * self.T.diagonal()
        if differs[row := int(np.argmax(differs))]:
            raise InputError(
                f"row {row} of causes sums to {sums[row]:.10g}; it must sum to that phase's exit "
                f"rate, {self.exit_rates[row]:.10g}"
            )
        return self.occupation_times() @ rates

    def reward(self, rates: ArrayLike) -> "PhaseType":
        """The distribution of the reward that is earned until absorption.

        Parameters
        ----------
        rates : array
            What each phase earns in a unit of time. None may be negative.

        Returns
        -------
        PhaseType
            It has the phases that earn, and an `atom` if a path can avoid them all.

        Examples
        --------
        >>> cost = ph.PhaseType([1, 0], [[-4, 3], [0, -1]]).reward([0, 100])
        >>> cost.atom, cost.mean()
        (0.25, 75.0)
        """
        earned = non_negative("rates", as_vector("rates", rates, length=self.order, like="alpha"))
        if not earned.any():
            return cast(PhaseType, self._with_atom._of(self, 0.0, 1.0))
        graph, nothing = Graph.of(self._native).earning(earned)
        mass = float(graph.alpha.sum())
        start = graph.alpha / mass if mass else first_phase(graph.alpha.size)
        part = from_graph(graph._replace(alpha=start))
        return cast(PhaseType, self._with_atom._of(part, mass, nothing))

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


def from_graph(graph: Graph) -> PhaseType:
    native = from_parts(*graph)._native
    return from_piece(native.alpha, native.generator)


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

    Parameters
    ----------
    alpha
        The probability of starting in each phase.
    rates
        The rate of leaving each phase, for the next or from the last to the end.

    Examples
    --------
    >>> ph.CF1([0.25, 0.75], [1, 2]).mean()
    0.75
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
    """Phases in series, entered at the first; each may end the time.

    Parameters
    ----------
    rates
        The rate of leaving each phase.
    exit_probabilities
        The chance to end after each. The last is 1, and may be left out.

    Examples
    --------
    >>> ph.Coxian([2, 1], [0.5]).mean()
    1.0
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
