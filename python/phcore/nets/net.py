"""A system as places and transitions, whose states are found for it."""

from collections import Counter
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._arguments import as_integer, as_number, show
from .._messages import counted
from .._sketches import Edge, Sketch, Sketched
from .._tables import Table
from ..errors import DataWarning, InputError, warn
from ..markov.blueprint import MAX_SIZE, NO_CLOCK, Blueprint, Clock, Labels, Moves, Time, Times
from ..markov.expanded import ExpandedChain, as_orders
from ..markov.formulas import Formula
from ..markov.markings import Markings, formula_on, place_number
from ..markov.states import listing
from .functions import Function, Tabulated, for_core

MAX_MARKINGS = 3_000_000
_MOST_TOKENS = 1_000_000_000
_ROWS_SHOWN = 60
#: By kind: what its value is called, and its colour.
VALUES = {"exponential": "rate", "general": "time", "immediate": "weight"}
_FILLS = {"exponential": "white", "general": "#c8c8c8", "immediate": "black"}


class Transition(NamedTuple):
    name: str
    kind: str
    inputs: dict[str, int]
    outputs: dict[str, int]
    inhibitors: dict[str, int]
    value: float | Function | Time
    guard: Function | None
    priority: int = 0

    def details(self) -> list[str]:
        def text(value: object) -> str:
            if isinstance(value, Formula):
                return value.text
            return "by a function" if callable(value) else f"{value:.6g}"

        value = self.value
        parts = [str(value) if isinstance(value, Time) else f"{VALUES[self.kind]} {text(value)}"]
        parts += [f"priority {self.priority}"] * bool(self.priority)
        return parts + ([] if self.guard is None else [f"guard {text(self.guard)}"])


class PetriNet(Sketched):
    """Builds a stochastic Petri net, transition by transition.

    A transition is enabled while each place of `inputs` holds at least that many tokens, each of
    `inhibitors` holds fewer than that many, and its `guard` holds. It is a single server, and keeps
    its age for as long as it stays enabled. Arcs are {place: tokens}, a list of places, or one.

    A guard, a rate or a weight may be a function of the marking, which reads like a dict, or a
    formula such as "0.1 * up". A call that raises leaves the net as it was.

    Parameters
    ----------
    places : mapping
        The name of each place, and its tokens at the start.

    Examples
    --------
    >>> net = ph.PetriNet({"up": 2, "down": 0})
    >>> net.exponential("fail", {"up": 1}, {"down": 1}, rate=lambda marking: 0.1 * marking["up"])
    >>> net.general("repair", {"down": 1}, {"up": 1}, time=1.0)
    >>> print(f"{net.expand().steady_probability('up == 0'):.5f}")
    0.00876
    """

    def __init__(self, places: Mapping[str, int]) -> None:
        if not (isinstance(places, Mapping) and places and all(isinstance(p, str) for p in places)):
            raise InputError(
                f"places is {show(places)}; it must be {{name: tokens at the start}}, with at "
                "least one entry and strings for names"
            )
        self._places = {
            str(place): as_integer(f"places[{place!r}]", tokens, 0, _MOST_TOKENS)
            for place, tokens in places.items()
        }
        self._numbers = {place: k for k, place in enumerate(self._places)}
        self._transitions: dict[str, Transition] = {}
        self._times = Times()

    @property
    def places(self) -> Mapping[str, int]:
        """The tokens of each place at the start."""
        return MappingProxyType(self._places)

    @property
    def transitions(self) -> tuple[str, ...]:
        """Their names, in the order in which they were added."""
        return tuple(self._transitions)

    def exponential(
        self,
        name: str,
        inputs: Any,
        outputs: Any,
        rate: Any,
        *,
        inhibitors: Any = None,
        guard: Any = None,
    ) -> None:
        """Add a transition that fires at a rate.

        Parameters
        ----------
        name, inputs, outputs, inhibitors, guard
            As the class describes them.
        rate : float, function or formula
            It is not multiplied by the tokens; write "0.1 * up" for that.

        Examples
        --------
        >>> net = ph.PetriNet({"queue": 0})
        >>> net.exponential("arrive", {}, "queue", rate=0.8, inhibitors={"queue": 5})
        """
        value = self._value(f"the rate of {name!r}", rate)
        self._add(name, "exponential", inputs, outputs, inhibitors, value, guard)

    def general(
        self,
        name: str,
        inputs: Any,
        outputs: Any,
        time: Any,
        *,
        inhibitors: Any = None,
        guard: Any = None,
    ) -> None:
        """Add a transition that fires once it has been enabled for a time without a break.

        Parameters
        ----------
        name, inputs, outputs, inhibitors, guard
            As the class describes them.
        time : distribution, fit or float
            As in `MRGP.general`; a number is a fixed delay.

        Examples
        --------
        >>> net = ph.PetriNet({"queue": 3})
        >>> net.general("serve", "queue", {}, time=1.5)
        """
        value = self._times.of(f"the time of {name!r}", time)
        self._add(name, "general", inputs, outputs, inhibitors, value, guard)

    def immediate(
        self,
        name: str,
        inputs: Any,
        outputs: Any,
        weight: Any = 1,
        priority: int = 0,
        *,
        inhibitors: Any = None,
        guard: Any = None,
    ) -> None:
        """Add a transition that fires at once, before any time passes.

        Parameters
        ----------
        name, inputs, outputs, inhibitors, guard
            As the class describes them.
        weight : float, function or formula
            Among the enabled ones of the highest priority, each is chosen in proportion to it.
        priority : int

        Examples
        --------
        >>> net = ph.PetriNet({"fault": 1, "covered": 0, "crash": 0})
        >>> net.immediate("caught", "fault", "covered", weight=99)
        >>> net.immediate("missed", "fault", "crash", weight=1)
        """
        value = self._value(f"the weight of {name!r}", weight)
        rank = as_integer(f"the priority of {name!r}", priority, -(2**62))
        self._add(name, "immediate", inputs, outputs, inhibitors, value, guard, rank)

    def expand(
        self, order: int = 50, *, max_markings: int = MAX_MARKINGS, max_size: int = MAX_SIZE
    ) -> ExpandedChain:
        """Find the markings in which time passes, and the chain among them.

        Parameters
        ----------
        order, max_size : int
            As in `MRGP.expand`.
        max_markings : int
            The most markings to allow, with those in which no time passes.

        Returns
        -------
        ExpandedChain
            Its queries also take a formula, or {place: tokens}, for a set of markings.

        Examples
        --------
        >>> net = ph.PetriNet({"up": 2, "down": 0})
        >>> net.exponential("fail", "up", "down", rate="0.1 * up")
        >>> list(net.expand().states)
        [{'up': 2}, {'up': 1, 'down': 1}, {'down': 2}]
        """
        from scipy.sparse import csr_array

        orders, graph = as_orders(order), self._graph(max_markings)
        transitions, label = list(self._transitions.values()), graph.label.astype(np.int64)
        generals = [k for k, t in enumerate(transitions) if t.kind == "general"]
        clocks = tuple(
            Clock(t.name, t.value, True) for t in transitions if isinstance(t.value, Time)
        )
        clock_of = np.full(len(transitions), NO_CLOCK)
        clock_of[generals] = np.arange(len(generals))
        ends = graph.source.astype(np.int64), graph.target.astype(np.int64)
        passed, interrupted = (
            csr_array(parts, shape=(label.size, len(transitions))) if parts[0].size else None
            for parts in (graph.passed, graph.interrupted)
        )
        rates = [
            np.nan if t.kind != "exponential" else t.value if isinstance(t.value, float) else 1
            for t in transitions
        ]
        blueprint = Blueprint(
            Markings(self._places, graph.counts),
            clocks,
            Moves(*ends, graph.weight, clock_of[label]),
            None if interrupted is None else interrupted[:, generals],
            Labels(self.transitions, label, np.array(rates, dtype=float), passed),
        )
        return ExpandedChain(blueprint, orders, graph.start, max_size)

    def _graph(
        self, max_markings: int, records: dict[tuple[str, bool], Tabulated] | None = None
    ) -> _core.NetGraph:
        """`records` gains what each Python function gave, by transition and whether a guard."""

        def function(t: Transition, *, is_guard: bool) -> Any:
            if not callable(given := t.guard if is_guard else t.value):
                return None
            record = None
            if records is not None and not isinstance(given, Formula):
                record = records[t.name, is_guard] = Tabulated()
            name = f"the {'guard' if is_guard else VALUES[t.kind]} of {t.name!r}"
            return for_core(name, given, self._numbers, is_guard=is_guard, record=record)

        def arcs(given: dict[str, int]) -> list[tuple[int, int]]:
            return [(self._numbers[place], tokens) for place, tokens in given.items()]

        transitions = [
            _core.NetTransition(
                _printable(t.name),
                getattr(_core.TransitionKind, t.kind),
                arcs(t.inputs),
                arcs(t.outputs),
                arcs(t.inhibitors),
                t.value if isinstance(t.value, float) else 1,
                function(t, is_guard=False),
                function(t, is_guard=True),
                t.priority,
            )
            for t in self._transitions.values()
        ]
        most = as_integer("max_markings", max_markings, 1, 1_000_000_000)
        names = list(map(_printable, self._places))
        return _core.reachability_graph(names, list(self._places.values()), transitions, most)

    def _value(self, name: str, given: Any) -> float | Function:
        if isinstance(given, str):
            return formula_on(name, given, self._numbers)
        if isinstance(given, bool) or hasattr(given, "pdf"):
            raise InputError(f"{name} is {show(given)}; it must be a number or a function")
        return given if callable(given) else as_number(name, given, allow_zero=True)

    def _arcs(self, name: str, given: Any, least: int = 0) -> dict[str, int]:
        if isinstance(given, str | list | tuple | set | frozenset | None):
            listed = [given] if isinstance(given, str) else list(given or ())
            for place in listed:
                place_number(name, place, self._numbers)
            given = Counter(listed)
        if not isinstance(given, Mapping):
            raise InputError(f"{name} is {show(given)}; it must be {{place: tokens}}")
        for place in given:
            place_number(name, place, self._numbers)
        return {p: as_integer(f"{name}[{p!r}]", n, least, _MOST_TOKENS) for p, n in given.items()}

    def _add(
        self,
        name: str,
        kind: str,
        inputs: Any,
        outputs: Any,
        inhibitors: Any,
        value: float | Function | Time,
        guard: Any,
        priority: int = 0,
    ) -> None:
        if not isinstance(name, str):
            raise InputError(f"name is {show(name)}; it must be a string")
        if name in self._transitions:
            raise InputError(f"name is {name!r}, which another transition has")
        if isinstance(guard, str):
            guard = formula_on(f"the guard of {name!r}", guard, self._numbers)
        if not (guard is None or callable(guard)):
            raise InputError(
                f"the guard of {name!r} is {show(guard)}; it must be a function or a formula"
            )
        taken = self._arcs(f"inputs of {name!r}", inputs)
        made = self._arcs(f"outputs of {name!r}", outputs)
        barring = self._arcs(f"inhibitors of {name!r}", inhibitors, least=1)
        if both := [place for place, most in barring.items() if taken.get(place, 0) >= most]:
            warn(
                f"{name!r} can never fire: the tokens that it needs in {listing(both)} inhibit it",
                DataWarning,
            )
        self._transitions[name] = Transition(
            name, kind, taken, made, barring, value, guard, priority
        )

    def _table(self) -> Table:
        def arcs(given: Mapping[str, int]) -> str:
            return ", ".join(p if n == 1 else f"{n} × {p}" for p, n in given.items() if n)

        rows = [
            [t.name, *map(arcs, (t.inputs, t.outputs, t.inhibitors)), ", ".join(t.details())]
            for t in list(self._transitions.values())[:_ROWS_SHOWN]
        ]
        more = len(self._transitions) - len(rows)
        return Table(
            f"Petri net with {counted(len(self._places), 'place')}; at the start "
            f"{arcs(self._places) or 'all are empty'}",
            rows,
            ["transition", "inputs", "outputs", "inhibitors", "fires by"],
            [f"{more} more transitions are not shown"] * bool(more),
        )

    def _sketch(self) -> Sketch:
        sketch = Sketch()
        nodes = {
            place: sketch.add(place, "●" * n if n < 4 else f"{n} ●", is_round=True)
            for place, n in self._places.items()
        }
        for t in self._transitions.values():
            node = sketch.add(t.name, *t.details(), fill=_FILLS[t.kind])
            ends = [(nodes[place], node, n, "normal") for place, n in t.inputs.items()]
            ends += [(node, nodes[place], n, "normal") for place, n in t.outputs.items()]
            ends += [(nodes[place], node, n, "odot") for place, n in t.inhibitors.items()]
            sketch.edges += [Edge(a, b, str(n) * (n > 1), head) for a, b, n, head in ends if n]
        return sketch


def _printable(name: str) -> str:
    return repr(name)[1:-1]
