"""A tree as the core takes it, and its decision diagrams."""

import itertools
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np

from .. import _core
from .._arguments import Floats, Shaped
from .events import Events, Houses

CutSet: TypeAlias = tuple[str, ...]

#: Times are taken in batches of this many probabilities of events.
_BATCH = 4_000_000


class Logic:
    """Events are numbered by their names, so that nothing depends on how the tree is written."""

    def __init__(
        self,
        events: Iterable[str],
        gates: Iterable[tuple[_core.GateKind, int, Sequence[str | int]]],
    ) -> None:
        self.names = tuple(sorted(events))
        numbers = {name: number for number, name in enumerate(self.names)}
        self._gates = [
            (kind, k, [numbers[e] if isinstance(e, str) else len(numbers) + e for e in inputs])
            for kind, k, inputs in gates
        ]
        self.has_negations = any(kind != _core.GateKind.at_least for kind, _, _ in self._gates)
        self._diagrams: dict[Houses, _core.FaultTree] = {}

    def model(self, houses: Houses) -> _core.TreeModel:
        return _core.TreeModel(len(self.names), self._gates, *houses)

    def diagram(self, houses: Houses) -> _core.FaultTree:
        """The one without house events is kept, and the latest with them."""
        if (found := self._diagrams.get(houses)) is None:
            found = _core.FaultTree(self.model(houses))
            kept = {key: d for key, d in self._diagrams.items() if not (any(key) and any(houses))}
            self._diagrams = kept | {houses: found}
        return found

    def probability(self, events: Events, times: Floats) -> Shaped:
        diagram = self.diagram(events.houses)
        at = times.ravel() if events.timed else np.zeros(1)
        batches = np.array_split(at, 1 + at.size * len(self.names) // _BATCH)
        values = np.concatenate([diagram.probability(*events.tails(batch)) for batch in batches])
        return np.resize(values, times.shape)[()]

    def cut_sets(self, houses: Houses, max_order: int) -> list[CutSet]:
        found = self.diagram(houses).cut_sets(max_order)
        names, members = np.array(self.names, dtype=object), found.events
        result: list[CutSet] = []
        for order, count in enumerate(np.bincount(np.diff(found.start).astype(np.int64))):
            columns, members = (
                members[: order * count].reshape(count, order).T,
                members[order * count :],
            )
            if order == 0:
                result += [()] * count
            elif count:
                result += zip(*names[columns[:, np.lexsort(columns[::-1])]].tolist(), strict=True)
        return result

    def likeliest_cut_sets(
        self, houses: Houses, chances: Sequence[float], most: int
    ) -> tuple[list[CutSet], float]:
        """And how many there are in all."""
        found = self.diagram(houses).likeliest_cut_sets(np.array(chances), most)
        members = [self.names[number] for number in found.events]
        return [tuple(members[a:b]) for a, b in itertools.pairwise(found.start)], found.count
