"""Phase-type laws on a changed clock, whose tails need not be exponential."""

import functools
import itertools
import math
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import Floats, Shaped, as_choice, as_number, as_real_or_complex, require, show
from ..errors import InputError
from ..tables.coerce import as_data
from .base import ContinuousDistribution
from .phase_type import PhaseType

TRANSFORMS = ("weibull", "pareto", "log-normal", "log-logistic", "gompertz")
SHAPED = ("weibull", "log-normal", "log-logistic")
IN_PHASES = "approximate(model, order).model gives one that is close to a transformed law"
#: A base is not asked about later times than this, over its mean.
_FAR = 1e250


def _log_softplus(w: Floats) -> Floats:
    """log log(1 + exp(w))."""
    return np.where(w < -37, w, np.log(np.logaddexp(0, w)))


def _log_expm1_exp(w: Floats) -> Floats:
    """log(exp(exp(w)) − 1), the inverse of `_log_softplus`."""
    u = np.exp(w)
    return np.where(w < -37, w, u + np.log(-np.expm1(-u)))


class TransformedPhaseType(ContinuousDistribution):
    """The law of a time T for which h(T) is phase-type.

    Parameters
    ----------
    base : PhaseType
        The law of h(T).
    transform : str
        With u = t / scale, h is u^shape for "weibull", log(1 + u) for "pareto", log(1 + u)^shape
        for "log-normal", log(1 + u^shape) for "log-logistic" and exp(u) − 1 for "gompertz".
    shape, scale : float
        Positive. "pareto" and "gompertz" have no shape.
    age : float
        The time that the clock has already run, so that h(age + T) − h(age) has the law `base`.

    Examples
    --------
    >>> lomax = ph.TransformedPhaseType(ph.PhaseType([1], [[-1.5]]), "pareto", scale=10)
    >>> round(lomax.mean(), 6), lomax.var(), lomax.tail_index
    (20.0, inf, 1.5)
    """

    # NumPy then leaves `np.float64(3) * model` to __rmul__.
    __array_ufunc__ = None

    base: PhaseType
    transform: str
    shape: float
    scale: float
    age: float

    def __init__(
        self, base: PhaseType, transform: str, shape: float = 1, scale: float = 1, age: float = 0
    ) -> None:
        if not isinstance(base, PhaseType):
            raise InputError(f"base is {show(base)}; it must be a PhaseType")
        self._set(
            base=base,
            transform=as_choice("transform", transform, TRANSFORMS),
            shape=as_number("shape", shape),
            scale=as_number("scale", scale),
            age=as_number("age", age, allow_zero=True),
        )
        if transform not in SHAPED and self.shape != 1:
            raise InputError(f"shape is {self.shape:.10g}; the {transform} transform has none")

    @property
    def order(self) -> int:
        """The number of phases."""
        return self.base.order

    @functools.cached_property
    def _decay(self) -> float:
        """The rate at which the base's survival falls in the end."""
        from scipy.sparse import csgraph, csr_array

        T = self.base._native.generator.dense()
        links = csr_array(T > 0)
        starts = np.flatnonzero(self.base.alpha)
        reached = np.isfinite(csgraph.dijkstra(links, indices=starts, min_only=True))
        _, classes = csgraph.connected_components(links, connection="strong")
        blocks = (T[np.ix_(classes == c, classes == c)] for c in np.unique(classes[reached]))
        return -max(float(np.linalg.eigvals(block).real.max()) for block in blocks)

    @property
    def tail_index(self) -> float:
        """The order from which moments are infinite: the a of a survival that falls as t^−a."""
        if self.transform == "log-normal" and self.shape != 1:
            return math.inf if self.shape > 1 else 0.0
        return math.inf if self.transform in ("weibull", "gompertz") else self._decay * self.shape

    def _log_clock(self, total_time: Floats) -> tuple[Floats, Floats]:
        """log h and log h′."""
        y, p = np.log(total_time) - math.log(self.scale), self.shape

        def times(power: float, logs: Floats) -> Floats | float:
            return power * logs if power else 0.0  # also at time zero

        if self.transform == "weibull":
            clock, speed = p * y, times(p - 1, y)
        elif self.transform == "gompertz":
            clock, speed = _log_expm1_exp(y), np.exp(y)
        elif self.transform == "log-logistic":
            clock, speed = _log_softplus(p * y), times(p - 1, y) - np.logaddexp(0, p * y)
        else:
            inner = _log_softplus(y)
            clock, speed = p * inner, times(p - 1, inner) - np.logaddexp(0, y)
        return clock, np.broadcast_to(speed, y.shape) + math.log(p) - math.log(self.scale)

    @functools.cached_property
    def _elapsed(self) -> float:
        with np.errstate(all="ignore"):
            return float(np.exp(self._log_clock(np.array([self.age]))[0][0]))

    def _clock(self, t: Floats) -> tuple[Floats, Floats]:
        """The base's time, and the logarithm of its speed."""
        with np.errstate(all="ignore"):
            log_clock, log_speed = self._log_clock(np.maximum(t, 0) + self.age)
            return np.where(t <= 0, 0, np.maximum(np.exp(log_clock) - self._elapsed, 0)), log_speed

    def _log_time(self, base_time: Floats) -> Floats:
        """The inverse of `_clock`."""
        with np.errstate(all="ignore"):
            v, p = np.log(base_time + self._elapsed), self.shape
            if self.transform == "weibull":
                y = v / p
            elif self.transform == "gompertz":
                y = _log_softplus(v)
            else:
                is_outer = self.transform == "log-normal"
                y = _log_expm1_exp(v / p) if is_outer else _log_expm1_exp(v) / p
            y = y + math.log(self.scale)
            if self.age:
                y = y + np.log(np.maximum(-np.expm1(math.log(self.age) - y), 0))
            return np.where(base_time == 0, -np.inf, y)

    def _evaluate(self, function: _core.Function, x: Floats) -> Floats:
        kinds = _core.Function
        z, log_speed = self._clock(x)
        far = _FAR * min(self.base.mean(), 1e50)
        if function not in (kinds.pdf, kinds.log_pdf, kinds.hazard):
            return self.base._evaluate(function, np.where(z > far, np.inf, z))
        with np.errstate(all="ignore"):
            if function == kinds.hazard:
                logs = np.log(self.base._evaluate(function, np.minimum(z, far)))
            else:
                logs = self.base._evaluate(kinds.log_pdf, np.where(z > far, np.inf, z))
            logs = np.where((x < 0) | (logs == -np.inf), -np.inf, logs + log_speed)
            logs[np.isnan(logs) & (x == np.inf)] = -np.inf  # a speed of ∞ − ∞, which is zero
            return logs if function == kinds.log_pdf else np.exp(logs)

    def _time(self, base_time: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(self._log_time(base_time))

    def _quantile(self, q: Floats, tail: _core.Tail) -> Floats:
        return self._time(self.base._quantile(q, tail))

    def _sample(self, count: int, seed: int) -> Floats:
        return self._time(self.base._sample(count, seed))

    def _log_mean_of(self, log_weight: Callable[[Floats], Floats]) -> tuple[float, Floats]:
        """log E[w(T)] for log w as a function of log t, and a grid of log h that holds its mass.

        By the trapezoid rule in log h, where the integrand is smooth and falls fast.
        """

        def log_integrand(v: Floats) -> Floats:
            with np.errstate(over="ignore"):
                z = np.exp(v)
                return np.asarray(log_weight(self._log_time(z)) + self.base.logpdf(z) + v)

        low, high = np.log([self.base.ppf(1e-20), self.base.isf(1e-20)])
        grid = np.linspace(low, high, 200)
        while (logs := log_integrand(grid))[-1] > logs.max() - 45:
            if grid[-1] > high + 40:  # the peak lies beyond the range of a double
                return math.inf, grid
            grid = np.linspace(low, grid[-1] + 3, 200)
        total = float(logs.max())
        for _ in range(10 if math.isfinite(total) else 0):
            held = np.flatnonzero(logs >= logs.max() - 45)
            ends = grid[max(held[0] - 1, 0)], grid[min(held[-1] + 1, grid.size - 1)]
            grid, step = np.linspace(*ends, 2 * grid.size, retstep=True)
            logs, last = log_integrand(grid), total
            total = logs.max() + math.log(np.exp(logs - logs.max()).sum() * step)
            if abs(total - last) < 1e-11:
                break
        return total, grid

    def _moment(self, k: int) -> float:
        if k == 0 or k >= self.tail_index:
            return math.inf if k else 1.0
        total, _ = self._log_mean_of(lambda log_time: k * log_time)
        return math.exp(total) if total < 709.7 else math.inf

    def laplace(self, s: ArrayLike) -> Shaped:
        """The Laplace transform E[exp(−sX)], by quadrature; infinite where the integral diverges.

        Parameters
        ----------
        s
            Real or complex numbers, in any shape.

        Returns
        -------
        float, complex or ndarray

        Examples
        --------
        >>> ph.TransformedPhaseType(ph.Exponential(1), "weibull", shape=2).laplace([0, 1]).round(4)
        array([1.    , 0.4544])
        """
        points = as_real_or_complex("s", s)
        require("s", abs(points), np.isfinite(points), "finite")
        values = np.array([self._laplace(complex(point)) for point in points.ravel()], complex)
        return (values if np.iscomplexobj(points) else values.real).reshape(points.shape)[()]

    def _laplace(self, s: complex) -> complex:
        from scipy.integrate import quad

        is_weibull = self.transform == "weibull"
        growth = math.inf if self.transform == "gompertz" or (is_weibull and self.shape > 1) else 0
        if is_weibull and self.shape == 1:
            growth = self._decay / self.scale
        if s.real < 0 and -s.real >= growth:
            return math.inf
        total, grid = self._log_mean_of(
            lambda y: -s.real * np.exp(y) if s.real else np.zeros_like(y)
        )
        if not (s.imag and -745 < total < 709.7):
            return math.exp(total) if total < 709.7 else math.inf

        def damped(t: float) -> float:
            return math.exp(self.logpdf(t) - s.real * t - total)

        # QUADPACK's rule for waves, on pieces in which the density is smooth.
        ends = np.clip(self._log_time(np.exp(grid[[0, -1]])), -700, 700)
        edges = np.exp(np.linspace(ends[0], ends[1], 20 + int(np.ptp(ends))))
        wave = sum(
            factor * quad(damped, *piece, weight=kind, wvar=s.imag, epsabs=1e-12, full_output=1)[0]
            for piece in itertools.pairwise(edges)
            for kind, factor in (("cos", 1), ("sin", -1j))
        )
        return complex(wave * math.exp(total))

    def residual(self, age: float) -> "TransformedPhaseType":
        """The time that remains to one that has lasted until `age`.

        Parameters
        ----------
        age
            The time survived so far.

        Returns
        -------
        TransformedPhaseType

        Examples
        --------
        >>> round(ph.TransformedPhaseType(ph.Exponential(3), "pareto").residual(9).mean(), 6)
        5.0
        """
        elapsed = as_number("age", age, allow_zero=True)
        base = self.base.residual(float(self._clock(np.array([elapsed]))[0][0]))
        return type(self)(base, self.transform, self.shape, self.scale, self.age + elapsed)

    def __add__(self, other: object) -> NoReturn:
        raise InputError(f"a sum needs phase-type models; {IN_PHASES}")

    __radd__ = __add__

    def __mul__(self, factor: float) -> "TransformedPhaseType":
        """A change of scale."""
        by = as_number("the factor", factor)
        return type(self)(self.base, self.transform, self.shape, self.scale * by, self.age * by)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> "TransformedPhaseType":
        return self * (1 / as_number("the divisor", divisor))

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
        >>> round(ph.TransformedPhaseType(ph.Exponential(1), "weibull", shape=2).loglik([1]), 4)
        -0.3069
        """
        return math.fsum(as_data(data)._map(self._piece_loglik))

    def _piece_loglik(self, piece: _core.Observations, threads: int = 0) -> float:
        rows = piece.tidy()
        rows.constant += float(rows.exact.weights @ self._clock(rows.exact.times)[1])
        for part in (rows.exact, rows.censored, rows.entries):
            part.times = self._clock(part.times)[0]
            if np.isinf(part.times).any():
                return -math.inf
        for spans in (rows.intervals, rows.window):
            spans.lower, spans.upper = self._clock(spans.lower)[0], self._clock(spans.upper)[0]
            if np.isinf(spans.lower).any():
                return -math.inf
        return self.base._piece_loglik(rows, threads)
