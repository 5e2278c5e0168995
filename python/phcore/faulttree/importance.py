"""Measures of how much each event matters to the top."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import _core
from .._arguments import Floats, as_integer, read_only
from .._tables import Summarized, Table
from ..errors import ConvergenceWarning, DataWarning, InputError, warn
from ..markov.states import listing
from .events import Events, Houses
from .logic import Logic

_ROWS_SHOWN = 60


class EventImportance(NamedTuple):
    event: str
    probability: float
    birnbaum: float
    fussell_vesely: float
    risk_achievement_worth: float
    risk_reduction_worth: float


@dataclass(frozen=True, eq=False, repr=False)
class Importance(Summarized):
    """A row for each event: `table["pump"]`, `table[0]`, or `pandas.DataFrame(table)` for all.

    Each field of a row is also a column here. P is `top_probability`, and P1 and P0 are what it
    would be if the event were certain or impossible.

    Attributes
    ----------
    event : tuple of str
    probability : ndarray
        The event's own.
    birnbaum : ndarray
        P1 − P0.
    fussell_vesely : ndarray
        (P − P0) / P.
    risk_achievement_worth, risk_reduction_worth : ndarray
        P1 / P, and P / P0.

    Examples
    --------
    >>> from phcore.faulttree import And, Probability
    >>> table = And("a", "b").importance({"a": Probability(0.1), "b": Probability(0.2)})
    >>> round(float(table["a"].birnbaum), 6)
    0.2
    """

    top_probability: float
    event: tuple[str, ...]
    probability: Floats
    birnbaum: Floats
    fussell_vesely: Floats
    risk_achievement_worth: Floats
    risk_reduction_worth: Floats

    @functools.cached_property
    def _places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.event)}

    def __len__(self) -> int:
        return len(self.event)

    def __iter__(self) -> Iterator[EventImportance]:
        columns = (getattr(self, name).tolist() for name in EventImportance._fields[1:])
        return map(EventImportance._make, zip(self.event, *columns, strict=True))

    def __contains__(self, event: object) -> bool:
        return event in self.event

    def __getitem__(self, event: str | int) -> EventImportance:
        if not isinstance(event, str):
            place = as_integer("the row", event, -len(self), len(self) - 1)
        elif (place := self._places.get(event, -1)) < 0:
            raise InputError(f"{event!r} is not one of the events, {listing(self.event)}")
        cells = (float(getattr(self, name)[place]) for name in EventImportance._fields[1:])
        return EventImportance(self.event[place], *cells)

    def _table(self, most: int = _ROWS_SHOWN) -> Table:
        rows = [[name, *(f"{cell:.5g}" for cell in cells)] for name, *cells in list(self)[:most]]
        notes = [f"{len(self) - most:,} more events are not shown"] * (len(self) > most)
        if self.top_probability == 0:
            notes.append("the top has the probability 0, so a ratio to it has no meaning")
        header = ["event", "probability", "Birnbaum", "Fussell-Vesely", "RAW", "RRW"]
        title = f"Importance to a top event of probability {self.top_probability:.6g}"
        return Table(title, rows, header, notes)


def _diagram(logic: Logic, houses: Houses) -> tuple[_core.FaultTree, list[int]]:
    """House events stay variables if they can, so that each has its measures; and those fixed."""
    try:
        return logic.diagram(Houses()), []
    except InputError:
        if not (fixed := [*houses.certain, *houses.impossible]):
            raise
    diagram = logic.diagram(houses)
    warn(
        "the tree is too large unless its house events are fixed, so their own importance is NaN",
        DataWarning,
    )
    return diagram, fixed


def importance_of(logic: Logic, events: Events, time: Floats) -> Importance:
    (occurred,), (pending,) = events.tails(time.ravel())
    diagram, fixed = _diagram(logic, events.houses)
    found = diagram.sensitivity(occurred, pending)
    if found.doubtful:
        warn(
            f"the Birnbaum and Fussell-Vesely measures of "
            f"{listing([logic.names[k] for k in found.doubtful])} are differences of nearly equal "
            "numbers: Birnbaum's may be off by 1e-14 times the top's probability with that event",
            ConvergenceWarning,
        )
    with np.errstate(all="ignore"):
        share = occurred * (found.birnbaum / found.top) + 0.0
        worths = found.with_event / found.top, found.top / found.without_event
    measures = np.array([found.birnbaum, share, *worths])
    measures[:, fixed] = np.nan
    return ranked(found.top, logic.names, occurred, measures)


def ranked(top: float, names: Sequence[str], occurred: Floats, measures: Floats) -> Importance:
    # Events that differ by rounding alone stay in the order of their names.
    rows = np.argsort([-float(f"{value:.9g}") for value in measures[1]], kind="stable")
    columns = (read_only(column[rows]) for column in (occurred, *measures))
    return Importance(top, tuple(names[k] for k in rows), *columns)
