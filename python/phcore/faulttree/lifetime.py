"""The time until the top event, as a phase-type distribution."""

import numpy as np

from .. import _core
from ..distributions import PhaseType
from ..errors import InputError
from ..markov.blueprint import Blueprint, Clock, Moves, Orders, Time
from ..markov.expanded import ExpandedChain
from ..markov.states import listing
from .events import Events
from .logic import Logic

_MOST_PHASES = 5_000_000


def _times(logic: Logic, events: Events) -> dict[int, Time]:
    if logic.has_negations:
        raise InputError(
            "a tree with Not or Xor has no lifetime, as its top may cease to hold; "
            "probability() gives the chance that it holds at each time"
        )
    times = {k: time for k, time in events.timed.items() if isinstance(time, Time)}
    usable = {*times, *events.houses.certain, *events.houses.impossible}
    if others := [name for k, name in enumerate(logic.names) if k not in usable]:
        raise InputError(
            f"lifetimes gives {listing(others)} a probability, and lifetime() needs a time; use "
            "probability(), which takes both"
        )
    events.warn_of_bare_numbers()
    return times


def lifetime_of(logic: Logic, events: Events, orders: Orders) -> PhaseType:
    """A state is what is left of the tree, and only the events that still matter to it run."""
    times = _times(logic, events)
    phases = np.ones(len(logic.names))
    phases[list(times)] = [time.order(orders) for time in times.values()]
    try:
        stages = _core.failure_stages(logic.model(events.houses), phases, _MOST_PHASES)
    except InputError:
        raise InputError(
            f"the lifetime of this tree needs more than {_MOST_PHASES:,} phases, or too many "
            f"states: the events' orders multiply, and {logic.names[phases.argmax()]!r} has "
            f"{phases.max():.0f}. Use probability(), which needs neither, or lower the orders "
            "(phcore.approximate(model, 10) lowers that of a phase-type model)"
        ) from None
    if stages.count == 1:
        fate = "has occurred from the start" if stages.failed == 0 else "never occurs"
        raise InputError(f"with these house events the top {fate}, so it has no lifetime")
    running, clock = np.unique(stages.event, return_inverse=True)
    clocks = tuple(Clock(logic.names[k], times[k], keep_age=True) for k in running.tolist())
    ends = stages.source.astype(np.int64), stages.target.astype(np.int64)
    moves = Moves(*ends, np.ones(clock.size), clock.astype(np.int64))
    chain = ExpandedChain(Blueprint(range(stages.count), clocks, moves), orders)
    return chain.first_passage(stages.failed)
