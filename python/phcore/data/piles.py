"""Ties at the largest value: the trace that a stopped test or a timeout leaves."""

import math
from typing import NamedTuple

import numpy as np

from .._arguments import Floats

_NEIGHBOURS = 4


class Pile(NamedTuple):
    largest: float = 0.0
    #: How many values equal it; 0 unless rounding cannot explain so many.
    size: float = 0.0


def pile_of(times: Floats, weights: Floats | None = None) -> Pile:
    """Compares the ties at the largest value with those at the next few below it."""
    if weights is not None:
        times, weights = times[weights > 0], weights[weights > 0]

    def ties(value: float) -> float:
        equal = times == value
        return float(np.count_nonzero(equal) if weights is None else weights[equal].sum())

    value = largest = float(times.max(initial=0))
    size, usual = ties(largest), 1.0
    if size < 4 or not size.is_integer():
        return Pile(largest)
    for _ in range(_NEIGHBOURS):
        if (value := float(times.max(where=times < value, initial=-1))) < 0:
            return Pile(largest)
        usual = max(usual, ties(value))
    # Twice the neighbours' ties, and three of their Poisson standard deviations more.
    return Pile(largest, size * (size >= 2 * usual + 2 + 3 * math.sqrt(2 * (usual - 1))))
