"""The number in the system as a quasi-birth-death process, solved without a subtraction.

A state of a level is a phase of the arrivals and a state of the busy servers, in Kronecker order.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arguments import Floats
from .._matrices import csr
from .._stays import first_returns, long_run, stays
from ..distributions import PhaseType
from ..distributions.atom import with_atom
from ..distributions.graph import Graph
from ..distributions.phase_type import first_phase, from_graph
from .servers import Busy

#: Takes a level's row of probabilities to that of the next.
Rise = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Arrivals:
    """The recurrent states of a MAP."""

    silent: Floats
    marked: Floats
    stationary: Floats

    @property
    def intensities(self) -> Floats:
        return np.asarray(self.marked.sum(axis=1))

    @property
    def rate(self) -> float:
        return float(self.stationary @ self.intensities)

    def each(self, matrix: Floats) -> Floats:
        """The servers' matrix, in each phase of the arrivals."""
        return np.asarray(np.kron(np.eye(len(self.silent)), matrix))

    def beside(self, moves: Floats, *, marked: bool = False) -> Floats:
        """The moves within a level; with `marked`, an arrival is one of them."""
        own = self.silent + self.marked if marked else self.silent
        return np.kron(own, np.eye(len(moves))) + self.each(moves)

    def seen(self, row: Floats) -> Floats:
        """The rate of arrivals in each state of the servers."""
        return np.asarray(self.intensities @ row.reshape(len(self.silent), -1))


@dataclass(frozen=True)
class Solution:
    #: P(n in the system) for the first levels, or for all of a finite room.
    lengths: Floats
    waiting_time: PhaseType
    loss: float = 0.0
    #: In an endless room: the row of the level after `lengths`, and R, which leads to each next.
    beyond: tuple[Floats, Floats] | None = None


def _times(matrix: Floats) -> Rise:
    return lambda row: row @ matrix


def _rows(
    arrivals: Arrivals, busy: list[Busy], returns: Floats, above: list[Rise]
) -> tuple[Floats, Floats, list[Floats]]:
    """Each level's share of the time, in proportion; the row of the last with a free server; and
    the arrivals that each level sees. `returns` leads from all busy to one fewer."""
    rises: list[Rise] = []
    for count in range(len(busy) - 1, 0, -1):
        level, ends = busy[count - 1], arrivals.each(busy[count - 1].ends)
        excursions = np.kron(arrivals.marked, busy[count].begins) @ returns
        spent = stays(arrivals.beside(level.moves) + excursions, ends.sum(axis=1))
        rises.append(_times(np.kron(arrivals.marked, level.begins) @ spent))
        returns = spent @ ends
    empty = arrivals.silent + np.kron(arrivals.marked, busy[0].begins) @ returns
    row = long_run(empty, int(np.argmax(empty.sum(axis=0) * arrivals.stationary)))
    # Each row is scaled to 1, since a thousand servers make the first levels underflow.
    growth, seen, last_free = [1.0], [arrivals.seen(row)], row
    for count, rise in enumerate([*reversed(rises), *above], 1):
        row = rise(row)
        growth.append(row.sum())
        row = row / (growth[-1] or 1)
        seen.append(arrivals.seen(row))
        last_free = row if count < len(busy) else last_free
    with np.errstate(divide="ignore"):
        top = int(np.argmax(np.cumsum(np.log(growth))))
    lower = np.cumprod(1 / np.array(growth[top:0:-1]))[::-1]
    shares = np.concatenate([lower, [1], np.cumprod(growth[top + 1 :])])
    return shares, last_free, [share * rates for share, rates in zip(shares, seen, strict=True)]


def _wait(delayed: Floats, jumps: Any, exits: Floats, at_once: float) -> PhaseType:
    mass = delayed.sum()
    start = delayed / mass if mass > 0 else first_phase(exits.size)
    return with_atom(from_graph(Graph(start, csr(jumps), exits)), mass, at_once)


def endless(arrivals: Arrivals, busy: list[Busy]) -> Solution:
    """The wait of a newcomer is a fluid level. It falls as time passes. At an arrival it rises for
    as long as all servers would stay busy, while the arrivals stand still."""
    full, rate = busy[-1], arrivals.rate
    crews = long_run(full.moves + full.ends @ full.begins, int(np.argmax(full.begins[0])))
    law = np.kron(arrivals.stationary @ arrivals.marked / rate, crews)
    # A rise begins only in the phases that an arrival leads to.
    used = law > 0
    ends, enters = arrivals.each(full.ends), np.kron(arrivals.marked, full.begins)
    serving, begun = arrivals.each(full.moves)[np.ix_(used, used)], enters[:, used]
    passing = np.kron(arrivals.silent, np.eye(len(full.begins)))
    returns, law = np.zeros(ends.shape), law[used]
    fluid = np.block([[serving, ends[used]], [begun, passing]])
    returns[used], falls = first_returns(fluid, law.size)

    # The rising states have the density b exp(K x), with K = serving + Ψ begun. Their stationary
    # law ξ has ξ K = −leaks, which makes the transpose of K a subgenerator.
    leaks = np.kron(arrivals.stationary, crews @ full.ends) @ falls @ (begun / rate)
    K, joins = serving + returns[used] @ begun, returns[used] @ begun.sum(axis=1)
    np.fill_diagonal(K, 0)
    ahead = (law * joins) @ stays(K.T * law / law[:, None], leaks / law) / law

    shares, last_free, seen = _rows(arrivals, busy, returns, [])
    entering = shares[-1] * last_free @ enters
    delayed, at_once = entering[used] * ahead, float(sum(rates.sum() for rates in seen))
    scale = rate / (at_once + delayed.sum())
    waiting_time = _wait(delayed, K * ahead / ahead[:, None], joins / ahead, at_once)

    up = np.kron(arrivals.marked, np.eye(len(full.moves)))
    excursions = up @ returns @ arrivals.each(full.begins)
    spent = stays(arrivals.beside(full.moves) + excursions, ends.sum(axis=1))
    return Solution(scale * shares, waiting_time, beyond=(scale * entering @ spent, up @ spent))


def finite(arrivals: Arrivals, busy: list[Busy], capacity: int) -> Solution:
    """Levels are removed from the top. A level is left downwards only by the end of a service,
    so each changes the stays of the one below by a matrix of low rank (Woodbury's identity)."""
    from scipy import sparse

    full, room = busy[-1], capacity - len(busy)
    ends, begins = arrivals.each(full.ends), arrivals.each(full.begins)
    up = np.kron(arrivals.marked, np.eye(len(full.moves)))
    top = stays(arrivals.beside(full.moves, marked=True), ends.sum(axis=1))
    plain = stays(arrivals.beside(full.moves), ends.sum(axis=1) + up.sum(axis=1))
    climbs, drops, resumed = plain @ up, plain @ ends, begins @ plain
    resumed_drops = begins @ drops

    def spending(detours: Floats) -> Rise:
        return lambda row: row @ plain + row @ detours @ resumed

    returns, spends = top @ ends, [_times(top)]
    for _ in range(room):
        excursions = climbs @ returns
        detours = excursions @ stays(begins @ excursions, resumed_drops.sum(axis=1))
        returns = drops + detours @ resumed_drops
        returns /= returns.sum(axis=1, keepdims=True)
        spends.append(spending(detours))

    def rise(entry: Floats, spend: Rise) -> Rise:
        return lambda row: spend(row @ entry)

    entries: list[Any] = [np.kron(arrivals.marked, full.begins), *[up] * room]
    shares, _, seen = _rows(arrivals, busy, returns, list(map(rise, entries, reversed(spends))))
    at_once = float(sum(rates.sum() for rates in seen[: len(busy)]))
    lost = float(seen[-1].sum())

    # One who finds k waiting waits for k + 1 ends of service. Those further back come first.
    places = max(room, 1)
    delayed = np.concatenate(seen[-2 : len(busy) - 1 : -1]) if room else 0 * seen[-1]
    jumps = sparse.kron(sparse.eye(places), csr(full.moves), "csr") + sparse.kron(
        sparse.eye(places, k=1), csr(full.ends @ full.begins), "csr"
    )
    exits = np.append(np.zeros(delayed.size - len(full.ends)), full.ends.sum(axis=1))
    loss = lost / (lost + at_once + delayed.sum())
    return Solution(shares / shares.sum(), _wait(delayed, jumps, exits, at_once), float(loss))
