"""The independent parts of a plant, and the chance of each pattern of their components."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from .._arguments import Floats
from .._matrices import Matrix
from ..approximation.target import Target
from ..errors import InputError
from ..markov.accuracy import Estimate, Tolerance
from ..markov.blueprint import NO_CLOCK, Blueprint, Integers
from ..markov.markings import distinct_rows
from ..markov.questions import Readout, Sweep
from .components import Component
from .groups import Built, Group
from .refinement import Doubt, Level
from .renewal import Renewals, has_tails, tail

_MOST_ENTRIES = 50_000_000


class Shares(NamedTuple):
    #: A row for each pattern: how many of each kind are down. In the last, all are.
    patterns: Integers
    #: A row for each time and a column for each pattern.
    chances: Floats
    #: The same for the rate at which failures lead into a pattern, less that out of it.
    gains: Floats | None = None


class Request(NamedTuple):
    times: Floats
    tolerance: Tolerance
    wants_gains: bool = False
    threads: int = 0


Solver: TypeAlias = Callable[[Level], Shares]


def estimate(built: Built, readout: Readout, times: Floats, request: Request) -> Estimate:
    chain = built.chain
    question = Sweep(chain._start(None), readout, times, threads=request.threads)
    tolerance = request.tolerance.for_rows() if readout.width > 1 else request.tolerance
    return chain._estimate(question, tolerance)[0]


class Lone:
    """A component that needs no chain: it is never repaired, or its times would be fitted."""

    is_costly = False

    def __init__(self, name: str, component: Component) -> None:
        self.kinds, self.members = ((name,),), [component]
        life, repair = component.life, component.repair
        self._renewals = Renewals(life, repair) if life and repair else None

    @staticmethod
    def suits(component: Component) -> bool:
        life, repair = component.life, component.repair
        if component.causes or not all(map(has_tails, component.times)):
            return False
        if life is None or (repair is None and not component.is_renewed_at_once):
            return True
        is_fitted = any(time.needs_fit for time in component.times)
        return is_fitted and component.test is None and not life.delay

    def first_level(self, cheap_size: float) -> Level:
        return Level()

    def doubts(self, level: Level) -> list[Doubt]:
        cause = f"that is the precision for {self.kinds[0][0]!r}"
        return [Doubt(Level(is_shaken=True), 1, "", cause)] if self._renewals else []

    def finer(self, level: Level, field: str, most_size: float) -> None:
        return None

    def tails(self, times: Floats, *, wants_density: bool) -> Floats:
        """Rows of the chance that it has not failed yet, that it has, and of the density."""
        life, chance = self.members[0].life, self.members[0].down_at_start
        rows = np.zeros((3, times.size))
        if life is None:
            rows[:2] = [[1 - chance], [chance]]
            return rows
        rows[:2] = tail(life, times, is_upper=True), tail(life, times, is_upper=False)
        if wants_density and life.delay:
            rows[2] = np.where(times == life.delay, np.inf, 0)
        elif wants_density:
            rows[2, times < np.inf] = Target(life.source).pdf(times[times < np.inf])
        return rows

    def solver(self, request: Request) -> Solver:
        def shares(up: Floats, down: Floats, rate: Floats) -> Shares:
            gains = np.column_stack([-rate, rate]) if request.wants_gains else None
            return Shares(np.array([[0], [1]]), np.column_stack([up, down]), gains)

        if self._renewals is None:
            exact = shares(*self.tails(request.times, wants_density=request.wants_gains))
            return lambda _: exact
        rtol = min(request.tolerance.rtol or 1, request.tolerance.tol or 1, 1e-5) / 10
        values, errors = self._renewals.at(request.times, rtol)
        both = [shares(1 - down, down, rate) for down, rate in (values, values + errors)]
        return lambda level: both[level.is_shaken and bool(errors.any())]


def _failures(blueprint: Blueprint, down: Integers, pattern: Integers, count: int) -> Matrix:
    """For each state, the rates at which its failures add to each pattern and take from its own."""
    from scipy import sparse

    source, target, weight, clock = blueprint.moves
    taken = (clock == NO_CLOCK) & (down[target] > down[source])
    source, target, weight = source[taken], target[taken], weight[taken]
    places = np.tile(source, 2), np.append(pattern[target], pattern[source])
    return sparse.csr_array((np.append(weight, -weight), places), shape=(pattern.size, count))


def _beyond_depth(shares: Shares, depth: int) -> Shares:
    """With the mass that the depth may have left out, as if all were down in it."""
    down, chances = shares.patterns.sum(axis=1), shares.chances.copy()
    edge, before = chances @ (down >= depth), chances @ (down == depth - 1)
    lost = np.minimum(2 * edge / np.maximum(before, 1e-300), 1)
    chances[:, -1] += lost * edge
    chances /= chances.sum(axis=1, keepdims=True)
    if (gains := shares.gains) is not None:
        inflow = lost * (gains @ (down >= depth))
        gains = gains + np.outer(inflow, np.eye(1, down.size, down.size - 1) - np.eye(1, down.size))
    return Shares(shares.patterns, chances, gains)


def group_solver(group: Group, request: Request) -> Solver:
    times, places = np.unique(request.times, return_inverse=True)
    known: dict[Level, list[Shares]] = {}

    def both(built: Built) -> list[Shares]:
        """As found, and with the solver's error."""
        rows = np.vstack([built.down, list(map(len, group.kinds))])
        patterns, pattern = distinct_rows(rows)
        pattern, count, states = pattern[:-1], len(patterns), len(built.down)
        width = states if request.wants_gains else count
        if width * request.times.size > _MOST_ENTRIES:
            raise InputError(
                f"{group.title} have {width:,} states, which are needed at {request.times.size:,} "
                f"times; the limit is {_MOST_ENTRIES:,} in all"
            )
        readout = Readout.grouped(np.arange(states) if request.wants_gains else pattern, width)
        found = estimate(built, readout, times, request)
        tables = [found.values]
        if found.error.any():  # where a value is in doubt, the likeliest makes up for it
            error = np.minimum(np.nan_to_num(found.error, posinf=1), 1)
            error = np.maximum(error, found.is_blind * found.values)
            likeliest = np.arange(times.size), found.values.argmax(axis=1)
            error[likeliest] -= error.sum(axis=1)
            tables.append(found.values + error)
        if not request.wants_gains:
            return [Shares(patterns, table[places]) for table in tables]
        failures = _failures(built.chain._blueprint, built.down.sum(axis=1), pattern, count)
        sums = Readout.grouped(pattern, count)
        return [Shares(patterns, sums.read(t)[places], (t @ failures)[places]) for t in tables]

    def solve(level: Level) -> Shares:
        plain = level._replace(is_gloomy=False, is_shaken=False)
        if plain not in known:
            known[plain] = both(group.built(plain))
        if level.is_gloomy:
            return _beyond_depth(known[plain][0], level.depth)
        return known[plain][-level.is_shaken]

    return solve
