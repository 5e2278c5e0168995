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
    probabilities,
    show,
)
from .._backends import Plottable
from .._immutable import Immutable
from ..errors import InputError
from ..tables.coerce import as_data
from . import averages


def keep_shape(name: str, values: ArrayLike, function: Callable[[Floats], Floats]) -> Shaped:
    """Apply a function of vectors to a number or an array of any shape."""
    array = as_floats(name, values)
    return function(array.ravel()).reshape(array.shape)[()]


class Distribution(Immutable, Plottable):
    """A distribution of a time. Vectorized methods keep their argument's shape.

    Examples
    --------
    >>> isinstance(ph.Erlang(2, 1), ph.distributions.Distribution)
    True
    """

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
        """The chance to have ended by x: P(X ≤ x).

        Parameters
        ----------
        x
            Times, in any shape.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> ph.Erlang(2, 1).cdf([1, 5]).round(4)
        array([0.2642, 0.9596])
        """
        return self._at(_core.Function.cdf, x)

    def logcdf(self, x: ArrayLike) -> Shaped:
        """log P(X ≤ x), also where the probability itself underflows.

        Parameters
        ----------
        x
            Times, in any shape.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> ph.Erlang(200, 1).logcdf([1, 10]).round(2)
        array([-864.23, -412.66])
        """
        return self._at(_core.Function.log_cdf, x)

    def sf(self, x: ArrayLike) -> Shaped:
        """The survival function, or reliability: P(X > x).

        Parameters
        ----------
        x
            Times, in any shape.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> ph.Erlang(2, 1).sf([1, 5]).round(4)
        array([0.7358, 0.0404])
        """
        return self._at(_core.Function.sf, x)

    def logsf(self, x: ArrayLike) -> Shaped:
        """log P(X > x), also where the probability itself underflows.

        Parameters
        ----------
        x
            Times, in any shape.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> ph.Exponential(1).logsf([1, 1000])
        array([   -1., -1000.])
        """
        return self._at(_core.Function.log_sf, x)

    def hazard(self, x: ArrayLike) -> Shaped:
        """The rate of ending at x, given survival so far.

        It loses as many digits as the cumulative hazard has, and keeps at least seven.

        Parameters
        ----------
        x
            Times, in any shape.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> ph.Erlang(2, 1).hazard([1, 9])
        array([0.5, 0.9])
        """
        return self._at(_core.Function.hazard, x)

    def cumulative_hazard(self, x: ArrayLike) -> Shaped:
        """−log P(X > x).

        Parameters
        ----------
        x
            Times, in any shape.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> ph.Exponential(0.5).cumulative_hazard([1, 10])
        array([0.5, 5. ])
        """
        return 0.0 - self.logsf(x)

    def ppf(self, q: ArrayLike) -> Shaped:
        """The quantile: the least x with P(X ≤ x) ≥ q.

        Parameters
        ----------
        q
            Probabilities from 0 to 1, in any shape.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> ph.Erlang(2, 1).ppf([0.1, 0.5]).round(4)
        array([0.5318, 1.6783])
        """
        return self._inverse(q, _core.Tail.lower)

    def isf(self, q: ArrayLike) -> Shaped:
        """The least x with P(X > x) ≤ q. It keeps the digits of a small q, which `ppf(1 - q)`
        loses.

        Parameters
        ----------
        q
            Probabilities from 0 to 1, in any shape.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> ph.Exponential(1).isf([0.5, 1e-30]).round(3)
        array([ 0.693, 69.078])
        """
        return self._inverse(q, _core.Tail.upper)

    def rvs(self, size: Any = None, random_state: Any = None) -> Shaped:
        """Independent random values.

        Parameters
        ----------
        size
            Their number or shape; None gives one number.
        random_state
            A seed, or a NumPy Generator or RandomState.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> ph.Erlang(2, 1).rvs((2, 3), random_state=0).shape
        (2, 3)
        """
        if size is None:
            return self._draw(draw_seed(random_state))
        shape = as_shape(size)
        return self._sample(math.prod(shape), draw_seed(random_state)).reshape(shape)[()]

    def moment(self, k: float) -> float:
        """The raw moment E[Xᵏ].

        Parameters
        ----------
        k
            Its order.

        Returns
        -------
        float

        Examples
        --------
        >>> ph.Exponential(1).moment(3)
        6.0
        """
        if not isinstance(k, float | np.floating) or not 0 < float(k) < 100_000 or k % 1 == 0:
            return self._moment(as_integer("k", k, 0, 100_000))
        if self._moment(math.floor(k)) == math.inf:
            return math.inf
        with np.errstate(divide="ignore", over="ignore"):
            return self._average(lambda x, logs: np.exp(float(k) * np.log(x) + logs), 0, math.inf)

    def mean(self) -> float:
        """The expected time.

        Returns
        -------
        float

        Examples
        --------
        >>> ph.Erlang(3, 2).mean()
        1.5
        """
        return self.moment(1)

    def var(self) -> float:
        """The variance.

        Returns
        -------
        float

        Examples
        --------
        >>> ph.Erlang(4, 1).var()
        4.0
        """
        second = self.moment(2)
        return second if second == math.inf else max(second - self.mean() ** 2, 0.0)

    def std(self) -> float:
        """The standard deviation.

        Returns
        -------
        float

        Examples
        --------
        >>> ph.Erlang(4, 1).std()
        2.0
        """
        return math.sqrt(self.var())

    def median(self) -> float:
        """The time by which half have ended.

        Returns
        -------
        float

        Examples
        --------
        >>> round(ph.Exponential(1).median(), 4)
        0.6931
        """
        return float(self.ppf(0.5))

    def support(self) -> tuple[float, float]:
        """The ends of the range of times.

        Returns
        -------
        tuple of float

        Examples
        --------
        >>> ph.Exponential(1).support()
        (0.0, inf)
        """
        return 0.0, np.inf

    def _average(self, weighted: averages.Weighted, low: float, high: float) -> float:
        return averages.series(self, weighted, low, high)

    def _standardized(self, k: int) -> float:
        """E[((X − mean) / std)^k]."""
        mean, spread = self.mean(), self.std()
        if not 0 < spread < math.inf:
            return math.nan
        raw = [self.moment(j) for j in range(k + 1)]
        if mean < 10 * spread and 1e-70 < spread < 1e70:
            if raw[k] == math.inf:
                return math.inf
            terms = (math.comb(k, j) * raw[j] * (-mean) ** (k - j) for j in range(k + 1))
            return math.fsum(terms) / spread**k
        # The raw moments would cancel, or leave the range of a double.
        return self._central_moment(k, spread)

    def _central_moment(self, k: int, unit: float) -> float:
        mean = self.mean()
        return self._average(lambda x, logs: ((x - mean) / unit) ** k * np.exp(logs), 0, math.inf)

    def skewness(self) -> float:
        """E[(X − mean)³] / std³; 2 for an exponential time.

        Returns
        -------
        float

        Examples
        --------
        >>> round(ph.Exponential(1).skewness(), 6)
        2.0
        """
        return self._standardized(3)

    def kurtosis(self) -> float:
        """The excess E[(X − mean)⁴] / std⁴ − 3, as in `stats`; 6 for an exponential time.

        Returns
        -------
        float

        Examples
        --------
        >>> round(ph.Exponential(1).kurtosis(), 6)
        6.0
        """
        return self._standardized(4) - 3

    def stats(self, moments: str = "mv") -> Any:
        """The mean, variance, skewness and excess kurtosis, as SciPy gives them.

        Parameters
        ----------
        moments : str
            Which of "m", "v", "s" and "k".

        Returns
        -------
        float or tuple of float
            Always in that order.

        Examples
        --------
        >>> ph.Exponential(1).stats("mvsk")
        (1.0, 1.0, 2.0, 6.0)
        """
        methods = {"m": self.mean, "v": self.var, "s": self.skewness, "k": self.kurtosis}
        if not isinstance(moments, str) or not moments or set(moments) - methods.keys():
            raise InputError(f"moments is {show(moments)}; it must hold letters of 'mvsk'")
        values = tuple(method() for letter, method in methods.items() if letter in moments)
        return values if len(values) > 1 else values[0]

    def interval(self, confidence: ArrayLike) -> tuple[Shaped, Shaped]:
        """The two times that hold a probability between them, and equal tails beyond.

        Parameters
        ----------
        confidence
            That probability, in any shape.

        Returns
        -------
        tuple
            The lower and the upper time.

        Examples
        --------
        >>> np.round(ph.Exponential(1).interval(0.9), 3)
        array([0.051, 2.996])
        """
        tail = (1 - probabilities("confidence", as_floats("confidence", confidence))) / 2
        return self.ppf(tail), self.isf(tail)

    def expect(
        self,
        func: Callable[[float], float] | None = None,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
    ) -> float:
        """The mean of a function of the time, to about nine digits.

        Parameters
        ----------
        func : callable, optional
            Of one number. None is the time itself.
        lb, ub : float, optional
            Only times from `lb` to `ub`, both included, count.
        conditional : bool
            Whether to divide by the probability of those times.

        Returns
        -------
        float

        Examples
        --------
        >>> round(ph.Exponential(1).expect(lb=2, conditional=True), 9)
        3.0
        """
        if func is not None and not callable(func):
            raise InputError(f"func is {show(func)}; it must be None or a function")
        low, high = _bound("lb", lb, -math.inf), _bound("ub", ub, math.inf)
        if low > high:
            raise InputError(f"lb is {low:.10g}; it must be at most ub, {high:.10g}")
        each = np.asarray if func is None else np.vectorize(func, otypes=[float])
        total = self._average(lambda x, logs: each(x) * np.exp(logs), low, high)
        if not conditional:
            return total
        if not (share := self._average(lambda _, logs: np.exp(logs), low, high)) > 1e-250:
            raise InputError("the times from lb to ub must have a probability above 1e-250")
        return total / share

    def entropy(self) -> float:
        """The entropy −E[log pmf(X)], in nats.

        Returns
        -------
        float

        Examples
        --------
        >>> round(ph.DiscretePhaseType([1], [[0.5]]).entropy(), 4)
        1.3863
        """
        return self._average(lambda _, logs: -np.nan_to_num(logs) * np.exp(logs), 0, math.inf)


def _bound(name: str, value: object, default: float) -> float:
    bound = as_floats(name, default if value is None else value)
    if bound.ndim > 0 or np.isnan(bound):
        raise InputError(f"{name} is {show(value)}; it must be None or one number")
    return float(bound)


class ContinuousDistribution(Distribution):
    def pdf(self, x: ArrayLike) -> Shaped:
        """The density, to ten significant digits in both tails.

        Parameters
        ----------
        x
            Times, in any shape.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> ph.Erlang(2, 1).pdf([0, 1]).round(4)
        array([0.    , 0.3679])
        """
        return self._at(_core.Function.pdf, x)

    def logpdf(self, x: ArrayLike) -> Shaped:
        """The logarithm of the density, also where the density itself underflows.

        Parameters
        ----------
        x
            Times, in any shape.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> ph.Exponential(1).logpdf([1, 1000])
        array([   -1., -1000.])
        """
        return self._at(_core.Function.log_pdf, x)

    def _average(self, weighted: averages.Weighted, low: float, high: float) -> float:
        return averages.integral(self, weighted, low, high)

    def entropy(self) -> float:
        """The differential entropy −E[log pdf(X)], in nats.

        Returns
        -------
        float

        Examples
        --------
        >>> round(ph.Exponential(1).entropy(), 6)
        1.0
        """
        return self._average(
            lambda x, logs: np.nan_to_num(np.log(x) - logs) * np.exp(logs), 0, math.inf
        )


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
        """The exact log-likelihood.

        Parameters
        ----------
        data
            Plain numbers, or any data that `phcore.fit` takes.

        Returns
        -------
        float

        Examples
        --------
        >>> round(ph.Exponential(1).loglik([1, 2, 3]), 6)
        -6.0
        """
        return math.fsum(as_data(data)._map(self._piece_loglik))

    def _piece_loglik(self, piece: _core.Observations) -> float:
        raise NotImplementedError


class ContinuousChainDistribution(ChainDistribution, ContinuousDistribution):
    # NumPy then leaves `np.float64(3) * model` to __rmul__.
    __array_ufunc__ = None

    def laplace(self, s: ArrayLike) -> Shaped:
        """The Laplace transform E[exp(−sX)]; infinite where the integral diverges.

        Parameters
        ----------
        s
            Real or complex numbers, in any shape.

        Returns
        -------
        float, complex or ndarray

        Examples
        --------
        >>> ph.Exponential(1).laplace([0, 1, -2])
        array([1. , 0.5, inf])
        """
        return self._transform("s", s)

    def __mul__(self, factor: float) -> Self:
        raise NotImplementedError

    def __rmul__(self, factor: float) -> Self:
        return self.__mul__(factor)

    def __truediv__(self, divisor: float) -> Self:
        return self * (1 / as_number("the divisor", divisor))
