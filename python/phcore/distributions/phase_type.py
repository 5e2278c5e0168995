"""The continuous phase-type distribution."""

import functools
import math
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import Floats, Shaped, as_number, as_real_or_complex, as_vector, read_only
from .._matrices import Matrix, as_square, from_generator, to_generator
from ..data import as_data
from .base import ContinuousDistribution

#: A named family gives its T as a dense array up to this order, and as a sparse one beyond.
DENSE_UP_TO = 2000


class PhaseType(ContinuousDistribution):
    """The time until a Markov chain is absorbed.

    It starts in phase i with probability `alpha[i]`. `T` holds the rates between the phases, dense
    or SciPy sparse; what a row lacks of summing to zero is that phase's exit rate.
    """

    alpha: Floats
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

    @property
    def order(self) -> int:
        """The number of phases."""
        return self.alpha.size

    def _evaluate(self, function: _core.Function, x: Floats) -> Floats:
        return self._native.evaluate(function, x)

    def _quantile(self, q: Floats, tail: _core.Tail) -> Floats:
        return self._native.quantile(q, tail)

    def _sample(self, count: int, seed: int) -> Floats:
        return self._native.sample(count, seed)

    def _moment(self, k: int) -> float:
        return self._native.moment(k)

    def std(self) -> float:
        return self._native.standard_deviation()

    def var(self) -> float:
        deviation = self.std()
        return deviation * deviation

    def laplace(self, s: ArrayLike) -> Shaped:
        """E[exp(−sX)] at real or complex s; infinite where the integral diverges."""
        points = as_real_or_complex("s", s)
        values = np.array([self._native.laplace(point) for point in points.flat], dtype=complex)
        return (values if np.iscomplexobj(points) else values.real).reshape(points.shape)[()]

    # NumPy then leaves `np.float64(3) * model` to __rmul__.
    __array_ufunc__ = None

    def __add__(self, other: "PhaseType") -> "PhaseType":
        """The sum of two independent times."""
        from .algebra import convolution

        return convolution(self, other) if isinstance(other, PhaseType) else NotImplemented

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

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Self:
        return self * (1 / as_number("the divisor", divisor))

    def residual(self, age: float) -> "PhaseType":
        """The time that remains to one that has lasted until `age`."""
        from .algebra import residual

        return residual(self, age)

    def canonical(self, form: int = 1) -> "PhaseType":
        """An acyclic model in Cumani's form 1 (a `CF1`), 2, or 3 (a `Coxian`)."""
        from .algebra import canonical

        return canonical(self, form)

    def loglik(self, data: Any) -> float:
        """The exact log-likelihood of plain numbers or of a data object."""
        return math.fsum(as_data(data)._map(self._piece_loglik))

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
