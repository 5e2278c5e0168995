"""Monotone Boolean functions as reduced, ordered decision diagrams, one node a function."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..errors import InputError

FALSE, TRUE = 0, 1
_MOST_NODES = 2_000_000


class Node(NamedTuple):
    """The function is `high` if the event has occurred, and otherwise `low`."""

    event: int
    low: int
    high: int


class Diagram:
    """A node's children have higher events and lower numbers. Nothing recurses: trees are deep."""

    def __init__(self, events: int) -> None:
        self.nodes = [Node(events, FALSE, FALSE), Node(events, TRUE, TRUE)]
        self._numbers: dict[Node, int] = {}
        self._joined: dict[tuple[int, int, int], int] = {}

    def node(self, event: int, low: int, high: int) -> int:
        if low == high:
            return low
        node = Node(event, low, high)
        number = self._numbers.setdefault(node, len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(node)
        if len(self.nodes) + len(self._joined) > _MOST_NODES:
            raise InputError(
                f"the tree is too entangled: its diagram has more than {_MOST_NODES:,} nodes"
            )
        return number

    def _known(self, task: tuple[int, int, int]) -> int | None:
        a, b, otherwise = task
        if otherwise == TRUE or FALSE in (a, b):
            return otherwise
        if otherwise == FALSE and TRUE in (a, b):
            return a if b == TRUE else b
        return TRUE if a == b == TRUE else self._joined.get(task)

    def both_or(self, a: int, b: int, otherwise: int) -> int:
        """(a and b) or `otherwise`."""
        pending = [(a, b, otherwise)]
        while (result := self._known(pending[0])) is None:
            task = pending[-1]
            event = min(self.nodes[f].event for f in task)
            sides = [self.nodes[f][1:] if self.nodes[f].event == event else (f, f) for f in task]
            halves = [(sides[0][k], sides[1][k], sides[2][k]) for k in (0, 1)]
            low, high = map(self._known, halves)
            if low is None or high is None:
                pending.append(halves[low is not None])
            else:
                self._joined[task] = self.node(event, low, high)
                if len(pending) > 1:
                    pending.pop()
        return result

    def at_least(self, k: int, inputs: Sequence[int]) -> int:
        enough = [TRUE] + [FALSE] * k  # by how many of the inputs taken so far are needed
        for taken, f in enumerate(sorted(inputs, key=lambda f: -self.nodes[f].event), 1):
            for needed in range(min(k, taken), max(k - len(inputs) + taken, 1) - 1, -1):
                enough[needed] = self.both_or(f, enough[needed - 1], enough[needed])
        return enough[k]

    def below(self, root: int) -> list[int]:
        """The inner nodes of a function, children first."""
        seen, pending = {FALSE, TRUE}, [root]
        while pending:
            if (f := pending.pop()) not in seen:
                seen.add(f)
                pending += self.nodes[f][1:]
        return sorted(seen)[2:]

    def after_each_event(self, root: int) -> dict[int, int]:
        """For each event that matters to the function, what is left once it has occurred."""
        inner = self.below(root)
        result = {}
        for occurred in sorted({self.nodes[f].event for f in inner}):
            left: dict[int, int] = {}
            for f in inner:
                event, low, high = self.nodes[f]
                if event == occurred:
                    left[f] = high
                elif event < occurred:
                    left[f] = self.node(event, left.get(low, low), left.get(high, high))
            result[occurred] = left[root]
        return result

    def probability(self, root: int, occurred: Sequence[Any], pending: Sequence[Any]) -> Any:
        """From each event's probability and its complement; nothing is subtracted."""
        values: dict[int, Any] = {FALSE: 0.0, TRUE: 1.0}
        for f in self.below(root):
            event, low, high = self.nodes[f]
            values[f] = pending[event] * values[low] + occurred[event] * values[high]
        return values[root]
