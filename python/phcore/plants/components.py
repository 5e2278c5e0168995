"""A user's description of a plant, checked, and which of its components depend on each other."""

import math
import numbers
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._arguments import as_floats, as_integer, as_number, show
from ..distributions import PhaseType
from ..errors import DataWarning, InputError, warn
from ..faulttree import Probability
from ..markov.blueprint import Orders, Time, Times
from ..markov.states import hint_among, listing, quote


class Schedule(NamedTuple):
    interval: float
    first: float


class Component(NamedTuple):
    """Two that are equal behave alike."""

    #: None never ends.
    life: Time | None
    repair: Time | None
    down_at_start: float = 0.0
    is_renewed_at_once: bool = False
    #: Its team of crews, and its place in their order: the least goes first.
    team: int | None = None
    rank: float = 0.0
    test: Schedule | None = None
    #: Its pool of units and their spares. A spare has a dormancy, and a turn among the spares.
    pool: int | None = None
    dormancy: float | None = None
    turn: int = 0
    causes: tuple[int, ...] = ()

    @property
    def times(self) -> list[Time]:
        return [time for time in (self.life, self.repair) if time is not None]

    @property
    def is_clockwork(self) -> bool:
        """Whether chance has no part in its cycle."""
        is_fixed = all(time.delay for time in self.times)
        return is_fixed and len(self.times) + self.is_renewed_at_once == 2


def mean_of(time: Time) -> float:
    """Of a bare density, that of a fit."""
    source = time.source if hasattr(time.source, "mean") else None
    return time.delay or float((source or time.model(Orders(12, 1))).mean())


def is_exponential(time: Time | None) -> bool:
    return time is not None and time.order(Orders(2, 2)) == 1


def _is_zero(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and value == 0


def _as_mapping(name: str, given: Any, form: str) -> Mapping[Any, Any]:
    if not isinstance(given, Mapping | None):
        raise InputError(f"{name} is {show(given)}; it must be {form}")
    return given or {}


class Plant:
    """`components` by name, the `crews` of each team, and the `rates` of the common causes."""

    def __init__(self, events: Sequence[str], arguments: Mapping[str, Any]) -> None:
        self.components: dict[str, Component] = {}
        self.crews: list[int] = []
        self.rates: list[float] = []
        self._read_times(events, arguments["lifetimes"], arguments["repairs"])
        self._read_tests(arguments["tests"])
        self._read_crews(arguments["crews"])
        self._read_priority(arguments["priority"], has_crews=bool(self.crews))
        self._read_spares(arguments["spares"], arguments["dormancy"])
        self._read_causes(arguments["common_causes"])

    def _names(self, argument: str, given: Any) -> list[str]:
        """Of components that can fail."""
        names = list(given) if isinstance(given, list | tuple | set | frozenset) else [given]
        for name in names:
            if not isinstance(name, str) or name not in self.components:
                raise InputError(
                    f"{argument} names {quote(name)}, which is not one of the components; "
                    f"{hint_among(name, list(self.components))}"
                )
            if self.components[name].life is None:
                raise InputError(f"{argument} names {name!r}, which has no life but a probability")
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise InputError(f"{argument} repeats {listing(repeated)}")
        if not names:
            raise InputError(f"{argument} has an empty list; it must name a component")
        return names

    def _change(self, name: str, **fields: Any) -> None:
        self.components[name] = self.components[name]._replace(**fields)

    def _read_times(self, events: Sequence[str], lifetimes: Any, repairs: Any) -> None:
        lives = _as_mapping("lifetimes", lifetimes, "{component: time}")
        mendings = _as_mapping("repairs", repairs, "{component: time}")
        if missing := [name for name in events if name not in lives]:
            spare = [name for name in lives if name not in events]
            hint = f" (it has {listing(spare)}, which the tree has not)" if spare else ""
            raise InputError(f"lifetimes lacks {listing(missing)}; each event needs one{hint}")
        for name in (name for name in mendings if name not in lives):
            hint = hint_among(name, list(lives))
            raise InputError(f"repairs names {quote(name)}, which lifetimes has not; {hint}")
        shared = Times()
        for name, life in lives.items():
            if not isinstance(name, str):
                raise InputError(f"lifetimes names {show(name)}; a name must be a string")
            repair = mendings.get(name)
            if isinstance(life, bool | np.bool_ | Probability):
                if repair is not None:
                    raise InputError(f"{name!r} has a repair, so it needs a life, not {life!r}")
                chance = life.value if isinstance(life, Probability) else float(life)
                self.components[name] = Component(None, None, chance)
                continue
            if name not in mendings:
                raise InputError(f"repairs lacks {name!r}; give None if it is never repaired")
            is_instant = _is_zero(repair)
            self.components[name] = Component(
                shared.of(f"lifetimes[{name!r}]", life),
                None if repair is None or is_instant else shared.of(f"repairs[{name!r}]", repair),
                is_renewed_at_once=is_instant,
            )
        if small := [n for n, c in self.components.items() if c.life and 0 < c.life.delay < 1]:
            warn(
                f"the life of {listing(small)} is a bare number, which is read as a fixed time; "
                f"for a failure rate, write phcore.Exponential({lives[small[0]]:g})",
                DataWarning,
            )

    def _read_tests(self, tests: Any) -> None:
        for key, given in _as_mapping("tests", tests, "{component: interval}").items():
            place = f"tests[{key!r}]"
            if (pair := as_floats(place, given)).shape not in ((), (2,)):
                raise InputError(
                    f"{place} is {show(given)}; it must be an interval, or (interval, first test)"
                )
            interval = as_number(place, pair.flat[0])
            first = as_number(f"the first of {place}", pair.flat[-1], allow_zero=True)
            for name in self._names("tests", key):
                if self.components[name].test is not None:
                    raise InputError(f"tests repeats {name!r}")
                self._change(name, test=Schedule(interval, first or interval))
        for name, component in self.components.items():
            if component.is_renewed_at_once and component.test is None:
                raise InputError(
                    f"repairs[{name!r}] is 0, which is allowed only with a test; a component that "
                    "is never down has the life False"
                )

    def _read_crews(self, crews: Any) -> None:
        if crews is None:
            return
        teams = [(list(self.components), crews)]
        if isinstance(crews, Mapping):
            teams = [(self._names("crews", key), count) for key, count in crews.items()]
            if teams:
                self._names("crews", [name for names, _ in teams for name in names])
        for names, count in teams:
            for name in names:
                if self.components[name].repair is not None:
                    self._change(name, team=len(self.crews))
            self.crews.append(as_integer("crews", count))

    def _read_priority(self, priority: Any, *, has_crews: bool) -> None:
        if priority is None:
            return
        if not has_crews:
            raise InputError("priority needs crews; without them no component ever waits")
        if isinstance(priority, list | tuple):
            names = self._names("priority", priority)
            priority = {name: len(names) - place for place, name in enumerate(names)}
        form = "a list of components, the most urgent first, or {component: number}"
        for key, given in _as_mapping("priority", priority, form).items():
            if not isinstance(given, numbers.Real) or not math.isfinite(given):
                raise InputError(f"priority[{key!r}] is {show(given)}; it must be a number")
            for name in self._names("priority", key):
                self._change(name, rank=-float(given))

    def _read_spares(self, spares: Any, dormancy: Any) -> None:
        given = _as_mapping("spares", spares, "{spare: the units that it stands in for}")
        if not isinstance(dormancy, Mapping):
            if dormancy is not None and not given:
                raise InputError("dormancy needs spares")
            dormancy = dict.fromkeys(given, dormancy or 0)
        for name in (name for name in dormancy if name not in given):
            raise InputError(f"dormancy names {quote(name)}, which is not one of the spares")
        pools: dict[frozenset[str], int] = {}
        for turn, (key, units) in enumerate(given.items()):
            served = self._names(f"spares[{key!r}]", units)
            pool = pools.setdefault(frozenset(served), len(pools))
            for unit in served:
                if unit in given or self.components[unit].pool not in (None, pool):
                    raise InputError(
                        f"spares[{key!r}] names {unit!r}, which is a spare or has other spares; "
                        "the spares of a unit must all name the same units, and are used in turn"
                    )
                self._change(unit, pool=pool)
            speed = as_number(f"dormancy[{key!r}]", dormancy.get(key, 0), allow_zero=True)
            if speed > 1:
                raise InputError(f"dormancy[{key!r}] is {speed:g}; it must be at most 1")
            if not isinstance(key, str):
                raise InputError(f"spares names {show(key)}; each spare has its own entry")
            self._change(*self._names("spares", key), pool=pool, dormancy=speed, turn=turn)

    def _read_causes(self, causes: Any) -> None:
        form = "{(component, component, ...): rate}"
        for key, given in _as_mapping("common_causes", causes, form).items():
            names, place = self._names("common_causes", key), f"common_causes[{key!r}]"
            if isinstance(given, PhaseType) or hasattr(given, "pdf"):
                if not is_exponential(time := Time(place, given)):
                    raise InputError(f"{place} must be a rate, or an exponential distribution")
                given = 1 / mean_of(time)
            if rate := as_number(place, given, allow_zero=True):
                for name in names:
                    self._change(name, causes=(*self.components[name].causes, len(self.rates)))
                self.rates.append(rate)

    def among(self, names: Iterable[str]) -> dict[str, Component]:
        """These components alone: a team that then has a crew for each is none."""
        chosen = {name: self.components[name] for name in names}
        sizes = Counter(component.team for component in chosen.values())
        return {
            name: c._replace(team=None, rank=0.0)
            if c.team is None or sizes[c.team] <= self.crews[c.team]
            else c
            for name, c in chosen.items()
        }


def independent_sets(
    components: Mapping[str, Component], together: Iterable[Iterable[str]] = ()
) -> list[list[str]]:
    """Sets that share no crew, spare or cause, and do not part any of `together`."""
    from scipy.cluster.hierarchy import DisjointSet

    sets = DisjointSet(components)
    shared: dict[tuple[str, int], list[str]] = {}
    for name, c in components.items():
        for what, k in [("team", c.team), ("pool", c.pool), *(("cause", k) for k in c.causes)]:
            if k is not None:
                shared.setdefault((what, k), []).append(name)
    for names in [*shared.values(), *map(list, together)]:
        for name in names[1:]:
            sets.merge(names[0], name)
    found: dict[str, list[str]] = {}
    for name in components:
        found.setdefault(sets[name], []).append(name)
    return list(found.values())
