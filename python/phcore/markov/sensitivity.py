"""How a reward per unit of time in the long run changes with the rates."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._arguments import Floats, as_list
from ..errors import InputError, held_warnings
from .blueprint import NO_CLOCK, Blueprint, Integers, Moves, Orders
from .firings import Rewards, firings_in, scaled, state_rates
from .states import StateIndex, quote

#: The relative step of a difference quotient. Delays are solved to fewer digits.
_STEP, _STEP_WITH_DELAYS = 1e-4, 1e-3
_MOST_QUOTIENTS = 500


class Rates(NamedTuple):
    """The exponential transitions, the one of each move or −1, and their rates."""

    names: list[Any]
    of_move: Integers
    values: Floats


def rates_of(blueprint: Blueprint) -> Rates:
    if (labels := blueprint.labels) is not None:
        kept = np.flatnonzero(~np.isnan(labels.rates))
        numbers = np.full(len(labels.names), -1)
        numbers[kept] = np.arange(kept.size)
        return Rates([labels.names[k] for k in kept], numbers[labels.of_move], labels.rates[kept])
    (source, target, weight, clock), states = blueprint.moves, blueprint.states
    taken = (clock == NO_CLOCK) & (weight > 0)
    of_move = np.full(taken.size, -1)
    pairs, of_move[taken] = np.unique((source * len(states) + target)[taken], return_inverse=True)
    names = [(states[pair // len(states)], states[pair % len(states)]) for pair in pairs.tolist()]
    values = np.bincount(of_move[taken], weight[taken], pairs.size)
    return Rates(names, of_move, values.astype(float))


def chosen(blueprint: Blueprint, index: StateIndex, rates: Rates, transitions: Any) -> list[int]:
    if transitions is None:
        return list(range(len(rates.names)))
    numbers, found = {name: k for k, name in enumerate(rates.names)}, []
    listed = [transitions] if isinstance(transitions, str) else transitions
    for given in as_list("transitions", listed, 1_000_000, "transitions"):
        firings_in(blueprint, index, "transitions", given)
        key = given if isinstance(given, str) else tuple(given)
        if (not isinstance(given, str) and blueprint.labels is not None) or key not in numbers:
            raise InputError(f"transitions names {quote(given)}, which has no rate of its own")
        found.append(numbers[key])
    return found


def _until_return(backward: Moves, shares: Floats, home: int, rewards: Floats) -> Floats:
    """From each state, the reward until `home` is entered.

    Times `shares`, it is the time that the reversed chain spends there on its way home, from a
    start at shares × rewards. That is a steady state, so nothing is subtracted.
    """
    starts = shares * rewards
    starts[home] = 0
    if not (ends := np.flatnonzero(starts)).size:
        return starts
    pace = backward.weight.max() / starts.sum()
    leaving = np.full_like(ends, home), ends, pace * starts[ends], np.full_like(ends, NO_CLOCK)
    others = (column[backward.source != home] for column in backward)
    moves = Moves._make(map(np.concatenate, zip(others, leaving, strict=True)))
    chain = Blueprint(range(shares.size), (), moves).native(Orders(1, 1))
    times = chain.steady_state(np.eye(1, shares.size, home)[0])
    result = np.divide(times / (times[home] * pace), shares, where=shares > 0, out=0 * shares)
    result[home] = 0
    return np.asarray(result)


def by_potentials(blueprint: Blueprint, rewards: Rewards, shares: Floats) -> Floats:
    """Of a plain chain with one ending and these long-run shares: dg / d log(rate) for each move.

    That is its flow times h(target) − h(source) + its reward, where Q h = g − rewards.
    """
    source, target, weight, clock = blueprint.moves
    shares = np.where(shares < 1e-280, 0, shares)
    rates, flows = state_rates(blueprint, rewards), shares[source] * weight
    taken = (flows > 0) & (shares[target] > 0)
    ends = target[taken], source[taken]
    backward = Moves(*ends, flows[taken] / shares[ends[0]], clock[taken])
    home, above = int(shares.argmax()), rates - rates.min()
    potentials = _until_return(backward, shares, home, above)
    potentials -= (shares @ above) * _until_return(backward, shares, home, np.ones_like(shares))
    gains = potentials[target] - potentials[source] + rewards.impulses
    return np.where(taken, flows * gains, 0)


def by_quotients(
    answer: Callable[[Blueprint], float], blueprint: Blueprint, rates: Rates, wanted: list[int]
) -> Floats:
    """dg / d log(rate) for each wanted rate, from two more answers."""
    if len(wanted) > _MOST_QUOTIENTS:
        raise InputError(
            f"this chain is solved twice for each rate, and it has {len(wanted):,}; the limit is "
            f"{_MOST_QUOTIENTS}, so choose among them with transitions="
        )
    step = _STEP_WITH_DELAYS if blueprint.has_delays else _STEP

    def at(k: int, change: float) -> float:
        return answer(scaled(blueprint, np.where(rates.of_move == k, math.exp(change), 1)))

    with held_warnings():  # those of the answer itself have been given
        return np.array([(at(k, step) - at(k, -step)) / (2 * step) for k in wanted])
