"""Components that depend on each other, as one chain in which those that are alike are counted."""

import functools
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from .. import _core
from .._arguments import Floats
from ..errors import InputError, held_warnings
from ..markov.blueprint import Blueprint, Clock, Integers, Moves, Orders, Time
from ..markov.expanded import ExpandedChain
from ..markov.markings import distinct_rows
from ..markov.states import listing
from .components import Component, Plant, is_exponential
from .refinement import MOST_SIZE, Doubt, Level

#: A gate's kind, its k, and its inputs: a component's name, or an earlier gate's place.
GateRow: TypeAlias = tuple[_core.GateKind, int, Sequence[str | int]]
Kinds: TypeAlias = tuple[tuple[str, ...], ...]

_ORDERS = (1, 2, 3, 5, 8, 12, 18, 28, 50, 100, 200, 400)
#: Up to this size, a group begins with all its states.
_MODERATE = 120_000
#: While an answer is good enough, the plant's fits have no more phases than this in all.
_CHEAP_FITS = 300
#: A state with fixed delays takes the work of so many without, and each delay multiplies that.
_COST_OF_DELAYS, _DELAY_SIZE = 20, 3
#: From so many members in one stage, counting them by phase is smaller than a clock for each.
_FEWEST_COUNTED = 3
#: Two fixed repairs may overlap in a group of up to so many states with three down.
_MOST_STATES_FOR_TWO = 100
_NONE = _core.PlantModel.none


def kinds_of(components: Mapping[str, Component], roles: Mapping[str, Hashable]) -> Kinds:
    """Those that are equal, also in their `roles`. Spares come in their turn."""
    kinds: dict[Hashable, list[str]] = {}
    last: dict[int | None, tuple[Hashable, int]] = {}
    for name in sorted(components, key=lambda name: components[name].turn):
        component = components[name]
        key: Hashable = component._replace(turn=0), roles.get(name)
        if component.dormancy is not None:
            # Spares without an age are alike if no other kind comes between them.
            before, turn = last.get(component.pool, (None, 0))
            turn = turn if before == key and is_exponential(component.life) else component.turn
            last[component.pool] = key, turn
            key = key, turn
        kinds.setdefault(key, []).append(name)
    return tuple(map(tuple, kinds.values()))


class _Stage(NamedTuple):
    """The life or the repair of a kind."""

    time: Time | None
    #: None, if its members are counted by phase.
    clocks: int
    #: Whether its delay, shift or window is solved as such, and whether that begins at random.
    is_fixed: bool
    is_loose: bool

    @classmethod
    def of(
        cls,
        time: Time | None,
        most: int,
        *,
        is_counted: bool = False,
        is_loose: bool = False,
        blurs: bool = False,
    ) -> "_Stage":
        """For `most` members at a time."""
        if time is None or is_counted or is_exponential(time):
            return cls(time, 0, False, is_loose)
        is_fixed = bool(time.shift or time.window) and not (is_loose and blurs)
        if most >= _FEWEST_COUNTED and not (is_fixed and time.delay):
            return cls(time, 0, False, is_loose)
        return cls(time, most, is_fixed, is_loose)


class Built(NamedTuple):
    chain: ExpandedChain
    #: A row for each state: how many of each kind are down.
    down: Integers
    #: 1 in the state where the plant has stopped.
    stopped: Floats
    size: float
    has_met_depth: bool
    has_met_memory: bool


class Group:
    """With `gates`, the chain stops once the last of them holds. With `shows_failures`, every
    failure is an exponential move."""

    def __init__(
        self,
        plant: Plant,
        components: Mapping[str, Component],
        kinds: Kinds,
        gates: Sequence[GateRow] = (),
        *,
        shows_failures: bool = False,
    ) -> None:
        self.kinds, self._plant, self._gates = kinds, plant, gates
        self.members = [components[kind[0]] for kind in kinds]
        self._shows_failures = shows_failures
        self._built: dict[Level, Built] = {}
        #: The largest size within which a level was found not to fit.
        self._too_large: dict[Level, float] = {}
        every = {time for member in plant.components.values() for time in member.times}
        self._highest_cheap = max(_CHEAP_FITS // max(sum(t.needs_fit for t in every), 1), 18)

    @property
    def is_costly(self) -> bool:
        return len(self.kinds) > 1 or len(self.kinds[0]) > 1

    @property
    def title(self) -> str:
        return listing([name for kind in self.kinds for name in kind])

    def _staged(self, *, blurs: bool) -> list[_Stage]:
        """Each kind's life and repair. With `blurs`, repairs that begin at random have phases."""
        stages = []
        for kind, member in zip(self.kinds, self.members, strict=True):
            crews = len(kind) if member.team is None else self._plant.crews[member.team]
            needs_phases = self._shows_failures or member.dormancy not in (None, 1)
            is_loose = member.test is None and not member.is_clockwork
            stages += [
                _Stage.of(member.life, len(kind), is_counted=needs_phases),
                _Stage.of(member.repair, min(len(kind), crews), is_loose=is_loose, blurs=blurs),
            ]
        return stages

    @functools.cached_property
    def _stages(self) -> list[_Stage]:
        """The work of keeping repairs fixed grows steeply with how many overlap."""
        stages = self._staged(blurs=False)
        loose = np.repeat([s.is_fixed and s.is_loose for s in stages], [s.clocks for s in stages])
        if loose.sum() <= 1:
            return stages
        with held_warnings():
            graph = self._model(stages, 1)[0].graph(3, False, 1, MOST_SIZE)
        if graph is not None:
            taken = np.isin(graph.label, np.flatnonzero(loose))
            pairs = distinct_rows(np.column_stack([graph.source, graph.label])[taken])[0]
            most = 1 + (graph.start.size <= _MOST_STATES_FOR_TWO)
            if np.bincount(pairs[:, 0], minlength=1).max() <= most:
                return stages
        return self._staged(blurs=True)

    @property
    def _has_order(self) -> bool:
        return any(
            s.time.needs_fit if s.is_fixed else bool(s.time.is_fitted or s.time.delay)
            for s in self._stages
            if s.time is not None
        )

    def _model(self, given: list[_Stage], order: int) -> tuple[_core.PlantModel, list[Clock]]:
        clocks: list[Clock] = []
        stages, orders = [], Orders(order, order)
        for k, (time, count, is_fixed, _) in enumerate(given):
            if time is None:
                stages.append(_core.PlantStage(None, 0, 0, 1))
                continue
            phases = None if count else time.model(orders)._native
            size = _DELAY_SIZE if is_fixed and not time.needs_fit else time.order(orders)
            stages.append(_core.PlantStage(phases, len(clocks), count, size))
            name = f"the {('life', 'repair')[k % 2]} of {self.kinds[k // 2][0]}"
            # A fit stands as exact, as its order is checked on the plant's answer.
            clocks += [
                Clock(name, time if is_fixed else Time(name, time.model(orders)), True)
            ] * count
        schedules = sorted({m.test for m in self.members if m.test is not None})
        tests = []
        for schedule in schedules:
            first = len(clocks)
            for delay in dict.fromkeys((schedule.first, schedule.interval)):
                clocks.append(Clock(f"the test after {delay:g}", Time("a test", delay), True))
            tests.append((first, len(clocks) - 1))
        lines = sorted({(m.rank, m.team) for m in self.members if m.team is not None})
        kinds = [
            _core.PlantKind(
                len(self.kinds[k]),
                stages[2 * k],
                stages[2 * k + 1],
                m.is_renewed_at_once,
                _NONE if m.team is None else lines.index((m.rank, m.team)),
                _NONE if m.test is None else schedules.index(m.test),
                _NONE if m.pool is None else m.pool,
                m.dormancy,
                m.down_at_start,
            )
            for k, m in enumerate(self.members)
        ]
        causes = [
            ([k for k, m in enumerate(self.members) if cause in m.causes], self._plant.rates[cause])
            for cause in sorted({cause for m in self.members for cause in m.causes})
        ]
        # A kind's first member stands for all, as they are inputs of the same gates.
        numbers: dict[str | int, int] = {kind[0]: k for k, kind in enumerate(self.kinds)}
        numbers |= {j: len(kinds) + j for j in range(len(self._gates))}
        gates = [
            (kind, k, [numbers[entry] for entry in inputs if entry in numbers])
            for kind, k, inputs in self._gates
        ]
        teams = [team for _, team in lines]
        return _core.PlantModel(kinds, teams, self._plant.crews, tests, causes, gates), clocks

    def _build(self, level: Level, most_size: float) -> Built | None:
        if (known := self._built.get(level)) is not None:
            return known if known.size <= most_size else None
        if self._too_large.get(level, 0) >= most_size:
            return None
        with held_warnings():  # a fit is judged by what it does to the answer
            model, clocks = self._model(self._stages, level.order)
            cost = _COST_OF_DELAYS if any(c.time.shift or c.time.window for c in clocks) else 1
            graph = model.graph(
                level.depth or _NONE, level.is_gloomy, level.memory or _NONE, most_size / cost
            )
            if graph is None:
                self._too_large[level] = most_size
                return None
        counts = graph.counts.reshape(-1, len(self.kinds) + 1)
        source, target, label = (
            column.astype(np.int64) for column in (graph.source, graph.target, graph.label)
        )
        moves = Moves(source, target, graph.weight, label)
        blueprint = Blueprint(range(len(counts)), tuple(clocks), moves)
        self._built[level] = Built(
            ExpandedChain(blueprint, Orders(level.order, 2), graph.start),
            counts[:, :-1],
            counts[:, -1].astype(float),
            graph.size * cost,
            graph.has_met_depth,
            graph.has_met_memory,
        )
        return self._built[level]

    def built(self, level: Level) -> Built:
        """A level that is known to fit, or a coarser one."""
        found = self._build(level._replace(is_shaken=False), np.inf)
        assert found is not None
        return found

    def first_level(self, cheap_size: float) -> Level:
        has_order = self._has_order
        tries = [(Level(order), cheap_size) for order in (18, 12, 8) if has_order]
        tries += [(Level(5 if has_order else 1), _MODERATE)]
        tries += [(Level(3 if has_order else 1, 3, 2), MOST_SIZE)]
        tries += [(Level(order, 2, 2), MOST_SIZE) for order in ((3, 2) if has_order else (1,))]
        for level, most_size in tries:
            if self._build(level, most_size) is not None:
                return level
        ties = (
            "are needed together for the first failure" if self._gates else "depend on each other"
        )
        advice = "use failure_frequency, " * bool(self._gates)
        raise InputError(
            f"the plant is too large: {self.title} {ties}, and have over {MOST_SIZE:,} states and "
            f"phases even at the lowest order. The ages of different lives multiply; {advice}give "
            "some of them exponential lives or equal times, or crews of their own"
        )

    def doubts(self, level: Level) -> list[Doubt]:
        built, title = self.built(level), self.title
        found = [Doubt(level._replace(is_shaken=True), 1, "", f"that is the precision for {title}")]
        if self._has_order:
            lower = _ORDERS[_ORDERS.index(level.order) - 1]
            cause = f"the times of {title} have {level.order} phases, and more are out of reach"
            # An error that falls only as 1 / order is this many times the last change.
            factor = max(lower / (level.order - lower), 1)
            found.append(Doubt(level._replace(order=lower), factor, "order", cause))
        if built.has_met_depth:
            cause = f"of {title}, only states with up to {level.depth} down are in reach"
            found.append(Doubt(level._replace(is_gloomy=True), 1, "depth", cause))
        if built.has_met_memory:
            cause = f"where more than {level.memory} of {title} wait, they are served at random"
            found.append(Doubt(level._replace(memory=level.memory - 1), 3, "memory", cause))
        return found

    def finer(self, level: Level, field: str, most_size: float) -> Level | None:
        if field == "depth":
            finer = level._replace(depth=level.depth + 1 + level.depth // 8)
        elif field == "memory":
            finer = level._replace(memory=level.memory + 1 + level.memory // 8)
        else:
            higher = [order for order in _ORDERS if order > level.order]
            if not higher or (most_size < MOST_SIZE and higher[0] > min(self._highest_cheap, 100)):
                return None
            finer = level._replace(order=higher[0])
        return None if self._build(finer, most_size) is None else finer
