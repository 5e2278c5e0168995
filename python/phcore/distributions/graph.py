"""A model as its graph of phases: which are visited, for how long, and what they earn."""

import contextlib
import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._arguments import Floats
from .._matrices import Matrix, csr
from .._stays import stays
from ..errors import InputError

#: Up to this many phases, a chain is solved as a dense one and without a subtraction.
MOST_DENSE = 2000
#: The central moments of an exponential time of mean 1.
_OF_A_STAY = (1, 0, 1, 2, 9)


class Graph(NamedTuple):
    alpha: Floats
    #: The rates off the diagonal, as CSR.
    jumps: Matrix
    exits: Floats

    @classmethod
    def of(cls, model: _core.PhaseType) -> "Graph":
        generator = model.generator
        return cls(model.alpha, csr(generator.jumps, generator.exits.size), generator.exits)

    def distances(self, sources: Floats, *, backward: bool = False) -> Floats:
        """The fewest jumps from a phase with a positive source to each, or back from it."""
        from scipy.sparse import csgraph, csr_matrix

        edges = csr_matrix((self.jumps.T if backward else self.jumps) > 0)
        edges.indices, edges.indptr = edges.indices.astype(np.int32), edges.indptr.astype(np.int32)
        found = csgraph.dijkstra(edges, indices=np.flatnonzero(sources), min_only=True)
        return np.asarray(found)

    def visited(self) -> "Graph":
        """Without the phases that no path reaches."""
        kept = np.flatnonzero(np.isfinite(self.distances(self.alpha)))
        return Graph(self.alpha[kept], self.jumps[kept][:, kept], self.exits[kept])

    def _solver(self, *, for_rows: bool) -> Callable[[Floats], Floats]:
        """Multiplies by (−T)⁻¹."""
        if self.alpha.size <= MOST_DENSE:
            spent = stays(self.jumps.toarray(), self.exits)
            return lambda given: given @ spent if for_rows else spent @ given
        from scipy import sparse
        from scipy.sparse.linalg import splu

        leaving = sparse.diags_array(self.jumps.sum(axis=1) + self.exits)
        with contextlib.suppress(RuntimeError):  # singular by rounding
            factors = splu(sparse.csc_matrix(leaving - self.jumps))
            if np.allclose(factors.solve(self.exits), 1, rtol=0, atol=1e-8):
                return functools.partial(factors.solve, trans="T" if for_rows else "N")
        raise InputError(
            f"the exits are too rare for a model of {self.alpha.size} phases; up to {MOST_DENSE} "
            "phases they may be as rare as they like"
        )

    def occupation(self) -> Floats:
        """α (−T)⁻¹."""
        return np.maximum(self._solver(for_rows=True)(self.alpha), 0)

    def central_moment(self, k: int, unit: float) -> float:
        """E[((X − mean) / unit)^k], from that of each phase about its own mean, so that a narrow
        law loses no digits. A phase's time is its stay and then the time from where it leads."""
        solve, size, moves = self._solver(for_rows=False), self.alpha.size, self.jumps.tocoo()
        # The exit is one more place, from which no time passes.
        sources = np.append(moves.row, np.arange(size))
        targets, rates = (
            np.append(moves.col, np.full(size, size)),
            np.append(moves.data, self.exits),
        )
        stay, means = (
            1 / np.bincount(sources, rates) / unit,
            np.append(solve(np.ones(size)), 0) / unit,
        )
        chances = rates / np.bincount(sources, rates)[sources]
        shifts = means[targets] - np.bincount(sources, chances * means[targets])[sources]
        known = [np.ones(size + 1), np.zeros(size + 1)]

        def shifted(order: int, by: Floats, places: Any) -> Floats:
            terms = enumerate(known[: order + 1])
            return np.asarray(
                sum(math.comb(order, j) * by ** (order - j) * c[places] for j, c in terms)
            )

        for order in range(2, k + 1):
            gains = sum(
                math.comb(order, j)
                * _OF_A_STAY[j]
                * stay[sources] ** j
                * shifted(order - j, shifts, targets)
                for j in range(order + 1)
            )
            known.append(np.append(solve(np.bincount(sources, rates * gains).astype(float)), 0))
        return float(self.alpha @ shifted(k, means[:size] - self.alpha @ means[:size], slice(size)))

    def earning(self, rewards: Floats) -> tuple["Graph", float]:
        """The chain whose clock is the reward, and the probability of earning none."""
        from scipy.sparse import diags_array

        paid, idle = np.flatnonzero(rewards > 0), np.flatnonzero(rewards == 0)
        if idle.size > MOST_DENSE:
            raise InputError(f"{idle.size} phases earn nothing; the limit is {MOST_DENSE}")
        alpha, jumps, exits = self.alpha[paid], self.jumps[paid][:, paid], self.exits[paid]
        nothing = 0.0
        if idle.size:
            into, out = self.jumps[paid][:, idle], self.jumps[idle][:, paid]
            spent = stays(self.jumps[idle][:, idle].toarray(), self.exits[idle] + out.sum(axis=1))
            onward, ends = csr(spent) @ out, spent @ self.exits[idle]
            alpha, nothing = alpha + self.alpha[idle] @ onward, float(self.alpha[idle] @ ends)
            jumps, exits = without_diagonal(jumps + into @ onward), exits + into @ ends
        with np.errstate(over="ignore"):  # the core refuses an infinite rate
            paced = csr(diags_array(1 / rewards[paid]) @ jumps)
            return Graph(alpha, paced, exits / rewards[paid]), nothing


def without_diagonal(matrix: Matrix) -> Matrix:
    from scipy.sparse import tril, triu

    return csr(tril(matrix, -1) + triu(matrix, 1))


def dense_parts(model: _core.PhaseType) -> tuple[Floats, Floats, Floats]:
    """α, the jumps and the exits of the phases that are visited."""
    alpha, jumps, exits = Graph.of(model).visited()
    return alpha, jumps.toarray(), exits
