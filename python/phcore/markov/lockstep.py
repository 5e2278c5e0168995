"""Fixed delays that stay at the same distance from each other, which phases would let drift."""

import itertools
from fractions import Fraction

import numpy as np

from .blueprint import NO_CLOCK, Blueprint

#: Two sawteeth with periods as p : q have a mean product within 1 / (3 p q) of independent ones.
_SIMPLE_RATIO = 3000


def is_simple(a: float, b: float) -> bool:
    ratio = Fraction(a / b).limit_denominator(_SIMPLE_RATIO)
    is_equal = abs(ratio - a / b) <= 1e-9 * a / b
    return is_equal and ratio.numerator * ratio.denominator <= _SIMPLE_RATIO


def in_lockstep(blueprint: Blueprint) -> list[tuple[int, int]]:
    """The pairs of delays that run together again and again, never begun at a random instant."""
    clocks, (source, target, weight, fired) = blueprint.clocks, blueprint.moves
    label = blueprint.classes
    recurs = (label[source] == label[target]) & (weight > 0)
    runs, starters = {}, {}
    for k, clock in enumerate(clocks):
        if clock.time.delay and (recurs & (fired == k)).any():
            runs[k] = np.zeros(label.size, dtype=bool)
            runs[k][source[fired == k]] = True
            lasts = runs[k][source] & ((fired == NO_CLOCK) | clock.keep_age)
            if blueprint.interrupted is not None:
                lasts &= blueprint.interrupted @ np.eye(1, len(clocks), k)[0] == 0
            starters[k] = set(np.unique(fired[recurs & runs[k][target] & ~lasts]).tolist())
    while jittered := [k for k, others in starters.items() if others - starters.keys()]:
        for k in jittered:
            del starters[k]
    return [
        (a, b)
        for a, b in itertools.combinations((k for k in starters if clocks[k].keep_age), 2)
        if (runs[a] & runs[b]).any() and is_simple(clocks[a].time.delay, clocks[b].time.delay)
    ]
