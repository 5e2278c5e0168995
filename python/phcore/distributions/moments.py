"""The smallest acyclic model with given moments (Bobbio, Horváth and Telek)."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.polynomial import Polynomial

from .._arguments import as_number
from ..errors import InputError
from .families import CF1

_MOST_PHASES = 5000
#: Moments this close count as equal, so that a bound met exactly needs no extra phase.
_SLACK = 1e-10


def _then(probability: float, optional: tuple[int, float], certain: tuple[int, float]) -> CF1:
    """With a probability one Erlang time, and then another; each is its stages and its mean."""
    alpha = np.zeros(optional[0] + certain[0])
    alpha[0], alpha[optional[0]] = probability, 1 - probability
    rates = [np.full(stages, stages / mean) for stages, mean in (optional, certain)]
    return CF1(alpha, np.concatenate(rates))


def _two_moments(cv2: float, order: int) -> CF1:
    if order == 1:
        return CF1([1], [1])
    if cv2 > 1:
        return _then(1 / (2 * cv2), (1, cv2), (1, 0.5))
    # Erlang times of order − 1 and of order stages at one rate.
    shorter = (order * cv2 - math.sqrt(max(order * (1 + cv2 - order * cv2), 0))) / (1 + cv2)
    rate = order - (shorter := min(max(shorter, 0), 1))
    return _then(1 - shorter, (1, 1 / rate), (order - 1, (order - 1) / rate))


def _three_moments(m2: float, m3: float, order: int) -> Iterator[CF1]:
    """The bounds of an order are reached by one exponential phase beside an Erlang time.

    Take the certain part's mean y as unknown. Cumulants add, which gives the moments w of the
    optional part, and an Erlang-k time, taken or not, has w₁ w₃ / w₂² = (k + 2) / (k + 1).
    """
    y = Polynomial([0, 1])
    for optional, certain in ((order - 1, 1), (1, order - 1)):
        w1 = 1 - y
        w2 = m2 - 1 - y**2 / certain + w1**2
        w3 = m3 - 3 * m2 + 2 - 2 * y**3 / certain**2 + 3 * w1 * w2 - 2 * w1**3
        equation = ((optional + 1) * w1 * w3 - (optional + 2) * w2**2).trim()
        for root in equation.roots().astype(complex).tolist():
            mean = root.real
            if abs(root.imag) < 1e-12 and (slope := equation.deriv()(mean)) != 0:
                step = equation(mean) / slope
                mean -= step if abs(step) < 1e-6 else 0
            if abs(root.imag) > 1e-4 or not 0 < mean < 1 or w2(mean) <= 0:
                continue
            probability = (optional + 1) / optional * w1(mean) ** 2 / w2(mean)
            if probability <= 1 + 1e-6:
                probability = min(probability, 1)
                yield _then(probability, (optional, w1(mean) / probability), (certain, mean))


def _matches(model: CF1, *moments: float) -> bool:
    return all(abs(model.moment(k) / m - 1) < 10 * _SLACK for k, m in enumerate(moments, 1))


def match_moments(m1: float, m2: float, m3: float | None = None) -> CF1:
    """The acyclic model with the fewest phases that has the given moments.

    Three moments use the two structures of Bobbio, Horváth and Telek: an exponential phase before
    or after an Erlang time. Moments that no positive time has raise an error that names the bound.

    Parameters
    ----------
    m1, m2, m3
        E[X], E[X²] and, if it matters, E[X³].

    Returns
    -------
    CF1

    Examples
    --------
    >>> ph.match_moments(1, 1.25).order
    4
    """
    mean = as_number("m1", m1)
    m2 = as_number("m2", m2)
    second = m2 / mean / mean
    if second <= 1:
        raise InputError(
            f"m2 is {m2:.10g}; it must be above m1² = {mean * mean:.10g}, since the variance must "
            "be positive (m2 is E[X²], not the variance)"
        )
    if second > 1e15:
        raise InputError(f"m2 is {second:.3g} times m1²; the limit is 1e15")
    least = 1 / (second - 1) * (1 - _SLACK)
    order = 2 if second > 2 + _SLACK else math.ceil(least)
    if order > _MOST_PHASES:
        raise InputError(f"so small a variance needs {order} phases; the limit is {_MOST_PHASES}")
    simplest = _two_moments(second - 1, order)
    if m3 is None:
        return mean * simplest

    m3 = as_number("m3", m3)
    third = m3 / mean / mean / mean
    if third <= second**2:
        raise InputError(f"m3 is {m3:.10g}; it must be above m2² / m1 = {m2 / mean * m2:.10g}")
    if third > 1e45:
        raise InputError(f"m3 is {third:.3g} times m1³; the limit is 1e45")
    if _matches(simplest, 1, second, third):
        return mean * simplest
    # n phases need m3 m1 / m2² of at least (n + 2) / (n + 1).
    least = 1 / (third / second**2 - 1) - 1
    for size in range(max(order, 2, math.floor(least)), _MOST_PHASES + 1):
        for model in _three_moments(second, third, size):
            if _matches(model, 1, second, third):
                return mean * model
        if size > 4 * max(order, least) + 20:
            break
    raise InputError(
        f"m3 is {m3:.10g}, so near a bound or so large that no model of up to {_MOST_PHASES} "
        "phases matches it in double precision"
    )
