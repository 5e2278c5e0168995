"""The formulas of the classical laws of detection time that are not phase-type.

Every function broadcasts over its arguments, and works in logarithms so that a fit may go far
towards an endless supply of faults. Callers silence NumPy's floating-point warnings.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

Pair: TypeAlias = tuple[Any, Any]
_LOG_ROOT_2PI = math.log(2 * math.pi) / 2


def _special() -> Any:
    from scipy import special

    return special


def log1mexp(x: Any) -> Any:
    """log(1 − exp(x)) for x ≤ 0."""
    return np.where(x > -0.693, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def _log_expm1(x: Any) -> Any:
    return x + np.log(-np.expm1(-x))


def _log_rise(log_x: Any) -> Any:
    """log(1 − exp(−x)), also where x underflows."""
    return np.where(log_x < -40, log_x, log1mexp(-np.exp(log_x)))


def _from_smaller(log_cdf: Any, log_sf: Any) -> Pair:
    """Each tail near 1 from the other, which holds the digits."""
    early = log_cdf < -0.7
    other = np.log1p(-np.exp(np.where(early, log_cdf, log_sf)))
    return np.where(early, log_cdf, other), np.where(early, other, log_sf)


def _power(exponent: Any, x: Any) -> Any:
    """exponent · log x, with 0 · log 0 = 0."""
    return np.where(exponent == 0, 0, exponent * np.log(x))


def _from_odds(log_odds: Any) -> Pair:
    return -np.logaddexp(0, -log_odds), -np.logaddexp(0, log_odds)


def _from_hazard(log_cumulative: Any) -> Pair:
    return _log_rise(log_cumulative), -np.exp(log_cumulative)


def _gamma_log_pdf(t: Any, shape: Any, rate: Any) -> Any:
    return _power(shape - 1, t) + shape * np.log(rate) - rate * t - _special().gammaln(shape)


def _gamma_tails(t: Any, shape: Any, rate: Any) -> Pair:
    special = _special()
    k, z = np.broadcast_arrays(shape, rate * t)
    lower = special.gammainc(k, z)
    upper, late = 1 - lower, lower > 0.99
    upper[late] = special.gammaincc(k[late], z[late])
    logs = np.log(lower), np.log(upper)
    if (tiny := np.minimum(lower, upper) < 1e-290).any():
        k, z = k[tiny], z[tiny]
        front = k * np.log(z) - z - special.gammaln(k)
        series = special.hyp1f1(1, k + 1, np.minimum(z, k)) / k
        fraction = z + 13 - k  # Legendre's, which settles at once this far out
        for j in range(6, 0, -1):
            fraction = z + 2 * j - 1 - k - j * (j - k) / fraction
        logs[0][tiny] = np.where(z < k, front + np.log(series), 0)
        logs[1][tiny] = np.where(z < k, 0, front - np.log(fraction))
    return _from_smaller(*logs)


def _log_mills(z: Any) -> Any:
    """log(P(Z > z) / density(z)) of the standard normal law."""
    special = _special()
    far = np.log(special.erfcx(np.maximum(z, -20) / math.sqrt(2)) * math.sqrt(math.pi / 2))
    return np.where(z > -20, far, z * z / 2 + _LOG_ROOT_2PI)


def _normal_log_pdf(t: Any, mu: Any, sigma: Any) -> Any:
    z, step = -mu / sigma, t / sigma
    peaked = -((z + step) ** 2) / 2 - _LOG_ROOT_2PI - _special().log_ndtr(-z)
    return np.where(z < 0, peaked, -step * (z + step / 2) - _log_mills(z)) - np.log(sigma)


def _normal_tails(t: Any, mu: Any, sigma: Any) -> Pair:
    log_ndtr = _special().log_ndtr
    z, step = -mu / sigma, t / sigma
    falling = _log_mills(z + step) - _log_mills(z) - step * (z + step / 2)
    log_sf = np.minimum(np.where(z < 0, log_ndtr(-z - step) - log_ndtr(-z), falling), 0)
    below = log_ndtr(z + step)
    rising = below + log1mexp(np.minimum(log_ndtr(z) - below, 0)) - log_ndtr(-z)
    log_cdf = np.where(z < 0, rising, log1mexp(log_sf))
    if (short := step * (1 + np.abs(z)) < 0.01).any():  # the differences cancel: Gauss's rule
        nodes = (_normal_log_pdf(t * (0.5 + side / 12**0.5), mu, sigma) for side in (-1, 1))
        log_cdf = np.where(short, np.log(t / 2) + np.logaddexp(*nodes), log_cdf)
    return _from_smaller(log_cdf, log_sf)


def _gumbel_tails(t: Any, rate: Any, c: Any) -> Pair:
    log_c = np.log(c)
    log_left, log_mass = log_c - rate * t, _log_rise(log_c)
    log_cdf = _log_rise(log_c + log1mexp(-rate * t)) - np.exp(log_left) - log_mass
    return _from_smaller(log_cdf, _log_rise(log_left) - log_mass)


def _log_ratio(t: Any, shape: Any, scale: Any) -> Any:
    """log (t / scale)^shape."""
    return shape * (np.log(t) - np.log(scale))


def _log_slope(t: Any, shape: Any, scale: Any) -> Any:
    """The logarithm of the derivative of (t / scale)^shape."""
    return np.log(shape) + _power(shape - 1, t) - shape * np.log(scale)


def _frechet_log_pdf(t: Any, shape: Any, scale: Any) -> Any:
    log_ratio = _log_ratio(t, shape, scale)
    return np.where(t > 0, np.log(shape) - np.log(t) - log_ratio - np.exp(-log_ratio), -np.inf)


def _log_normal_log_pdf(t: Any, mu: Any, sigma: Any) -> Any:
    z = (np.log(t) - mu) / sigma
    return np.where(t > 0, -z * z / 2 - np.log(t) - np.log(sigma) - _LOG_ROOT_2PI, -np.inf)


def _log_normal_tails(t: Any, mu: Any, sigma: Any) -> Pair:
    z = (np.log(t) - mu) / sigma
    return _special().log_ndtr(z), _special().log_ndtr(-z)


def _inflection_log_odds(t: Any, rate: Any, psi: Any) -> Any:
    return _log_expm1(rate * t) - np.log1p(psi)


def _gompertz_log_hazard(t: Any, a: Any, b: Any) -> Any:
    return np.log(a) - np.log(b) + _log_expm1(b * t)


def _log_gammas(*arguments: float) -> float:
    """Σ log Γ, which is infinite where a moment's integral diverges."""
    return sum(map(math.lgamma, arguments)) if min(arguments) > 0 else math.inf


@dataclass(frozen=True)
class Law:
    """A law with two parameters, as functions of (t, first, second)."""

    names: tuple[str, str]
    #: log F and log (1 − F).
    tails: Callable[[Any, Any, Any], Pair]
    log_pdf: Callable[[Any, Any, Any], Any]
    #: The parameters of the same law for times that are `factor` times as long.
    scaled: Callable[[float, float, float], tuple[float, float]]
    #: log E[X^k] from (k, first, second), where it has a closed form.
    log_moment: Callable[[int, float, float], float] | None = None


def _scale_second(factor: float, first: float, second: float) -> tuple[float, float]:
    return first, second * factor


def _slow_first(factor: float, first: float, second: float) -> tuple[float, float]:
    return first / factor, second


LAWS = {
    "inflection-s": Law(
        ("rate", "psi"),
        lambda t, b, psi: _from_odds(_inflection_log_odds(t, b, psi)),
        lambda t, b, psi: (
            np.log(b) + np.log1p(psi) - b * t - 2 * np.logaddexp(0, np.log(psi) - b * t)
        ),
        _slow_first,
    ),
    "gamma": Law(
        ("shape", "rate"),
        _gamma_tails,
        _gamma_log_pdf,
        lambda factor, shape, rate: (shape, rate / factor),
        lambda k, shape, rate: _log_gammas(shape + k) - _log_gammas(shape) - k * math.log(rate),
    ),
    "weibull": Law(
        ("shape", "scale"),
        lambda t, k, s: _from_hazard(_log_ratio(t, k, s)),
        lambda t, k, s: _log_slope(t, k, s) - np.exp(_log_ratio(t, k, s)),
        _scale_second,
        lambda k, shape, scale: k * math.log(scale) + _log_gammas(1 + k / shape),
    ),
    "pareto": Law(
        ("shape", "scale"),
        lambda t, k, s: _from_hazard(np.log(k * np.log1p(t / s))),
        lambda t, k, s: np.log(k) - np.log(s) - (k + 1) * np.log1p(t / s),
        _scale_second,
        lambda k, shape, scale: (
            float(np.log(np.arange(1, k + 1) * scale / (shape - np.arange(1, k + 1))).sum())
            if k < shape
            else math.inf
        ),
    ),
    "log-normal": Law(
        ("mu", "sigma"),
        _log_normal_tails,
        _log_normal_log_pdf,
        lambda factor, mu, sigma: (mu + math.log(factor), sigma),
        lambda k, mu, sigma: k * mu + (k * sigma) * (k * sigma) / 2,
    ),
    "log-logistic": Law(
        ("shape", "scale"),
        lambda t, k, s: _from_odds(_log_ratio(t, k, s)),
        lambda t, k, s: _log_slope(t, k, s) - 2 * np.logaddexp(0, _log_ratio(t, k, s)),
        _scale_second,
        lambda k, shape, scale: k * math.log(scale) + _log_gammas(1 + k / shape, 1 - k / shape),
    ),
    "truncated-normal": Law(
        ("mu", "sigma"),
        _normal_tails,
        _normal_log_pdf,
        lambda factor, mu, sigma: (mu * factor, sigma * factor),
    ),
    "gompertz": Law(
        ("a", "b"),
        lambda t, a, b: _from_hazard(_gompertz_log_hazard(t, a, b)),
        lambda t, a, b: np.log(a) + b * t - np.exp(_gompertz_log_hazard(t, a, b)),
        lambda factor, a, b: (a / factor, b / factor),
    ),
    "gompertz-curve": Law(
        ("rate", "c"),
        _gumbel_tails,
        lambda t, b, c: (
            np.log(b) + np.log(c) - b * t - np.exp(np.log(c) - b * t) - _log_rise(np.log(c))
        ),
        _slow_first,
    ),
    "frechet": Law(
        ("shape", "scale"),
        lambda t, k, s: _from_hazard(-_log_ratio(t, k, s))[::-1],
        _frechet_log_pdf,
        _scale_second,
        lambda k, shape, scale: k * math.log(scale) + _log_gammas(1 - k / shape),
    ),
}
