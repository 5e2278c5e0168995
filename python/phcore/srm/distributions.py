"""The laws of detection time that are not continuous phase-type ones."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import Floats, Shaped, as_choice, as_number, as_vector, require
from ..distributions.base import ContinuousDistribution, Distribution
from ..errors import InputError
from .laws import LAWS, Pair, log1mexp


class FromLogarithms(Distribution):
    """Derives every function from the logarithms of the tails and of the density or mass."""

    def _tails(self, t: Floats) -> Pair:
        raise NotImplementedError

    def _log_density(self, t: Floats) -> Floats:
        raise NotImplementedError

    def _log_hazard(self, t: Floats) -> Floats:
        return np.asarray(self._log_density(t) - self._tails(t)[1])

    def _evaluate(self, function: _core.Function, x: Floats) -> Floats:
        name, t = function.name.removeprefix("log_"), np.clip(x, 0, np.finfo(float).max)
        with np.errstate(all="ignore"):
            if name == "hazard":
                logs = np.where(x < 0, -np.inf, self._log_hazard(t))
            elif name == "pdf":
                logs = np.where((x < 0) | (x == np.inf), -np.inf, self._log_density(t))
            else:
                limit = 0 if name == "cdf" else -np.inf
                logs = np.where(x == np.inf, limit, self._tails(t)[name == "sf"])
            # Only an overflow far out in the tail makes inf − inf.
            logs = np.where(np.isnan(logs), {"hazard": np.inf, "cdf": 0}.get(name, -np.inf), logs)
            logs[np.isnan(x)] = np.nan
            return logs if function.name.startswith("log_") else np.exp(logs)

    def _quantile(self, q: Floats, tail: _core.Tail) -> Floats:
        """By bisection on the bits of a double, which ascend with its value."""
        is_lower = tail == _core.Tail.lower
        low, high = np.zeros(q.size, np.int64), np.full(q.size, np.inf).view(np.int64)
        with np.errstate(all="ignore"):
            target = np.log(q)
            for _ in range(63):
                middle = low + (high - low) // 2
                log_cdf, log_sf = self._tails(middle.view(float))
                is_short = log_cdf < target if is_lower else log_sf > target
                low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        first, last = (q == 0, q == 1) if is_lower else (q == 1, q == 0)
        ends = [np.nan, self.support()[0], np.inf]
        return np.select([~((q >= 0) & (q <= 1)), first, last], ends, high.view(float))

    def _sample(self, count: int, seed: int) -> Floats:
        return self._quantile(1 - np.random.default_rng(seed).random(count), _core.Tail.upper)


class ClassicalDistribution(FromLogarithms, ContinuousDistribution):
    """The detection time of a classical fault model.

    Parameters
    ----------
    family
        Its name, as in `fit`.
    parameters
        Two numbers, in the order of `parameter_names`.

    Examples
    --------
    >>> ph.srm.ClassicalDistribution("weibull", [2, 10]).parameter_names
    ('shape', 'scale')
    """

    family: str
    parameters: Floats

    def __init__(self, family: str, parameters: ArrayLike) -> None:
        names = LAWS[as_choice("family", family, LAWS)].names
        values = as_vector("parameters", parameters, length=2, like=f"({', '.join(names)})")
        holds = np.isfinite(values) & ((values > 0) | np.equal(names, "mu"))
        require("parameters", values, holds, "finite, and positive unless it is mu")
        self._set(family=family, parameters=values)

    @property
    def parameter_names(self) -> tuple[str, str]:
        return LAWS[self.family].names

    def _tails(self, t: Floats) -> Pair:
        return LAWS[self.family].tails(t, *self.parameters)

    def _log_density(self, t: Floats) -> Floats:
        return np.asarray(LAWS[self.family].log_pdf(t, *self.parameters))

    def _moment(self, k: int) -> float:
        closed = LAWS[self.family].log_moment
        with np.errstate(all="ignore"):
            if closed is not None:
                return float(np.exp(closed(k, *self.parameters)))
            # ∫ isf(q)^k dq by the trapezoidal rule in the log-odds of q; these tails are light.
            odds = np.exp(np.arange(-min(50 + 5 * k, 700), 36, 0.125))
            q = odds / (1 + odds)
            return float(self.isf(q) ** k @ (q / (1 + odds)) / 8)


class Geometric(FromLogarithms):
    """The number of the test, 1, 2, ..., that finds a fault.

    Parameters
    ----------
    probability
        The chance that each test does.

    Examples
    --------
    >>> ph.srm.Geometric(0.25).mean()
    4.0
    """

    probability: float

    def __init__(self, probability: float) -> None:
        value = as_number("probability", probability)
        if value >= 1:
            raise InputError(f"probability is {value:.10g}; it must be below 1")
        self._set(probability=value, _rate=-math.log1p(-value))

    _rate: float

    def pmf(self, x: ArrayLike) -> Shaped:
        """P(X = x).

        Parameters
        ----------
        x
            Times, in any shape.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> ph.srm.Geometric(0.5).pmf([1, 2])
        array([0.5 , 0.25])
        """
        return self._at(_core.Function.pdf, x)

    def logpmf(self, x: ArrayLike) -> Shaped:
        """log P(X = x).

        Parameters
        ----------
        x
            Times, in any shape.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> ph.srm.Geometric(0.5).logpmf([1, 2]).round(4)
        array([-0.6931, -1.3863])
        """
        return self._at(_core.Function.log_pdf, x)

    def support(self) -> tuple[float, float]:
        return 1.0, np.inf

    def _tails(self, t: Floats) -> Pair:
        log_sf = -self._rate * np.floor(t)
        return log1mexp(log_sf), log_sf

    def _log_hazard(self, t: Floats) -> Floats:
        return np.where((t >= 1) & (t % 1 == 0), math.log(self.probability), -np.inf)

    def _log_density(self, t: Floats) -> Floats:
        return self._log_hazard(t) - self._rate * (t - 1)

    def _moment(self, k: int) -> float:
        """X is 1, or 1 + a copy of X: p·m(k) = 1 + (1 − p) Σ C(k, j) m(j), 0 < j < k."""
        moments, row, p = np.ones(1), np.ones(1), self.probability
        with np.errstate(over="ignore"):
            while moments.size <= k and moments[-1] < np.inf:
                row = np.append(row, 0) + np.append(0, row)
                moments = np.append(moments, (1 + (1 - p) * (row[1:-1] @ moments[1:])) / p)
        return float(moments[-1])
