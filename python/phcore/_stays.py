"""Dense chains, solved without a subtraction, so that rare events keep their digits."""

import numpy as np

from . import _core
from ._arguments import Floats
from .errors import InputError

#: A larger chain is halved, which leaves most of the work to matrix products.
_MOST_AT_ONCE = 64
_MOST_DOUBLINGS = 200


def stays(moves: Floats, exits: Floats) -> Floats:
    """The time, or the steps, spent in j from i until an exit. The diagonal is not read."""
    if exits.size <= _MOST_AT_ONCE:
        return _core.expected_stays(moves, exits)
    a, b = slice(exits.size // 2), slice(exits.size // 2, None)
    first = stays(moves[a, a], exits[a] + moves[a, b].sum(axis=1))
    onward, back = first @ moves[a, b], moves[b, a] @ first
    second = stays(moves[b, b] + moves[b, a] @ onward, exits[b] + back @ exits[a])
    across = onward @ second
    return np.block([[first + across @ back, across], [second @ back, second]])


def long_run(moves: Floats, anchor: int) -> Floats:
    """The stationary law of a chain in which every state leads to `anchor`."""
    rest = np.arange(len(moves)) != anchor
    law = np.ones(len(moves))
    law[rest] = moves[anchor, rest] @ stays(moves[rest][:, rest], moves[rest, anchor])
    return np.asarray(law / law.sum())


def first_returns(moves: Floats, rising: int, negligible: float = 1e-40) -> tuple[Floats, Floats]:
    """A level rises at speed 1 in the first `rising` states, falls in the others, and drifts down.

    Returns Ψ, the state in which it first returns to where it rose from; and for each falling
    state, the states in which it passes a level far below without having returned.

    This is the doubling algorithm for the Riccati equation of Ψ. Each round doubles the height of
    a band, whose matrix takes the state of entering it to that of leaving.
    """
    size, up, down = len(moves), slice(rising), slice(rising, None)
    jumps = moves - np.diag(moves.diagonal())
    leaving = jumps.sum(axis=1)
    pace = np.full(size, leaving.max())
    band = stays(jumps, pace) @ (jumps + np.diag(pace - leaving))  # (γ − Q)⁻¹ (γ + Q)
    for _ in range(_MOST_DOUBLINGS):
        band /= band.sum(axis=1, keepdims=True)
        rises, returns = band[up, up], band[up, down]
        turns, falls = band[down, up], band[down, down]
        through = rises.sum(axis=1)
        if through.max() < negligible:
            return returns, falls
        # Where two bands meet: the downward crossings, and the rises out of the upper one.
        crossings = stays(turns @ returns, falls.sum(axis=1) + turns @ through)
        from_below, from_above, escapes = (
            rises @ returns @ crossings,
            falls @ crossings,
            turns @ rises,
        )
        turns += from_above @ escapes
        returns += from_below @ falls
        rises[:] = rises @ rises + from_below @ escapes
        falls[:] = from_above @ falls
    raise InputError("the load is too near 1, or the rates are too far apart, to be solved")
