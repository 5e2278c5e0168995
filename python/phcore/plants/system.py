"""A plant in its own words: components, crews, spares and tests under a fault tree."""

import functools
import importlib
import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import Floats, Shaped, as_floats, as_integer, require, show
from .._backends import Plottable
from .._files import FilePath
from .._immutable import Immutable
from .._messages import counted
from .._sketches import Edge, Sketch, Sketched
from .._tables import Table
from ..errors import InputError
from ..faulttree import AtLeast, Gate, Importance, Or
from ..markov.accuracy import Tolerance
from .components import Component, Plant
from .failure_time import FailureTime
from .states import PlantStates, Purpose

_ROWS_SHOWN = 60


def _frozen(value: Any) -> Any:
    """A copy of the containers that cannot be changed."""
    if isinstance(value, Mapping) or hasattr(value, "to_dict"):
        return MappingProxyType({_frozen(key): _frozen(part) for key, part in value.items()})
    if isinstance(value, set | frozenset):
        return tuple(sorted(value, key=str))
    if isinstance(value, np.ndarray | np.str_):
        value = value.tolist()
    return tuple(value) if isinstance(value, list) else value


def _checked_times(name: str, times: ArrayLike) -> Floats:
    given = as_floats(name, times)
    require(name, given.ravel(), given.ravel() >= 0, "at least zero")
    return given


def _workers(threads: int | None) -> int:
    return 0 if threads is None else as_integer("threads", threads, 1, 1024)


class RepairableSystem(Sketched, Immutable, Plottable):
    """Components that fail and are repaired, and the fault tree that tells when the plant is down.

    All start new. Each keeps its own age, goes on ageing while the plant is down, and is as new
    after its repair. A query takes `tol`, `rtol` and `threads` as those of a `CTMC` do, and warns
    where its error may be above 0.5%.

    Parameters
    ----------
    tree : Gate
        Its events are the components that are down.
    lifetimes, repairs : mapping
        For each component a fit, a distribution, or a number for a fixed time. A repair of None
        never happens. A life may also be a `Probability`, True or False, without a repair.
    crews : int or mapping, optional
        How many repairs can be under way at once, or {(component, ...): crews} for several teams.
        By default each component has its own.
    priority : list or mapping, optional
        Who gets the next free crew: components with the most urgent first, or {component: number},
        the highest first and 0 for the rest. Among equals the first to fail does. A repair is
        never interrupted.
    spares : mapping, optional
        {spare: the unit or units that it stands in for}. Spares of the same units are used in turn.
    dormancy : float or mapping, optional
        The speed at which a spare ages while it is not needed: 0 is cold, the default, and 1 hot.
    tests : mapping, optional
        {component: interval, or (interval, time of the first test)}. Its failures stay hidden until
        a test, when the repair begins; that may take the time 0.
    common_causes : mapping, optional
        {(component, ...): the rate of a shock that fails them all}.

    Examples
    --------
    >>> lives = dict.fromkeys("ab", ph.Exponential(0.1))
    >>> plant = ph.RepairableSystem(ph.faulttree.And("a", "b"), lives, {"a": 1, "b": 1}, crews=1)
    >>> print(f"{plant.unavailability():.5f}")
    0.00876
    """

    tree: Gate
    lifetimes: Mapping[str, Any]
    repairs: Mapping[str, Any]
    crews: Any
    priority: Any
    spares: Any
    dormancy: Any
    tests: Any
    common_causes: Any
    _plant: Plant

    def __init__(
        self,
        tree: Gate | str,
        lifetimes: Mapping[str, Any],
        repairs: Mapping[str, Any],
        crews: Any = None,
        *,
        priority: Any = None,
        spares: Mapping[str, Any] | None = None,
        dormancy: Any = None,
        tests: Mapping[Any, Any] | None = None,
        common_causes: Mapping[Any, Any] | None = None,
    ) -> None:
        top = Or(tree) if isinstance(tree, str) else tree
        if not isinstance(top, Gate):
            raise InputError(f"tree is {show(tree)}; it must be a gate of phcore.faulttree")
        given = {"lifetimes": lifetimes, "repairs": repairs, "crews": crews, "priority": priority}
        given |= {"spares": spares, "dormancy": dormancy, "tests": tests}
        given = {name: _frozen(v) for name, v in (given | {"common_causes": common_causes}).items()}
        self._set(tree=top, _plant=Plant(top.events, given), **given)

    def _arguments(self) -> dict[str, Any]:
        given = super()._arguments().items()
        return {name: dict(v) if isinstance(v, Mapping) else v for name, v in given}

    def _states(self, purpose: Purpose) -> PlantStates:
        if purpose == "importance" and not self.spares:
            purpose = "unavailability"
        known: dict[str, PlantStates] = self.__dict__.setdefault("_known", {})
        if purpose not in known:
            known[purpose] = PlantStates(self.tree, self._plant, purpose)
        return known[purpose]

    def unavailability(
        self,
        times: ArrayLike = math.inf,
        *,
        tol: float | None = None,
        rtol: float | None = None,
        threads: int | None = None,
    ) -> Shaped:
        """The probability that the plant is down at each time.

        Parameters
        ----------
        times : array_like
            Of any shape. `inf`, the default, gives the share of all time.
        tol, rtol, threads
            See the class.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> print(ph.RepairableSystem("pump", {"pump": 9}, {"pump": 1}).unavailability([5, 9.5]))
        [0. 1.]
        """
        at, tolerance = _checked_times("times", times), Tolerance.of(tol, rtol)
        values = self._states("unavailability").values(at.ravel(), tolerance, _workers(threads))
        return np.clip(values, 0, 1).reshape(at.shape)[()]

    def unreliability(
        self,
        times: ArrayLike,
        *,
        tol: float | None = None,
        rtol: float | None = None,
        threads: int | None = None,
    ) -> Shaped:
        """The probability that the plant has been down by each time.

        Parameters
        ----------
        times : array_like
        tol, rtol, threads
            See the class.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> print(ph.RepairableSystem("pump", {"pump": 9}, {"pump": 1}).unreliability([5, 12]))
        [0. 1.]
        """
        at, tolerance = _checked_times("times", times), Tolerance.of(tol, rtol)
        cdf, workers = _core.Function.cdf, _workers(threads)
        values = self.time_to_failure._values(cdf, at.ravel(), tolerance, workers)
        return values.reshape(at.shape)[()]

    @functools.cached_property
    def time_to_failure(self) -> FailureTime:
        """The time until the plant is first down, as a distribution."""
        return FailureTime(self)

    def failure_frequency(
        self,
        times: ArrayLike = math.inf,
        *,
        tol: float | None = None,
        rtol: float | None = None,
        threads: int | None = None,
    ) -> Shaped:
        """How often the plant goes down, per unit of time, at each time.

        Parameters
        ----------
        times : array_like
            Of any shape. `inf`, the default, is the long run.
        tol, rtol, threads
            See the class.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> plant = ph.RepairableSystem("pump", {"pump": ph.Exponential(1 / 9)}, {"pump": 1})
        >>> print(f"{plant.failure_frequency():.3f}")
        0.100
        """
        at, tolerance = _checked_times("times", times), Tolerance.of(tol, rtol)
        if self.tree._logic.has_negations:
            raise InputError("failure_frequency needs a tree without Not and Xor")
        values = self._states("frequency").values(at.ravel(), tolerance, _workers(threads))
        return values.reshape(at.shape)[()]

    def importance(
        self, time: float = math.inf, *, tol: float | None = None, rtol: float | None = None
    ) -> Importance:
        """How much each component matters to the unavailability.

        A component is taken as always down, or always up, in the tree alone: the others still
        share crews and spares with it as before.

        Parameters
        ----------
        time : float
            By default the long run.
        tol, rtol
            For the unavailability.

        Returns
        -------
        Importance
            A table with a row for each component, the largest Fussell-Vesely first.

        Examples
        --------
        >>> lives = {"a": ph.Exponential(0.1), "b": ph.Exponential(0.2)}
        >>> plant = ph.RepairableSystem(ph.faulttree.Or("a", "b"), lives, {"a": 1, "b": 1})
        >>> plant.importance().event
        ('b', 'a')
        """
        if (at := _checked_times("time", time)).ndim:
            raise InputError(f"time is {show(time)}; it must be one number")
        return self._states("importance").importance(at.ravel(), Tolerance.of(tol, rtol))

    def report(self, path: FilePath, times: ArrayLike = ()) -> None:
        """Write one self-contained HTML page with the plant, its measures and their warnings.

        Parameters
        ----------
        path
            The file to write.
        times : array_like
            Times to report beside the long run. The unavailability is drawn up to the last.

        Examples
        --------
        >>> ph.RepairableSystem("pump", {"pump": 9}, {"pump": 1}).report("plant.html", [5, 12])
        """
        at = _checked_times("times", times).ravel()
        importlib.import_module("phcore.reporting").report_plant(self, path, at[np.isfinite(at)])

    def _particulars(self, name: str, component: Component) -> list[str]:
        if component.life is None:
            return [f"probability {component.down_at_start:g}", "", ""]
        repair = component.repair or ("at once" if component.is_renewed_at_once else "never")
        test, notes = component.test, []
        if test is not None:
            since = f" from {test.first:g}" * (test.first != test.interval)
            notes.append(f"tested every {test.interval:g}{since}")
        if component.dormancy is not None:
            units = self.spares[name]
            kind = (
                f"spare (dormancy {component.dormancy:g})" if component.dormancy else "cold spare"
            )
            notes.append(f"{kind} for {units if isinstance(units, str) else ', '.join(units)}")
        if component.rank:
            notes.append(f"priority {-component.rank:g}")
        return [f"life {component.life}", f"repair {repair}", "; ".join(notes)]

    def _shared(self) -> list[tuple[str, list[str]]]:
        """Each team and common cause, with its components."""
        plant, members = self._plant, self._plant.components.items()
        teams = [
            (counted(count, "crew"), [name for name, c in members if c.team == team])
            for team, count in enumerate(plant.crews)
        ]
        return teams + [
            (f"common cause at rate {rate:g}", [name for name, c in members if cause in c.causes])
            for cause, rate in enumerate(plant.rates)
        ]

    def _table(self) -> Table:
        members = list(self._plant.components.items())
        rows = [[name, *self._particulars(name, c)] for name, c in members[:_ROWS_SHOWN]]
        notes = [f"{what}: {', '.join(names)}" for what, names in self._shared()]
        notes += [f"{len(members) - len(rows)} more are not shown"] * (len(members) > len(rows))
        return Table(f"Repairable system of {counted(len(members), 'component')}", rows, (), notes)

    def _sketch(self) -> Sketch:
        sketch, gates = Sketch(), list(self.tree._numbered())
        nodes: dict[str | int, int] = {}
        for place, (gate, _) in reversed(list(enumerate(gates))):
            kind = f"at least {gate.k}" if isinstance(gate, AtLeast) else type(gate).__name__
            nodes[place] = sketch.add(kind.upper(), fill="#c8c8c8")
        for name, component in self._plant.components.items():
            lines = "; ".join(self._particulars(name, component)).split("; ")
            nodes[name] = sketch.add(name, *lines)
        for place, (_, inputs) in enumerate(gates):
            sketch.edges += [Edge(nodes[place], nodes[entry], head="none") for entry in inputs]
        for what, names in self._shared():
            node = sketch.add(what, is_round=True)
            sketch.edges += [Edge(node, nodes[name], is_dashed=True) for name in names]
        return sketch
