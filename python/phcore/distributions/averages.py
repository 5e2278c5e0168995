"""The mean of any function of a time, by quadrature or by a sum."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._arguments import Floats
from ..errors import ConvergenceWarning, InputError, warn

#: Takes times and the logarithms of their weights to weighted values.
Weighted = Callable[[Floats, Floats], Floats]

_TOLERANCE = 1e-11
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_LEVELS = 10.0 ** -np.array([0.31, 1, 2, 4, 8, 14, 22])
#: Each is gone to only while the one before it still counts.
_FAR_LEVELS = 10.0 ** -np.array([35, 60, 100, 170, 280])
_MOST_PANELS = 20_000
_MOST_TERMS = 10**7


def _warn_of_tail() -> None:
    warn("the expectation has not settled in the far tail, and may be infinite", ConvergenceWarning)


def _panels(law: Any, weighted: Weighted, edges: Floats, known: float) -> Floats:
    """The integral between each two edges, and that of the magnitude. Panels in log x are halved
    until they agree with their halves."""

    def rule(lows: Floats, highs: Floats) -> Floats:
        halves = (highs - lows)[:, None] / 2
        logs = lows[:, None] + halves * (1 + _NODES)
        x = np.exp(logs)
        terms = weighted(x, law.logpdf(x) + logs) * halves
        return np.array([terms @ _WEIGHTS, abs(terms) @ _WEIGHTS])

    lows, highs, owner = np.log(edges[:-1]), np.log(edges[1:]), np.arange(edges.size - 1)
    whole, totals = rule(lows, highs), np.zeros((2, owner.size))
    while owner.size:
        middles = (lows + highs) / 2
        lows, highs = np.append(lows, middles), np.append(middles, highs)
        halves = rule(lows, highs)
        both = halves.reshape(2, 2, -1).sum(axis=1)
        scale = known + totals[1].sum() + both[1].sum()
        with np.errstate(invalid="ignore"):
            is_open = abs(both[0] - whole[0]) > _TOLERANCE * scale
        if owner.size > _MOST_PANELS:
            warn("the expectation has not settled: the function is too rough", ConvergenceWarning)
            is_open[:] = False
        np.add.at(totals.T, owner[~is_open], both.T[~is_open])
        again = np.tile(is_open, 2)
        lows, highs, whole, owner = lows[again], highs[again], halves[:, again], owner[is_open]
        owner = np.tile(owner, 2)
    return totals


def integral(law: Any, weighted: Weighted, low: float, high: float) -> float:
    """Over a continuous law, between two bounds."""
    least, most = max(low, 1e-300), min(high, 1e300)
    if not least < most:
        return 0.0
    marks = np.concatenate([law.ppf(_LEVELS), law.isf(_LEVELS)])
    bounds = [bound for bound in (low, high) if 0 < bound < math.inf]
    marks = np.concatenate([marks, getattr(law, "cuts", []), bounds])
    edges = np.unique(np.clip(marks, least, most))
    parts = _panels(law, weighted, edges, 0) if edges.size > 1 else np.zeros((2, 1))
    total, size = parts.sum(axis=1)
    for quantile, end, limit in ((law.ppf, 0, least), (law.isf, -1, most)):
        edge, last = edges[end], parts[1, end]
        for level in _FAR_LEVELS:
            if edge == limit or (size > 0 and not last > _TOLERANCE * size):
                break
            further = float(np.clip(quantile(level), min(edge, limit), max(edge, limit)))
            if further != edge:
                value, last = _panels(law, weighted, np.sort([edge, further]), size)[:, 0]
                total, size, edge = total + value, size + last, further
        if last > 1e-6 * size and edge not in (low, high):
            _warn_of_tail()
    return float(total)


def series(law: Any, weighted: Weighted, low: float, high: float) -> float:
    """Over a law on the whole numbers, from one bound to the other."""
    first, total, size = float(math.ceil(min(max(low, law.support()[0]), 1e300))), 0.0, 0.0
    for level in (_LEVELS[-2], _LEVELS[-1], *_FAR_LEVELS):
        end = min(float(law.isf(level)), high)
        if end - first > _MOST_TERMS:
            raise InputError(
                f"the expectation needs {end - first:.3g} terms; the limit is {_MOST_TERMS:.0e}"
            )
        if end < first:
            continue
        x = np.arange(first, math.floor(end) + 1)
        terms = weighted(x, law.logpmf(x))
        last = abs(terms).sum()
        first, total, size = x[-1] + 1, total + terms.sum(), size + last
        if first > high or law.sf(x[-1]) == 0 or (size > 0 and not last > _TOLERANCE * size):
            return float(total)
    if size > 0 and last > 1e-6 * size:
        _warn_of_tail()
    return float(total)
