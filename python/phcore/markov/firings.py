"""Rewards on the firings of transitions, as questions about states."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._arguments import Floats, as_floats, show
from ..errors import InputError
from .blueprint import NO_CLOCK, Blueprint, Moves, Orders
from .questions import Readout, Sweep
from .states import StateIndex, hint_among, quote

#: Answers a question about a blueprint, with a value for each time.
Solver: TypeAlias = Callable[[Blueprint, Sweep], Floats]

#: The chance that any firing is marked. It is the relative error of counting by marks.
_MARKED = 1e-11


class Rewards(NamedTuple):
    #: Per unit of time in each state, and for taking each move.
    rates: Floats
    impulses: Floats


def firings_in(blueprint: Blueprint, index: StateIndex, name: str, transition: Any) -> Floats:
    """For each move, how often the transition fires in it."""
    moves, labels = blueprint.moves, blueprint.labels
    if isinstance(transition, tuple | list) and len(transition) == 2:
        source, target = (index.position(name, state) for state in transition)
        if not (is_it := (moves.source == source) & (moves.target == target)).any():
            ends = " to ".join(map(quote, transition))
            raise InputError(f"{name} names the move from {ends}, which the chain does not have")
        return np.asarray(is_it, dtype=float)
    names = [clock.name for clock in blueprint.clocks] if labels is None else labels.names
    if not isinstance(transition, str) or transition not in names:
        hint = f"{hint_among(transition, names)} " if names else ""
        raise InputError(
            f"{name} names {quote(transition)}, which is not one of the transitions; {hint}"
            "(a move without a name is the pair (source, target))"
        )
    k = names.index(transition)
    if labels is None:
        return np.asarray(moves.clock == k, dtype=float)
    passed = 0 if labels.passed is None else labels.passed @ np.eye(1, len(names), k)[0]
    return np.asarray((labels.of_move == k) + passed, dtype=float)


def as_rewards(blueprint: Blueprint, index: StateIndex, rewards: Any, firings: Any) -> Rewards:
    if rewards is None and firings is None:
        raise InputError("rewards and firings are both None; give either, or both")
    if not isinstance(firings, Mapping | None):
        raise InputError(f"firings is {show(firings)}; it must be {{transition: reward}}")
    impulses = np.zeros_like(blueprint.moves.weight)
    for transition, given in (firings or {}).items():
        reward = as_floats(f"firings[{quote(transition)}]", given)
        if reward.ndim or not np.isfinite(reward):
            raise InputError(f"firings[{quote(transition)}] is {show(given)}; it must be a number")
        impulses += reward * firings_in(blueprint, index, "firings", transition)
    rates = np.zeros(len(index.states)) if rewards is None else index.values("rewards", rewards)
    return Rewards(rates, impulses)


def state_rates(blueprint: Blueprint, rewards: Rewards) -> Floats:
    """What each state earns per unit of time, with its exponential moves."""
    source, _, weight, clock = blueprint.moves
    earned = np.where(clock == NO_CLOCK, weight * rewards.impulses, 0)
    return np.asarray(rewards.rates + np.bincount(source, earned, rewards.rates.size))


def _with_marks(blueprint: Blueprint, chances: Floats, fading: float) -> Blueprint:
    """The states twice. A move leads to the second copy by its chance, and that fades back."""
    n, (source, target, weight, clock) = len(blueprint.states), blueprint.moves
    every, marked = np.arange(source.size), np.flatnonzero(chances)
    parts = [
        (source, target, weight * (1 - chances), clock),
        (source[marked], target[marked] + n, (weight * chances)[marked], clock[marked]),
        (source + n, target + n, weight, clock),
        (np.arange(n) + n, np.arange(n), np.full(n, fading), np.full(n, NO_CLOCK)),
    ]
    moves = Moves._make(map(np.concatenate, zip(*parts, strict=True)))
    interrupted = blueprint.interrupted
    if interrupted is not None:
        interrupted = interrupted[np.concatenate([every, marked, every])]
        interrupted.resize((moves.source.size, len(blueprint.clocks)))
    return Blueprint(range(2 * n), blueprint.clocks, moves, interrupted)


def _by_clocks(
    solve: Solver, blueprint: Blueprint, orders: Orders, impulses: Floats, question: Sweep
) -> Floats:
    """A tiny share of the firings leaves a mark, which changes nothing else. The chance of a mark
    then tells how many there were, whichever way the clocks are solved."""
    times = [blueprint.clocks[k].time for k in np.unique(blueprint.moves.clock[impulses > 0])]
    pace = 1 / min(time.shift + time.window or time.model(orders).mean() for time in times)
    is_long_run = not question.readout.accumulate
    share = _MARKED / impulses.max() / (1 if is_long_run else 1 + pace * question.times.max())
    none = np.zeros_like(question.start)
    weights = np.append(none, none + (pace if is_long_run else 1) / share)
    return solve(
        _with_marks(blueprint, share * impulses, pace * is_long_run),
        question._replace(start=np.append(question.start, none), readout=Readout.total(weights)),
    )


def earned(
    solve: Solver, blueprint: Blueprint, orders: Orders, rewards: Rewards, question: Sweep
) -> Floats:
    """Up to each time if the question accumulates, and else per unit of time in the long run."""
    total = np.zeros(question.times.size)
    rates = state_rates(blueprint, rewards)
    impulses = np.where(blueprint.moves.clock == NO_CLOCK, 0, rewards.impulses)
    for sign in (1, -1)[: 2 * bool(total.size)]:
        if (part := np.maximum(sign * rates, 0)).any():
            readout = question.readout._replace(weight=part)
            total += sign * solve(blueprint, question._replace(readout=readout))
        if (part := np.maximum(sign * impulses, 0)).any():
            total += sign * _by_clocks(solve, blueprint, orders, part, question)
    return total


def scaled(blueprint: Blueprint, factors: Floats) -> Blueprint:
    """With each move's weight times its factor."""
    moves = blueprint.moves._replace(weight=blueprint.moves.weight * factors)
    return dataclasses.replace(blueprint, moves=moves)
