"""The long run of parts that are tested periodically.

They are independent at each instant, but not on average: channels that are tested together are
worn together. So the top is averaged over their common period, at a time when they have settled.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .._arguments import Floats
from ..errors import InputError
from ..markov.lockstep import is_simple
from .components import Component, mean_of

_MOST_STRETCHES, _MOST_INSTANTS = 3000, 300_000
#: A part has settled after so many of its longest times.
_SETTLED = 200
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)


class Instants(NamedTuple):
    """The times of each part, and the weights that average over them."""

    times: list[Floats]
    weights: Floats


def _common_period(periods: Sequence[float]) -> float:
    ratios = [Fraction(period / periods[0]).limit_denominator(10**6) for period in periods]
    return periods[0] * math.lcm(*(ratio.numerator for ratio in ratios))


def _too_long(intervals: Sequence[float]) -> InputError:
    listed = ", ".join(f"{interval:g}" for interval in sorted(set(intervals)))
    return InputError(
        f"the tests every {listed} repeat too rarely together for a long run to be found; make "
        "the intervals multiples of each other, or ask for finite times"
    )


def _rule(members: Sequence[Component]) -> tuple[Floats, Floats]:
    """Gauss's, over the common period; in short panels during the repairs after a test."""
    tests = {member.test for member in members if member.test is not None}
    intervals = sorted(test.interval for test in tests)
    period = _common_period(intervals)
    if sum(period / interval for interval in set(intervals)) > _MOST_STRETCHES:
        raise _too_long(intervals)
    instants = np.concatenate(
        [first + every * np.arange(round(period / every)) for every, first in tests]
    )
    times = [time for member in members for time in member.times]
    corners = {0.0} | {x for t in times for x in (t.shift, 2 * t.shift, t.shift + t.window)}
    breaks = np.append(np.add.outer(instants, list(corners)) % period, [0, period])
    shortest = min(map(mean_of, times)) / 2
    steps = shortest * 2.0 ** np.arange(max(math.log2(intervals[0] / shortest), 0))
    edges = np.union1d(breaks, np.add.outer(instants, [*steps, intervals[0] / 2]) % period)
    edges = edges[np.diff(edges, prepend=-period) > 1e-9 * intervals[0]]
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel() / period


def _settled(members: Sequence[Component], phases: Floats) -> Floats:
    tests = [member.test for member in members if member.test is not None]
    period = _common_period(sorted(test.interval for test in tests))
    longest = max(mean_of(time) for member in members for time in member.times)
    horizon = _SETTLED * (longest + period) + max(test.first for test in tests)
    # Instants that differ by rounding alone are solved once.
    shares = np.round(phases / period % 1, 12)
    return np.asarray(period * (math.ceil(min(horizon / period, 1e7)) + shares))


def long_run(parts: Sequence[Sequence[Component]]) -> Instants:
    """Periods that have no simple ratio are taken to drift past each other evenly."""
    from scipy.cluster.hierarchy import DisjointSet

    intervals = [{m.test.interval for m in members if m.test is not None} for members in parts]
    in_step = DisjointSet(k for k, own in enumerate(intervals) if own)
    distinct = {frozenset(intervals[k]): k for k in in_step}
    for k in list(in_step):
        for others, j in distinct.items():
            if any(is_simple(a, b) for a in intervals[k] for b in others):
                in_step.merge(k, j)
    times, weights = [np.array([np.inf])] * len(parts), np.ones(1)
    for together in sorted(sorted(subset) for subset in in_step.subsets() if len(subset) > 1):
        phases, shares = _rule([member for k in together for member in parts[k]])
        if weights.size * shares.size > _MOST_INSTANTS:
            raise _too_long([interval for own in intervals for interval in own])
        times = [np.repeat(own, shares.size) for own in times]
        for k in together:
            times[k] = np.tile(_settled(parts[k], phases), weights.size)
        weights = np.outer(weights, shares).ravel()
    return Instants(times, weights)
