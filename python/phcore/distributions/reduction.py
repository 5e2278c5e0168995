"""Fewer phases for the same distribution."""

import numpy as np
from numpy.typing import NDArray

from .._arguments import Floats
from .._matrices import csr
from .graph import MOST_DENSE, Graph, without_diagonal

#: Rates and probabilities this close, in proportion, differ only by rounding.
_ALIKE = 1e-12


def _classes(values: Floats) -> NDArray[np.int64]:
    """One number for each set of like values."""
    distinct, which = np.unique(values, return_inverse=True)
    is_new = np.diff(distinct, prepend=distinct[:1]) > _ALIKE * distinct
    return np.asarray(np.cumsum(is_new)[which])


def _lumped(graph: Graph) -> Graph:
    """Merges the phases that have the same rates to the exit and to each other block."""
    size, moves = graph.alpha.size, graph.jumps.tocoo()
    keys = [graph.distances(graph.exits, backward=True), _classes(graph.exits)]
    count, random = 0, np.random.default_rng(0)
    while True:
        _, first, block = np.unique(keys, axis=1, return_index=True, return_inverse=True)
        if first.size == size:
            return graph
        block = block.ravel()
        leaves = (block[moves.row] != block[moves.col]) & (moves.data > 0)
        flows = csr((moves.data[leaves], (moves.row[leaves], block[moves.col[leaves]])), size)
        if first.size == count:
            jumps = without_diagonal(flows[first][:, :count])
            return Graph(np.bincount(block, graph.alpha).astype(float), jumps, graph.exits[first])
        # A row's pairs of block and rate are told by the sum of a random number for each pair.
        count, entries = first.size, flows.tocoo()
        pair = np.unique(_classes(entries.data) * size + entries.col, return_inverse=True)[1]
        sums = np.zeros(size, np.uint64)
        np.add.at(sums, entries.row, random.integers(2**64, size=pair.size, dtype=np.uint64)[pair])
        keys = [block.astype(np.uint64), sums]


def _reversed(graph: Graph) -> Graph | None:
    """The paths run backwards, which take as long. None if a phase's share underflows."""
    from scipy.sparse import diags_array

    spent = graph.occupation()
    if not spent.min() > 1e-200 * spent.max():
        return None
    jumps = csr(diags_array(1 / spent) @ graph.jumps.T @ diags_array(spent))
    return Graph(spent * graph.exits, jumps, graph.alpha / spent)


def lumped(graph: Graph) -> Graph:
    """Phases with like futures are merged, and so are those with like pasts."""
    graph = _lumped(graph.visited())
    while graph.alpha.size <= MOST_DENSE and (backward := _reversed(graph)) is not None:
        smaller = _lumped(backward)
        if smaller is backward or (forward := _reversed(smaller)) is None:
            break
        graph = _lumped(forward)
    return graph


def _without_last(alpha: Floats, rates: Floats) -> Floats | None:
    """The entries β to a series without the last of these phases, if it then takes as long.

    With r = rates / rates[−1], they solve αⱼ = βⱼ (1 − rⱼ) + βⱼ₋₁ rⱼ₋₁, one equation too many. The
    recursions from both ends meet where they agree best. Every term is positive, so the density
    keeps the relative accuracy to which the equations hold.
    """
    size = alpha.size - 1
    passes, keeps = rates[:-1] / rates[-1], (rates[-1] - rates[:-1]) / rates[-1]
    forward, backward = np.zeros(size + 1), np.zeros(size + 1)
    with np.errstate(all="ignore"):
        carried = 0.0
        for j in range(size):
            forward[j] = max(alpha[j] - carried, 0) / keeps[j] if keeps[j] > _ALIKE else np.nan
            carried = forward[j] * passes[j]
        carried = 0.0
        for j in reversed(range(size)):
            backward[j] = max(alpha[j + 1] - carried, 0) / passes[j]
            carried = backward[j] * keeps[j]
        met = np.append(0, forward[:-1] * passes) + np.append(backward[:-1] * keeps, 0)
        meeting = int(np.argmin(np.nan_to_num(abs(met - alpha) / (alpha + 1e-300), nan=np.inf)))
        beta = np.append(forward[:meeting], backward[meeting:-1])
        again = np.append(beta * keeps, 0) + np.append(0, beta * passes)
    return beta if (abs(again - alpha) <= 10 * _ALIKE * alpha).all() else None


def shortened(alpha: Floats, rates: Floats) -> tuple[Floats, Floats]:
    """A CF1 model without the phases whose poles cancel (Pulungan and Hermanns)."""
    first = int(np.argmax(alpha > 0))
    alpha, rates, phase = alpha[first:], rates[first:], 1
    while phase < rates.size:
        beta = _without_last(alpha[: phase + 1], rates[: phase + 1])
        if beta is None:
            phase += 1
        else:
            alpha, rates = np.append(beta, alpha[phase + 1 :]), np.delete(rates, phase)
    return alpha, rates
