"""A system's states, unfolded so that one fixed delay runs at a time.

Delays that began at known distances from each other form a group. Only the one that ends first
needs a clock: that stretch is the group's epoch. A delay that begins at a random instant while a
group runs founds another. One group is solved as it is, and the others are loose: their epochs get
Erlang phases.
"""

import heapq
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np

from .._arguments import Flags
from .blueprint import NO_CLOCK, Blueprint

#: The places of a running time: the exact group, loose groups from 1 on, and these.
EXACT, _PHASES, _NOW = 0, -1, -2
_MOST_EXTRA_STATES = 20_000


class TooLargeError(Exception):
    """This way of solving a system would take too long."""


class UnfoldingError(TooLargeError):
    """The unfolded states are too many from the time `reach` on."""

    def __init__(self, reach: float) -> None:
        self.reach = reach


class Progress(NamedTuple):
    """How far a general transition has come."""

    place: int
    #: The ticks that were left of its shift or window when the epoch began.
    left: int = 0
    #: Whether its shift is over.
    is_late: bool = False
    #: A uniform time fires at a constant rate from a mass that stays whole. What has fired is
    #: taken off as a negative mass, which makes the same moves but does not fire.
    is_spent: bool = False


class Unfolded(NamedTuple):
    state: int
    #: By clock, and by group the ticks of its epoch.
    running: tuple[tuple[int, Progress], ...]
    epochs: tuple[tuple[int, int], ...]

    @property
    def delay(self) -> int:
        """The ticks of the exact epoch, or zero."""
        return dict(self.epochs).get(EXACT, 0)


#: What has phases: (0, clock) for a clock's own, or (group, ticks) for a loose epoch.
Factor: TypeAlias = tuple[int, int]
Factors: TypeAlias = tuple[Factor, ...]
Running: TypeAlias = dict[int, Progress]
#: Its target, its weight, and the clocks that it starts anew in any case.
_Move: TypeAlias = tuple[int, float, tuple[int, ...]]


class Step(NamedTuple):
    source: int
    target: int
    #: A rate, or a probability if `fired` is given or the step `ends` the exact epoch.
    weight: float
    fired: Factor | None
    kept: Factors
    ends: bool
    #: Whether the exact epoch runs on, or none runs on either side.
    continues: bool


def _as_ticks(lengths: list[float]) -> tuple[float, list[int]]:
    """A tick of which all are whole multiples, taking 0.1 + 0.2 for 0.3."""
    longest, ratios = max(lengths), []
    for length in lengths:
        ratio = Fraction(length) / Fraction(longest)
        simple = ratio.limit_denominator(10**7)
        ratios.append(
            simple if abs(simple - ratio) <= 1e-14 * ratio else Fraction(length / longest)
        )
    count = math.lcm(*(ratio.denominator for ratio in ratios))
    if count > 1e100 or any(length and not r for length, r in zip(lengths, ratios, strict=True)):
        raise TooLargeError
    return longest / count, [int(ratio * count) for ratio in ratios]


class Epochs:
    """The unfolded states that `seeds` lead to by the time `horizon`, and the steps among them.

    Without `is_exact` all groups are loose. With `idles` an exact epoch runs in every state.
    """

    def __init__(
        self,
        blueprint: Blueprint,
        seeds: Flags,
        *,
        horizon: float = math.inf,
        is_exact: bool = True,
        idles: bool = False,
    ) -> None:
        self.blueprint, self._is_exact, self._idles = blueprint, is_exact, idles
        times = [clock.time for clock in blueprint.clocks]
        self.tick, ticks = _as_ticks([t.shift for t in times] + [t.window for t in times])
        self._shifts, self._windows = ticks[: len(times)], ticks[len(times) :]
        self._idle = max(ticks)
        self._moves: list[dict[int, list[_Move]]] = [{} for _ in range(len(blueprint.states))]
        interruptions = blueprint.interruptions()
        for k, (source, target, weight, clock) in enumerate(
            zip(*(column.tolist() for column in blueprint.moves), strict=True)
        ):
            if weight > 0:
                move = target, weight, interruptions.get(k, ())
                self._moves[source].setdefault(clock, []).append(move)
        self.states: list[Unfolded] = []
        self.factors: list[Factors] = []
        self.steps: list[Step] = []
        #: Clocks that run out at one instant, where it matters which is first.
        self.ties: set[tuple[int, ...]] = set()
        self._positions: dict[Unfolded, int] = {}
        self.starts = {
            state: self._position(self._regrouped(state, self._after({}, NO_CLOCK, state), {})[0])
            for state in np.flatnonzero(seeds).tolist()
        }
        self._explore(horizon / self.tick * (1 + 1e-9))

    @property
    def is_loose(self) -> bool:
        """Whether a delay or a uniform time has been given phases."""
        return any(group or self._windows[k] for own in set(self.factors) for group, k in own)

    def separates(self, a: int, b: int) -> bool:
        """Whether these clocks may run in different groups."""
        places = (dict(unfolded.running) for unfolded in self.states)
        return any(a in at and b in at and at[a].place != at[b].place for at in places)

    def _explore(self, horizon: float) -> None:
        pending, seen = [(0, start) for start in sorted(self.starts.values())], set()
        most = _MOST_EXTRA_STATES + 4 * min(len(self._moves), 50_000)
        while pending and pending[0][0] <= horizon:
            earliest, source = heapq.heappop(pending)
            if source in seen:
                continue
            seen.add(source)
            for step in self._steps_from(source):
                self.steps.append(step)
                lapse = self.states[source].delay if step.ends else 0
                heapq.heappush(pending, (earliest + lapse, step.target))
            if len(self.states) > most:
                raise UnfoldingError(earliest * self.tick * (1 - 1e-8))

    def _position(self, unfolded: Unfolded) -> int:
        if self._positions.setdefault(unfolded, len(self.states)) == len(self.states):
            self.states.append(unfolded)
            own = [(0, clock) for clock, at in unfolded.running if at.place == _PHASES]
            self.factors.append((*own, *(pair for pair in unfolded.epochs if pair[0] != EXACT)))
        return self._positions[unfolded]

    def _steps_from(self, source: int) -> Iterator[Step]:
        state, pairs, groups = unfolded = self.states[source]
        running, epochs, moves = dict(pairs), dict(groups), self._moves[state]

        def step(
            target: int, after: Running, weight: float, fired: Factor | None, ended: int = _NOW
        ) -> Step:
            others = {group: ticks for group, ticks in epochs.items() if group != ended}
            result, lasting = self._regrouped(target, after, others)
            kept = [(0, clock) for clock, at in sorted(after.items()) if at.place == _PHASES]
            kept += [(group, epochs[group]) for group in sorted(lasting - {EXACT})]
            continues = EXACT in lasting or not (unfolded.delay or result.delay)
            position = self._position(result)
            return Step(source, position, weight, fired, tuple(kept), ended == EXACT, continues)

        for target, rate, anew in moves.get(NO_CLOCK, ()):
            yield step(target, self._after(running, NO_CLOCK, target, anew), rate, None)
        for clock, at in pairs:
            if at.place == _PHASES:
                for target, share, anew in moves[clock]:
                    yield step(target, self._after(running, clock, target, anew), share, (0, clock))
            elif at.is_late and not at.is_spent:
                rate = 1 / (at.left * self.tick)
                yield step(state, running | {clock: at._replace(is_spent=True)}, -rate, None)
                for target, share, anew in moves[clock]:
                    yield step(
                        target, self._after(running, clock, target, anew), rate * share, None
                    )
        for group, ticks in groups:
            for target, after, share in self._ending(state, running, group, ticks):
                yield step(target, after, share, None if group == EXACT else (group, ticks), group)

    def _after(
        self, running: Running, fired: int, target: int, anew: tuple[int, ...] = ()
    ) -> Running:
        """The clocks of `target`: those that keep their age, and the others new."""
        clocks, result = self.blueprint.clocks, {}
        for clock in self._moves[target].keys() - {NO_CLOCK}:
            lasts = fired == NO_CLOCK or (clock != fired and clocks[clock].keep_age)
            if lasts and clock in running and clock not in anew:
                result[clock] = running[clock]
            else:
                shift = self._shifts[clock]
                result[clock] = Progress(_NOW, shift or self._windows[clock], not shift)
        return result

    def _ending(
        self, state: int, running: Running, group: int, ticks: int
    ) -> list[tuple[int, Running, float]]:
        """Where the end of a group's epoch leads."""
        after = dict(running)
        for clock, at in running.items():
            if at.place != group:
                continue
            left = at.left - ticks if at.left - ticks > ticks >> 48 else 0
            if at.is_late and not left:
                return []  # the whole and the spent mass cancel
            if left or self.blueprint.clocks[clock].time.delay:
                after[clock] = Progress(_NOW, left, at.is_late)
            else:
                after[clock] = Progress(_NOW, self._windows[clock], is_late=True)
        return self._fired(state, after)

    def _fired(self, state: int, running: Running) -> list[tuple[int, Running, float]]:
        """Fire the delays that are due. Among several, each is as likely to be the first."""
        due = [clock for clock, at in sorted(running.items()) if at == Progress(_NOW)]
        if not due:
            return [(state, running, 1.0)]
        if len(due) > 6:
            raise TooLargeError
        outcomes = [
            [
                (end, last, share * later / len(due))
                for target, share, anew in self._moves[state][clock]
                for end, last, later in self._fired(
                    target, self._after(running, clock, target, anew)
                )
            ]
            for clock in due
        ]
        if len({frozenset(end for end, _, _ in listed) for listed in outcomes}) > 1:
            self.ties.add(tuple(due))
        return [outcome for listed in outcomes for outcome in listed]

    def _regrouped(
        self, state: int, running: Running, epochs: dict[int, int]
    ) -> tuple[Unfolded, set[int]]:
        """Make a group of the times that are known as of now. Also gives the groups that last."""
        places = {at.place for at in running.values()} | ({EXACT} if self._idles else set())
        lasting = places & epochs.keys()
        group = EXACT if self._is_exact else 1
        while group in lasting:
            group += 1
        placed = dict(running)
        for clock, at in running.items():
            if at.place == _NOW:
                has_phases = at.is_late and (group != EXACT or not at.left)
                placed[clock] = Progress(_PHASES) if has_phases else at._replace(place=group)
        lengths = {place: epochs[place] for place in lasting}
        if lefts := [at.left for at in placed.values() if at.place == group]:
            lengths[group] = min(lefts)
        elif self._idles and group == EXACT:
            lengths[group] = self._idle
        unfolded = Unfolded(state, tuple(sorted(placed.items())), tuple(sorted(lengths.items())))
        return unfolded, lasting
