"""Gates, and the questions that a tree answers."""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from .. import _core
from .._arguments import Shaped, as_floats, as_integer, show
from .._immutable import Immutable
from ..distributions import PhaseType
from ..errors import DataWarning, InputError, warn
from ..markov.expanded import as_orders
from ..markov.states import listing
from .events import Events, house_events
from .importance import Importance, importance_of
from .lifetime import lifetime_of
from .logic import CutSet, Logic

Input: TypeAlias = "str | Gate"
#: A gate's class, its arguments before the inputs, and its inputs with an earlier row's number
#: for each gate.
Row: TypeAlias = tuple[type["Gate"], tuple[int, ...], tuple[str | int, ...]]

_GATES_SHOWN = 200


class Gate(Immutable):
    """An event that depends on its `inputs`: gates, or the names of basic events.

    A name that stands in several places is one event.

    Examples
    --------
    >>> from phcore.faulttree import And, Or
    >>> sorted(Or("power", And("pump a", "pump b")).events)
    ['power', 'pump a', 'pump b']
    """

    inputs: tuple[Input, ...]
    #: How many inputs must occur, in an `And`, an `Or` or an `AtLeast`.
    k: int
    #: Of the model that this gate was read from.
    _house_names: Sequence[str] = ()

    def _join(self, inputs: tuple[Input, ...]) -> None:
        if not inputs:
            raise InputError(f"inputs is empty; {type(self).__name__} must have at least one")
        for place, entry in enumerate(inputs):
            if not isinstance(entry, str | Gate):
                raise InputError(
                    f"inputs[{place}] is {show(entry)}; it must be a gate or an event's name"
                )
        self._set(inputs=inputs)

    def _leading(self) -> tuple[int, ...]:
        return ()

    def _rule(self) -> tuple[_core.GateKind, int]:
        return _core.GateKind.at_least, self.k

    def _walk(self) -> tuple[list["Gate"], list["Gate"]]:
        """Each gate once: before its inputs, and after them. Nothing recurses: trees are deep."""
        entered: dict[int, Gate] = {}
        left: list[Gate] = []
        pending: list[tuple[Gate, bool]] = [(self, False)]
        while pending:
            gate, is_done = pending.pop()
            if is_done:
                left.append(gate)
            elif id(gate) not in entered:
                entered[id(gate)] = gate
                pending.append((gate, True))
                pending += [(g, False) for g in reversed(gate.inputs) if isinstance(g, Gate)]
        return list(entered.values()), left

    def _numbered(self) -> Iterator[tuple["Gate", tuple[str | int, ...]]]:
        """The gates, this one last, and their inputs with an earlier gate's place in its stead."""
        places: dict[int, int] = {}
        for gate in self._walk()[1]:
            yield gate, tuple(e if isinstance(e, str) else places[id(e)] for e in gate.inputs)
            places[id(gate)] = len(places)

    def _rows(self) -> list[Row]:
        return [(type(gate), gate._leading(), inputs) for gate, inputs in self._numbered()]

    def __reduce__(self) -> tuple[Any, ...]:
        return from_rows, (self._rows(),)

    def __repr__(self) -> str:
        pieces, shown = [], 0
        pending: list[Input] = [self]
        while pending:
            piece = pending.pop()
            if isinstance(piece, str):
                pieces.append(piece)
            elif (shown := shown + 1) > _GATES_SHOWN:
                pieces.append(f"{type(piece).__name__}(...)")
            else:
                pieces.append(f"{type(piece).__name__}(")
                for place, entry in enumerate(reversed([*piece._leading(), *piece.inputs])):
                    pending += [
                        ", " if place else ")",
                        entry if isinstance(entry, Gate) else repr(entry),
                    ]
        return "".join(pieces)

    @functools.cached_property
    def events(self) -> tuple[str, ...]:
        """The names of the basic events, each once."""
        entries = (entry for gate in self._walk()[0] for entry in gate.inputs)
        return tuple(dict.fromkeys(entry for entry in entries if isinstance(entry, str)))

    @functools.cached_property
    def _logic(self) -> Logic:
        return Logic(self.events, [(*gate._rule(), inputs) for gate, inputs in self._numbered()])

    def _warn_of_misspelt_houses(self, given: Mapping[str, Any]) -> None:
        """Spare names are else fine, as a branch may be given the events of the whole tree."""
        if not self._house_names:
            return
        known = set(self.events)
        if spare := [name for name in given if name not in known and isinstance(given[name], bool)]:
            warn(
                f"the tree has no {listing(spare)}, so setting it has no effect; its house events "
                f"are {listing(self._house_names)}",
                DataWarning,
            )

    def _events(self, argument: str, given: Mapping[str, Any]) -> Events:
        events = Events(argument, given, self._logic.names)
        self._warn_of_misspelt_houses(given)
        return events

    def probability(self, lifetimes: Mapping[str, Any], times: ArrayLike | None = None) -> Shaped:
        """The exact probability of this event.

        Parameters
        ----------
        lifetimes : mapping
            For each basic event a `Probability`, True or False, or the time until it occurs: a
            distribution, a fit, or a number for a fixed delay.
        times : array-like, optional
            Needed only if some event has a time.

        Returns
        -------
        float or ndarray
            In the shape of `times`. A small probability keeps its relative digits.

        Examples
        --------
        >>> from phcore.faulttree import And, Probability
        >>> print(And("a", "b").probability({"a": Probability(0.01), "b": Probability(0.02)}))
        0.0002
        """
        events = self._events("lifetimes", lifetimes)
        return self._logic.probability(events, events.checked_times("times", times))

    def cut_sets(
        self, max_order: int | None = None, *, events: Mapping[str, Any] | None = None
    ) -> list[CutSet]:
        """The minimal sets of events that bring about this one when no other event occurs.

        Parameters
        ----------
        max_order : int, optional
            Leave out the sets of more events than this.
        events : mapping, optional
            Those that are True or False in it are fixed so, and are in no set.

        Returns
        -------
        list of tuple of str
            By size and then by name. The one set is empty if no event is needed.

        Examples
        --------
        >>> ph.faulttree.Or("a", ph.faulttree.And("b", "c"), ph.faulttree.And("a", "c")).cut_sets()
        [('a',), ('b', 'c')]
        """
        most = len(self.events) if max_order is None else as_integer("max_order", max_order, 0)
        if events is None and self._house_names:
            warn(
                f"the model's house events, {listing(self._house_names)}, stand in these cut sets "
                "as basic events; to fix them at their values, pass events=",
                DataWarning,
            )
        given = {} if events is None else events
        houses = house_events("events", given, self._logic.names)
        self._warn_of_misspelt_houses(given)
        if bits := [e for e in self.events if type(given.get(e)) is int and given[e] in (0, 1)]:
            warn(f"{listing(bits)} is not fixed by 0 or 1; write False or True", DataWarning)
        return self._logic.cut_sets(houses, most)

    def importance(self, events: Mapping[str, Any], time: float | None = None) -> Importance:
        """How much each basic event matters to this one.

        Parameters
        ----------
        events : mapping
            As `lifetimes` in `probability`.
        time : float, optional
            Needed only if some event has a time.

        Returns
        -------
        Importance
            A table with a row for each event, the largest Fussell-Vesely first.

        Examples
        --------
        >>> from phcore.faulttree import And, Probability
        >>> table = And("a", "b").importance({"a": Probability(0.01), "b": Probability(0.02)})
        >>> table["a"].birnbaum
        0.02
        """
        if time is not None and as_floats("time", time).ndim > 0:
            raise InputError(f"time is {show(time)}; it must be one number")
        given = self._events("events", events)
        return importance_of(self._logic, given, given.checked_times("time", time))

    def lifetime(self, lifetimes: Mapping[str, Any], order: int = 10) -> PhaseType:
        """The time until this event occurs, in a tree without `Not` and `Xor`.

        Parameters
        ----------
        lifetimes
            For each basic event a time as in `MRGP.general`, or True or False.
        order
            The phases of each time that is not phase-type.

        Returns
        -------
        PhaseType

        Examples
        --------
        >>> pumps = {"a": ph.Exponential(1), "b": ph.Exponential(1)}
        >>> round(ph.faulttree.And("a", "b").lifetime(pumps).mean(), 6)
        1.5
        """
        orders = as_orders(order)
        return lifetime_of(self._logic, self._events("lifetimes", lifetimes), orders)


def from_rows(rows: Iterable[Row]) -> Gate:
    """The inverse of `Gate._rows`. Pickles name this function."""
    gates: list[Gate] = []

    def resolved(entry: "Input | int") -> Input:
        if isinstance(entry, str | Gate):
            return entry
        return gates[as_integer("the number of an earlier gate", entry, 0, len(gates) - 1)]

    for cls, leading, inputs in rows:
        arguments: Sequence[Any] = [*leading, *map(resolved, inputs)]
        gates.append(cls(*arguments))
    return gates[-1]


class And(Gate):
    """Occurs once all its inputs have: components in parallel.

    Parameters
    ----------
    inputs
        Gates, or the names of basic events.

    Examples
    --------
    >>> ph.faulttree.And("pump a", "pump b").cut_sets()
    [('pump a', 'pump b')]
    """

    def __init__(self, *inputs: Input) -> None:
        self._join(inputs)
        self._set(k=len(inputs))


class Or(Gate):
    """Occurs with the first of its inputs: components in series.

    Parameters
    ----------
    inputs
        Gates, or the names of basic events.

    Examples
    --------
    >>> ph.faulttree.Or("valve", "pipe").cut_sets()
    [('pipe',), ('valve',)]
    """

    def __init__(self, *inputs: Input) -> None:
        self._join(inputs)
        self._set(k=1)


class AtLeast(Gate):
    """Occurs once `k` of its inputs have.

    Parameters
    ----------
    k
        How many must occur.
    inputs
        Gates, or the names of basic events.

    Examples
    --------
    >>> len(ph.faulttree.AtLeast(2, "a", "b", "c").cut_sets())
    3
    """

    def __init__(self, k: int, *inputs: Input) -> None:
        self._join(inputs)
        self._set(k=as_integer("k", k, 1, len(inputs)))

    def _leading(self) -> tuple[int, ...]:
        return (self.k,)


class Not(Gate):
    """Holds while its one input has not occurred.

    Examples
    --------
    >>> from phcore.faulttree import Not, Probability
    >>> print(Not("a").probability({"a": Probability(0.25)}))
    0.75
    """

    def __init__(self, *inputs: Input) -> None:
        if len(inputs) != 1:
            raise InputError(f"inputs has {len(inputs)} entries; Not must have one")
        self._join(inputs)

    def _rule(self) -> tuple[_core.GateKind, int]:
        return _core.GateKind.fewer_than, 1


class Xor(Gate):
    """Holds while an odd number of its inputs have occurred: of two, one and not the other.

    Examples
    --------
    >>> from phcore.faulttree import Probability, Xor
    >>> print(Xor("a", "b").probability({"a": Probability(0.25), "b": True}))
    0.75
    """

    def __init__(self, *inputs: Input) -> None:
        self._join(inputs)

    def _rule(self) -> tuple[_core.GateKind, int]:
        return _core.GateKind.odd, 0
