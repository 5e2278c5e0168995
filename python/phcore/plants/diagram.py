"""A tree's decision diagram in the order of a plant's parts; the core chooses its own order."""

import functools
from collections.abc import Mapping, Sequence

import numpy as np

from .. import _core
from ..errors import InputError
from ..markov.blueprint import Integers
from .groups import GateRow

_MOST_NODES = 300_000
TOO_LARGE = (
    "the tree is too large for components that depend on each other; give them crews of their "
    "own, or solve its branches apart"
)


class Diagram:
    """A decision diagram in a given order of the variables. Nodes 0 and 1 are false and true."""

    def __init__(self, gates: Sequence[GateRow], levels: Mapping[str, int]) -> None:
        self._nodes = [(len(levels), 0, 0), (len(levels), 1, 1)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._choices: dict[tuple[int, int, int], int] = {}
        roots: list[int] = []
        try:
            for kind, k, inputs in gates:
                held = [
                    self._node(levels[e], 0, 1) if isinstance(e, str) else roots[e] for e in inputs
                ]
                roots.append(self._gate(kind, k, sorted(held, key=lambda n: -self._nodes[n][0])))
        except RecursionError:
            raise InputError(TOO_LARGE) from None
        level, low, high = np.array(self._nodes).T
        #: For each variable, where it leads from the nodes before it, as places among those after.
        self.sides: list[tuple[Integers, Integers]] = []
        nodes = np.array(roots[-1:])
        for variable in range(len(levels)):
            asks = level[nodes] == variable
            both = [np.where(asks, side[nodes], nodes) for side in (low, high)]
            nodes, places = np.unique(np.concatenate(both), return_inverse=True)
            self.sides.append((places[: asks.size], places[asks.size :]))
        #: The top's value at each node after the last variable.
        self.ends = nodes.astype(float)

    def _node(self, level: int, low: int, high: int) -> int:
        if low == high:
            return low
        if (number := self._numbers.setdefault((level, low, high), len(self._nodes))) == len(
            self._nodes
        ):
            self._nodes.append((level, low, high))
        return number

    def _choice(self, test: int, then: int, otherwise: int) -> int:
        if test < 2 or then == otherwise:
            return then if test else otherwise
        if (key := (test, then, otherwise)) not in self._choices:
            if len(self._choices) > _MOST_NODES:
                raise InputError(TOO_LARGE)
            level = min(self._nodes[n][0] for n in key)
            sides = [self._nodes[n][1:] if self._nodes[n][0] == level else (n, n) for n in key]
            low, high = (self._choice(a, b, c) for a, b, c in zip(*sides, strict=True))
            self._choices[key] = self._node(level, low, high)
        return self._choices[key]

    def _gate(self, kind: _core.GateKind, k: int, inputs: list[int]) -> int:
        if kind == _core.GateKind.odd:
            return functools.reduce(lambda a, b: self._choice(b, self._choice(a, 0, 1), a), inputs)
        reached = [1] + [0] * k  # that at least so many of the inputs so far hold
        for done, node in enumerate(inputs, 1):
            for j in range(min(k, done), max(k - len(inputs) + done, 1) - 1, -1):
                reached[j] = self._choice(node, reached[j - 1], reached[j])
        return reached[k] if kind == _core.GateKind.at_least else self._choice(reached[k], 0, 1)
