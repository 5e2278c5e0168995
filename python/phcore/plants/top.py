"""The top event's probability, from the patterns of a plant's independent parts."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from .._arguments import Floats
from .._matrices import Matrix
from ..errors import InputError
from ..faulttree import Gate
from ..faulttree.events import Houses
from ..markov.blueprint import Integers
from ..markov.markings import distinct_rows
from .diagram import TOO_LARGE, Diagram
from .groups import GateRow, Kinds
from .parts import Shares

#: For each component: the top's probability at each time if it is taken as up, and as down.
Forced: TypeAlias = dict[str, Floats]

_MOST_ENTRIES = 10_000_000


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


class _Step(NamedTuple):
    """One component. A rest is how many are down among it and those after it in its part."""

    name: str
    #: If it is up, and if it is down: the chance of each later rest, from each rest.
    rests: tuple[Matrix, Matrix]
    sides: tuple[Integers, Integers]

    def back(self, later: Floats, sides: tuple[int, int] = (0, 1)) -> Floats:
        """Values by rest, node and time before this component, from those after it."""
        shape = -1, self.sides[0].size, later.shape[2]
        up, down = (
            rests @ later[:, self.sides[side]].reshape(len(later), -1)
            for rests, side in zip(self.rests, sides, strict=True)
        )
        return np.asarray((up + down).reshape(shape))

    def onward(self, masses: Floats) -> Floats:
        nodes = 1 + max(side.max() for side in self.sides)
        later = np.zeros((self.rests[0].shape[1], nodes, masses.shape[2]))
        for rests, side in zip(self.rests, self.sides, strict=True):
            moved = rests.T @ masses.reshape(len(masses), -1)
            np.add.at(
                later.swapaxes(0, 1), side, moved.reshape(-1, *masses.shape[1:]).swapaxes(0, 1)
            )
        return later


class JointTop:
    """The variables of a part stand together, so that a pattern leads from the nodes before them
    to those after. Given their number, any members of a kind are as likely to be down as others."""

    def __init__(self, tree: Gate, parts: Sequence[Kinds]) -> None:
        self._parts, self._events = parts, tree.events
        names = [name for kinds in parts for kind in kinds for name in kind]
        diagram = Diagram(gate_rows(tree), {name: level for level, name in enumerate(names)})
        self._sides, self._ends = dict(zip(names, diagram.sides, strict=True)), diagram.ends
        self._known: dict[tuple[int, bytes], list[_Step]] = {}

    def _steps(self, k: int, patterns: Integers) -> list[_Step]:
        from scipy.sparse import csr_array

        if (key := (k, patterns.tobytes())) in self._known:
            return self._known[key]
        steps, rests = [], patterns
        for kind in self._parts[k]:
            for remaining, name in zip(range(len(kind), 0, -1), kind, strict=True):
                count, left = len(rests), rests[:, 0]
                later = np.vstack([rests, rests])
                later[:, 0] = np.append(np.minimum(left, remaining - 1), np.maximum(left - 1, 0))
                rests, places = distinct_rows(later[:, int(remaining == 1) :])
                up, down = (
                    csr_array((chances / remaining, (np.arange(count), to)), (count, len(rests)))
                    for chances, to in ((remaining - left, places[:count]), (left, places[count:]))
                )
                steps.append(_Step(name, (up, down), self._sides[name]))
        return self._known.setdefault(key, steps)

    def _in_pieces(
        self, shares: Sequence[Shares], solve: Callable[[list[list[_Step]], slice], Floats]
    ) -> Floats:
        """A few times at once, so that the values fit into memory."""
        steps = [self._steps(k, part.patterns) for k, part in enumerate(shares)]
        size = sum(step.rests[0].shape[0] * step.sides[0].size for own in steps for step in own)
        if size > 10 * _MOST_ENTRIES:
            raise InputError(TOO_LARGE)
        count, width = len(shares[0].chances), 1 + _MOST_ENTRIES // size
        return np.hstack([solve(steps, slice(at, at + width)) for at in range(0, count, width)])

    def _at_ends(self, shares: Sequence[Shares], at: slice) -> Floats:
        return np.outer(self._ends, np.ones(len(shares[0].chances[at])))

    def probability(self, shares: Sequence[Shares]) -> Floats:
        def solve(steps: list[list[_Step]], at: slice) -> Floats:
            values = self._at_ends(shares, at)
            for own, part in zip(steps[::-1], shares[::-1], strict=True):
                values = _averaged(part.chances[at], _swept(own, values)[0])
            return np.asarray(values[0])

        return self._in_pieces(shares, solve)

    def frequency(self, shares: Sequence[Shares]) -> Floats:
        """The derivative of the probability along the gains."""

        def solve(steps: list[list[_Step]], at: slice) -> Floats:
            values = self._at_ends(shares, at)
            slopes = np.zeros_like(values)
            for own, part in zip(steps[::-1], shares[::-1], strict=True):
                given = _swept(own, values)[0]
                slopes = _averaged(part.chances[at], _swept(own, slopes)[0])
                # The gains sum to zero, so what all patterns share would only add rounding.
                slopes += _averaged(np.nan_to_num(_gains(part)[at]), given - given[0])
                values = _averaged(part.chances[at], given)
            return np.asarray(np.maximum(slopes[0], 0))

        return self._in_pieces(shares, solve)

    def forced(self, shares: Sequence[Shares]) -> Forced:
        def solve(steps: list[list[_Step]], at: slice) -> Floats:
            values, sweeps, found = self._at_ends(shares, at), [], {}
            for own, part in zip(steps[::-1], shares[::-1], strict=True):
                sweeps.append(_swept(own, values))
                values = _averaged(part.chances[at], sweeps[-1][0])
            masses = np.ones((1, *values.shape))
            for own, part, sweep in zip(steps, shares, sweeps[::-1], strict=True):
                masses = part.chances[at].T[:, None] * masses
                for step, later in zip(own, sweep[1:], strict=True):
                    found[step.name] = [
                        (masses * step.back(later, (side, side))).sum(axis=(0, 1))
                        for side in (0, 1)
                    ]
                    masses = step.onward(masses)
            return np.vstack([found[name] for name in self._events])

        rows = self._in_pieces(shares, solve).reshape(len(self._events), 2, -1)
        return dict(zip(self._events, rows, strict=True))


def _swept(steps: list[_Step], after: Floats) -> list[Floats]:
    """The values before each component of a part, and after the last."""
    values = [after[None]]
    for step in reversed(steps):
        values.append(step.back(values[-1]))
    return values[::-1]


def _averaged(weights: Floats, by_pattern: Floats) -> Floats:
    return np.asarray(np.einsum("tr,rnt->nt", weights, by_pattern))
