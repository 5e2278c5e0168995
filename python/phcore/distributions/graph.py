"""A model as its graph of phases: which are visited, for how long, and what they earn."""

from typing import NamedTuple

import numpy as np

from .. import _core
from .._arguments import Floats
from .._matrices import Matrix, csr
from .._stays import stays
from ..errors import InputError

#: Up to this many phases, a chain is solved as a dense one and without a subtraction.
MOST_DENSE = 2000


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

    def occupation(self) -> Floats:
        """α (−T)⁻¹."""
        if self.alpha.size <= MOST_DENSE:
            return self.alpha @ stays(self.jumps.toarray(), self.exits)
        from scipy import sparse
        from scipy.sparse.linalg import spsolve

        leaving = sparse.diags_array(self.jumps.sum(axis=1) + self.exits)
        spent = np.maximum(spsolve(sparse.csc_array((leaving - self.jumps).T), self.alpha), 0)
        if not abs(spent @ self.exits - 1) < 1e-8:
            raise InputError(
                f"the exits are too rare for a model of {self.alpha.size} phases; up to "
                f"{MOST_DENSE} phases they may be as rare as they like"
            )
        return np.asarray(spent)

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
        paced = csr(diags_array(1 / rewards[paid]) @ jumps)
        return Graph(alpha, paced, exits / rewards[paid]), nothing


def without_diagonal(matrix: Matrix) -> Matrix:
    from scipy.sparse import tril, triu

    return csr(tril(matrix, -1) + triu(matrix, 1))


def dense_parts(model: _core.PhaseType) -> tuple[Floats, Floats, Floats]:
    """α, the jumps and the exits of the phases that are visited."""
    alpha, jumps, exits = Graph.of(model).visited()
    return alpha, jumps.toarray(), exits
