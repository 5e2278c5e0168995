"""The methods that every distribution derives from a few of its own."""

import math
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import (
    Floats,
    Shaped,
    as_floats,
    as_integer,
    as_number,
    as_real_or_complex,
    as_shape,
    draw_seed,
)
from .._backends import Plottable
from .._immutable import Immutable
from ..tables.coerce import as_data


def keep_shape(name: str, values: ArrayLike, function: Callable[[Floats], Floats]) -> Shaped:
    """Apply a function of vectors to a number or an array of any shape."""
    array = as_floats(name, values)
    return function(array.ravel()).reshape(array.shape)[()]


class Distribution(Immutable, Plottable):
    """A distribution of a time. Vectorized methods keep their argument's shape."""

    def _evaluate(self, function: _core.Function, x: Floats) -> Floats:
        raise NotImplementedError

    def _quantile(self, q: Floats, tail: _core.Tail) -> Floats:
        raise NotImplementedError

    def _sample(self, count: int, seed: int) -> Floats:
        raise NotImplementedError

    def _draw(self, seed: int) -> Shaped:
        return self._sample(1, seed).reshape(())[()]

    def _moment(self, k: int) -> float:
        raise NotImplementedError

    def _at(self, function: _core.Function, x: ArrayLike) -> Shaped:
        return keep_shape("x", x, lambda times: self._evaluate(function, times))

    def _inverse(self, q: ArrayLike, tail: _core.Tail) -> Shaped:
        return keep_shape("q", q, lambda p: self._quantile(p, tail))

    def cdf(self, x: ArrayLike) -> Shaped:
        """P(X ≤ x)."""
        return self._at(_core.Function.cdf, x)

    def logcdf(self, x: ArrayLike) -> Shaped:
        """log P(X ≤ x), also where the probability itself underflows."""
        return self._at(_core.Function.log_cdf, x)

    def sf(self, x: ArrayLike) -> Shaped:
        """P(X > x)."""
        return self._at(_core.Function.sf, x)

    def logsf(self, x: ArrayLike) -> Shaped:
        """log P(X > x), also where the probability itself underflows."""
        return self._at(_core.Function.log_sf, x)

    def hazard(self, x: ArrayLike) -> Shaped:
        """The rate of ending at x, given survival so far."""
        return self._at(_core.Function.hazard, x)

    def cumulative_hazard(self, x: ArrayLike) -> Shaped:
        """−log P(X > x)."""
        return 0.0 - self.logsf(x)

    def ppf(self, q: ArrayLike) -> Shaped:
        """The quantile: the least x with P(X ≤ x) ≥ q."""
        return self._inverse(q, _core.Tail.lower)

    def isf(self, q: ArrayLike) -> Shaped:
        """The least x with P(X > x) ≤ q."""
        return self._inverse(q, _core.Tail.upper)

    def rvs(self, size: Any = None, random_state: Any = None) -> Shaped:
        """Random values; `random_state` is a seed, or a NumPy Generator or RandomState."""
        if size is None:
            return self._draw(draw_seed(random_state))
        shape = as_shape(size)
        return self._sample(math.prod(shape), draw_seed(random_state)).reshape(shape)[()]

    def moment(self, k: int) -> float:
        """E[X^k]."""
        return self._moment(as_integer("k", k, 0, 100_000))

    def mean(self) -> float:
        return self.moment(1)

    def var(self) -> float:
        second = self.moment(2)
        return second if second == math.inf else max(second - self.mean() ** 2, 0.0)

    def std(self) -> float:
        return math.sqrt(self.var())

    def median(self) -> float:
        return float(self.ppf(0.5))

    def support(self) -> tuple[float, float]:
        return 0.0, np.inf


class ContinuousDistribution(Distribution):
    def pdf(self, x: ArrayLike) -> Shaped:
        """The density."""
        return self._at(_core.Function.pdf, x)

    def logpdf(self, x: ArrayLike) -> Shaped:
        """The logarithm of the density, also where the density itself underflows."""
        return self._at(_core.Function.log_pdf, x)


class ChainDistribution(Distribution):
    """The time until a Markov chain is absorbed, as a model of the core."""

    alpha: Floats
    _native: _core.PhaseType | _core.PiecewisePhaseType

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

    def _transform(self, name: str, given: ArrayLike) -> Shaped:
        points = as_real_or_complex(name, given)
        values = self._native.transform(points.ravel())
        return (values if np.iscomplexobj(points) else values.real).reshape(points.shape)[()]

    def loglik(self, data: Any) -> float:
        """The exact log-likelihood of plain numbers or of a data object."""
        return math.fsum(as_data(data)._map(self._piece_loglik))

    def _piece_loglik(self, piece: _core.Observations) -> float:
        raise NotImplementedError


class ContinuousChainDistribution(ChainDistribution, ContinuousDistribution):
    # NumPy then leaves `np.float64(3) * model` to __rmul__.
    __array_ufunc__ = None

    def laplace(self, s: ArrayLike) -> Shaped:
        """E[exp(−sX)] at real or complex s; infinite where the integral diverges."""
        return self._transform("s", s)

    def __mul__(self, factor: float) -> Self:
        raise NotImplementedError

    def __rmul__(self, factor: float) -> Self:
        return self.__mul__(factor)

    def __truediv__(self, divisor: float) -> Self:
        return self * (1 / as_number("the divisor", divisor))
