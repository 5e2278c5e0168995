"""Fault trees of components that fail independently and are not repaired."""

import functools
import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Floats, Shaped, as_floats, as_integer, require, show
from ._immutable import Immutable
from .distributions import PhaseType
from .errors import InputError
from .markov.blueprint import Blueprint, Clock, Moves, Time, Times
from .markov.decisions import FALSE, TRUE, Diagram
from .markov.expanded import ExpandedChain, as_orders
from .markov.states import listing

__all__ = ["And", "AtLeast", "Gate", "Or"]

Input: TypeAlias = "str | Gate"

_MOST_PHASES = 5_000_000
_MOST_STEPS = 30_000_000


class Gate(Immutable):
    """Occurs once `k` of its `inputs` have: gates, or the names of basic events.

    A name that stands in several places is one event.
    """

    k: int
    inputs: tuple[Input, ...]

    def _join(self, k: object, inputs: tuple[Input, ...]) -> None:
        if not inputs:
            raise InputError(f"inputs is empty; {type(self).__name__} must have at least one")
        for place, entry in enumerate(inputs):
            if not isinstance(entry, str | Gate):
                raise InputError(
                    f"inputs[{place}] is {show(entry)}; it must be a gate or an event's name"
                )
        self._set(k=as_integer("k", k, 1, len(inputs)), inputs=inputs)

    def _positional(self) -> tuple[Any, ...]:
        return self.inputs

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._positional()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self._positional()))})"

    @functools.cached_property
    def _parts(self) -> tuple[tuple[str, ...], list["Gate"]]:
        """The events, those near the top first; and the gates, each after its inputs."""
        events: dict[str, None] = {}
        gates: list[Gate] = []
        seen: set[int] = set()
        pending: list[tuple[Gate, bool]] = [(self, False)]
        while pending:
            gate, is_done = pending.pop()
            if is_done:
                gates.append(gate)
            elif id(gate) not in seen:
                seen.add(id(gate))
                events.update({entry: None for entry in gate.inputs if isinstance(entry, str)})
                pending.append((gate, True))
                pending += [(g, False) for g in reversed(gate.inputs) if isinstance(g, Gate)]
        return tuple(events), gates

    @property
    def events(self) -> tuple[str, ...]:
        """The names of the basic events, each once."""
        return self._parts[0]

    def lifetime(self, lifetimes: Mapping[str, Any], order: int = 10) -> PhaseType:
        """The time until this event occurs.

        `lifetimes` gives each basic event a time as in `MRGP.general`; `order` is for those that
        are not phase-type.
        """
        orders, times = as_orders(order), self._times(lifetimes)
        diagram, top = self._diagram()
        # A state is what is left of the tree, and only the events that still matter to it run.
        states, positions, moves = [top], {top: 0}, []
        phases = steps = 0
        for source, left in enumerate(states):
            inner = diagram.below(left)
            running = {diagram.nodes[f].event for f in inner}
            phases += math.prod(times[event].order(orders) for event in running)
            steps += len(running) * (len(inner) + 10)
            if phases > _MOST_PHASES or steps > _MOST_STEPS:
                raise InputError(
                    f"the lifetime of this tree needs more than {_MOST_PHASES:,} phases, or too "
                    "many states; lower the orders, or use probability(), which needs neither"
                )
            for event, after in diagram.after_each_event(left).items():
                if positions.setdefault(after, len(states)) == len(states):
                    states.append(after)
                moves.append((source, positions[after], 1.0, event))
        clocks = tuple(Clock(*pair, keep_age=True) for pair in zip(self.events, times, strict=True))
        chain = ExpandedChain(Blueprint(range(len(states)), clocks, Moves.of(moves)), orders)
        return chain.first_passage(positions[TRUE])

    def probability(self, lifetimes: Mapping[str, Any], times: ArrayLike) -> Shaped:
        """The probability that this event has occurred by each time.

        It comes from the events' own distribution functions, so nothing is approximated, and the
        tree may be far larger than `lifetime` allows.
        """
        at = as_floats("times", times)
        require("times", at.ravel(), ~np.isnan(at.ravel()), "a number")
        pairs = zip(self.events, self._times(lifetimes), strict=True)
        occurred, pending = zip(*(_tails(name, time, at) for name, time in pairs), strict=True)
        diagram, top = self._diagram()
        return np.minimum(diagram.probability(top, occurred, pending), 1)[()]

    def _times(self, lifetimes: Mapping[str, Any]) -> list[Time]:
        if not isinstance(lifetimes, Mapping):
            raise InputError(f"lifetimes is {show(lifetimes)}; it must be {{event: distribution}}")
        if missing := [event for event in self.events if event not in lifetimes]:
            spare = [name for name in lifetimes if name not in self.events]
            hint = f" (it has {listing(spare)}, which the tree has not)" if spare else ""
            raise InputError(f"lifetimes lacks {listing(missing)}; each event needs one{hint}")
        shared = Times()
        return [shared.of(f"lifetimes[{event!r}]", lifetimes[event]) for event in self.events]

    def _diagram(self) -> tuple[Diagram, int]:
        events, gates = self._parts
        diagram = Diagram(len(events))
        functions: dict[Input, int] = {
            name: diagram.node(number, FALSE, TRUE) for number, name in enumerate(events)
        }
        for gate in gates:
            functions[gate] = diagram.at_least(gate.k, [functions[entry] for entry in gate.inputs])
        return diagram, functions[self]


def _tails(name: str, time: Time, at: Floats) -> tuple[Floats, Floats]:
    if time.delay:
        return np.asarray(at >= time.delay, float), np.asarray(at < time.delay, float)
    survival = getattr(time.source, "sf", None) or getattr(time.source, "ccdf", None)
    if survival is None:
        raise InputError(
            f"lifetimes[{name!r}] is {show(time.source)}; it must have a cdf and an sf"
        )
    return time.source.cdf(at), survival(at)


class And(Gate):
    """Occurs once all its inputs have: components in parallel."""

    def __init__(self, *inputs: Input) -> None:
        self._join(len(inputs), inputs)


class Or(Gate):
    """Occurs with the first of its inputs: components in series."""

    def __init__(self, *inputs: Input) -> None:
        self._join(1, inputs)


class AtLeast(Gate):
    """Occurs once `k` of its inputs have."""

    def __init__(self, k: int, *inputs: Input) -> None:
        self._join(k, inputs)

    def _positional(self) -> tuple[Any, ...]:
        return (self.k, *self.inputs)
