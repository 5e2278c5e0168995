"""The continuous phase-type distribution."""

import functools
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import Floats, as_number, as_vector, read_only
from .._matrices import Matrix, as_square, from_generator, to_generator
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
        from .forms import residual

        return residual(self, age)

    def canonical(self, form: int = 1) -> "PhaseType":
        """An acyclic model in Cumani's form 1 (a `CF1`), 2, or 3 (a `Coxian`)."""
        from .forms import canonical

        return canonical(self, form)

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
