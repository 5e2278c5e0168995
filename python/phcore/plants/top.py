"""The top event's probability, from the patterns of a plant's independent parts."""

import functools
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from .. import _core
from .._arguments import Floats
from .._matrices import Matrix
from ..errors import InputError
from ..faulttree import Gate
from ..faulttree.events import Houses
from ..markov.blueprint import Integers
from .groups import GateRow, Kinds
from .parts import Shares

#: For each component: the top's probability at each time if it is taken as up, and as down.
Forced: TypeAlias = dict[str, Floats]

_MOST_NODES, _MOST_ENTRIES = 300_000, 20_000_000
_TOO_LARGE = (
    "the tree is too large for components that depend on each other; give them crews of their "
    "own, or solve its branches apart"
)


def gate_rows(tree: Gate) -> list[GateRow]:
    return [(*gate._rule(), inputs) for gate, inputs in tree._numbered()]


def parents_in(gates: Sequence[GateRow]) -> dict[str, tuple[int, ...]]:
    """Components with the same parents can change places."""
    parents: dict[str, tuple[int, ...]] = {}
    for place, (_, _, inputs) in enumerate(gates):
        for name in (entry for entry in inputs if isinstance(entry, str)):
            parents[name] = (*parents.get(name, ()), place)
    return parents


class IndependentTop:
    """Each part is one event, so the tree's own diagram serves."""

    def __init__(self, tree: Gate, parts: Sequence[Kinds]) -> None:
        self._names, self._diagram = tree._logic.names, tree._logic.diagram(Houses())
        places = {kinds[0][0]: k for k, kinds in enumerate(parts)}
        self._parts = [places[name] for name in self._names]

    def _tails(self, shares: Sequence[Shares]) -> tuple[Floats, Floats]:
        both = np.stack([shares[k].chances[:, [-1, 0]] for k in self._parts], axis=2)
        return both[:, 0], both[:, 1]

    def probability(self, shares: Sequence[Shares]) -> Floats:
        return self._diagram.probability(*self._tails(shares))

    def frequency(self, shares: Sequence[Shares]) -> Floats:
        rates = np.transpose([_gains(shares[k])[:, -1] for k in self._parts])
        tails = zip(*self._tails(shares), strict=True)
        return _weighted(rates, np.array([self._diagram.sensitivity(*t).birnbaum for t in tails]))

    def forced(self, shares: Sequence[Shares]) -> Forced:
        found = [self._diagram.sensitivity(*t) for t in zip(*self._tails(shares), strict=True)]
        rows = np.array([(one.without_event, one.with_event) for one in found])
        return dict(zip(self._names, rows.T, strict=True))


def _gains(shares: Shares) -> Floats:
    assert shares.gains is not None
    return shares.gains


def _weighted(rates: Floats, weights: Floats) -> Floats:
    """A density may be infinite where its component does not matter."""
    products = np.multiply(rates, weights, where=weights != 0, out=np.zeros_like(weights))
    return np.asarray(products.sum(axis=1))


class _Diagram:
    """A decision diagram in a given order of the variables. Nodes 0 and 1 are false and true."""

    def __init__(self, gates: Sequence[GateRow], levels: Mapping[str, int]) -> None:
        self._nodes = [(len(levels), 0, 0), (len(levels), 1, 1)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._choices: dict[tuple[int, int, int], int] = {}
        roots: list[int] = []
        try:
            for kind, k, inputs in gates:
                nodes = [
                    self._node(levels[e], 0, 1) if isinstance(e, str) else roots[e] for e in inputs
                ]
                roots.append(self._gate(kind, k, sorted(nodes, key=lambda n: -self._nodes[n][0])))
        except RecursionError:
            raise InputError(_TOO_LARGE) from None
        self.root = roots[-1]
        self.level, self.low, self.high = np.array(self._nodes).T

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
                raise InputError(_TOO_LARGE)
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


class JointTop:
    """The variables of a part stand together, so that a pattern leads from the nodes before them
    to those after. Given their number, any members of a kind are as likely to be down as others."""

    def __init__(self, tree: Gate, parts: Sequence[Kinds]) -> None:
        self._parts, gates = parts, gate_rows(tree)
        names = [name for kinds in parts for kind in kinds for name in kind]
        self._levels = {name: level for level, name in enumerate(names)}
        self._parents = parents_in(gates)
        diagram = self._diagram = _Diagram(gates, self._levels)
        #: The nodes before each part, and after the last.
        self._borders = [np.array([diagram.root])]
        for kinds in parts:
            nodes = self._borders[-1]
            for name in (name for kind in kinds for name in kind):
                nodes = np.union1d(*self._sides(nodes, name))
            self._borders.append(nodes)
        self._passages: dict[tuple[int, bytes], Matrix] = {}

    def _sides(self, nodes: Integers, name: str) -> tuple[Integers, Integers]:
        diagram = self._diagram
        asks = diagram.level[nodes] == self._levels[name]
        return np.where(asks, diagram.low[nodes], nodes), np.where(asks, diagram.high[nodes], nodes)

    def _passage(self, k: int, patterns: Integers, forced: tuple[str, int] = ("", 0)) -> Matrix:
        """From each pattern and node before part k, the chance of each node after it."""
        from scipy import sparse

        before, after = self._borders[k : k + 2]
        if (rows := len(patterns) * before.size) > _MOST_ENTRIES:
            raise InputError(_TOO_LARGE)
        row, node, chance = np.arange(rows), np.tile(before, len(patterns)), np.ones(rows)
        for column, kind in enumerate(self._parts[k]):
            left = patterns[row // before.size, column].astype(np.int64)
            for place, name in enumerate(kind):
                sides = self._sides(node, name)
                node = np.concatenate([sides[forced[1]]] * 2 if name == forced[0] else sides)
                remaining = len(kind) - place
                chance = np.append(chance * (remaining - left), chance * left) / remaining
                row, left = np.tile(row, 2), np.append(left, left - 1)
                taken = np.flatnonzero(chance)
                row, node, left, chance = row[taken], node[taken], left[taken], chance[taken]
                if len(kind) > 1:
                    code = (row * self._diagram.level.size + node) * (len(kind) + 1) + left
                    _, taken, same = np.unique(code, return_index=True, return_inverse=True)
                    row, node, left = row[taken], node[taken], left[taken]
                    chance = np.bincount(same, chance)
        return sparse.csr_array((chance, (row, np.searchsorted(after, node))), (rows, after.size))

    def _known_passage(self, k: int, patterns: Integers) -> Matrix:
        if (key := (k, patterns.tobytes())) not in self._passages:
            self._passages[key] = self._passage(k, patterns)
        return self._passages[key]

    def _averaged(self, k: int, passage: Matrix, weights: Floats, later: Floats) -> Floats:
        """A row for each node before part k, from those after it, and weights on its patterns."""
        count, size = later.shape[1], self._borders[k].size
        pieces = np.array_split(np.arange(count), 1 + count * passage.shape[0] // _MOST_ENTRIES)
        shape = weights.shape[1], size, -1
        return np.hstack(
            [
                np.einsum("tr,rnt->nt", weights[at], (passage @ later[:, at]).reshape(shape))
                for at in pieces
                if at.size
            ]
        )

    def _swept(
        self, shares: Sequence[Shares], first: int, later: Floats, last: int = 0
    ) -> list[Floats]:
        """The top's probability from the nodes at each border, from `first` back to `last`."""
        values = [later]
        for k in range(first - 1, last - 1, -1):
            passage = self._known_passage(k, shares[k].patterns)
            values.append(self._averaged(k, passage, shares[k].chances, values[-1]))
        return values[::-1]

    def _values(self, shares: Sequence[Shares]) -> list[Floats]:
        ends = np.outer(self._borders[-1], np.ones(len(shares[0].chances)))
        return self._swept(shares, len(shares), ends)

    def probability(self, shares: Sequence[Shares]) -> Floats:
        return np.asarray(self._values(shares)[0][0])

    def frequency(self, shares: Sequence[Shares]) -> Floats:
        """The derivative of the probability along the gains."""
        values = self._values(shares)
        slope = np.zeros_like(values[-1])
        for k in reversed(range(len(shares))):
            passage = self._known_passage(k, shares[k].patterns)
            slope = self._averaged(k, passage, shares[k].chances, slope)
            slope += self._averaged(k, passage, _gains(shares[k]), values[k + 1])
        return np.asarray(np.maximum(slope[0], 0))

    def forced(self, shares: Sequence[Shares]) -> Forced:
        values, found = self._values(shares), {}

        def top(k: int, name: str, state: int) -> Floats:
            passage = self._passage(k, shares[k].patterns, (name, state))
            own = self._averaged(k, passage, shares[k].chances, values[k + 1])
            return np.asarray(self._swept(shares, k, own)[0][0])

        for k, kind in ((k, kind) for k, kinds in enumerate(self._parts) for kind in kinds):
            alike: dict[tuple[int, ...], Floats] = {}
            for name in (name for name in kind if name in self._parents):
                if (parents := self._parents[name]) not in alike:
                    alike[parents] = np.array([top(k, name, 0), top(k, name, 1)])
                found[name] = alike[parents]
        return found
