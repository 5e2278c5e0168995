"""What a chain does during one fixed delay: rows times exp(T d), and its integral over (0, d).

Both routes add only terms of one sign where the rates have one, so small entries keep their digits.
"""

import math
from typing import NamedTuple

import numpy as np

from .._arguments import Floats
from .._matrices import Matrix
from .epochs import TooLargeError

#: In multiply-adds of a dense product; one of a sparse product counts as `_SPARSE_COST`.
_MOST_WORK, _SPARSE_COST = 3e11, 60
_MOST_DENSE = 4000
_NEGLIGIBLE = 1e-150


class Window(NamedTuple):
    ending: Matrix
    sojourn: Matrix
    work: float


def _terms(mean: float) -> float:
    return mean + 14 * math.sqrt(mean) + 30


def _series(rows: Matrix, step: Matrix, rate: float, delay: float) -> tuple[Matrix, Matrix]:
    """Uniformization, on dense or sparse rows."""
    from scipy import sparse, special

    mean = rate * delay
    counts = np.arange(int(_terms(mean)))
    weights = np.exp(counts * math.log(mean) - mean - special.gammaln(counts + 1))
    weights /= weights.sum()
    tails = np.append(np.cumsum(weights[:0:-1])[::-1], 0) / rate
    term, transposed = rows.T.copy(), step.T.tocsr()
    ending, sojourn = 0 * term, 0 * term
    for weight, tail in zip(weights.tolist(), tails.tolist(), strict=True):
        if weight > 0:
            ending += weight * term
        sojourn += tail * term
        term = transposed @ term
        if sparse.issparse(term) and term.nnz > 2e7:
            raise TooLargeError
    return ending.T, sojourn.T


def _squares(
    rows: Floats, step: Matrix, exits: Floats, rate: float, delay: float, count: int
) -> tuple[Floats, Floats]:
    """A row and what has left it are held to a sum of 1, or rounding would double each time."""
    power, integral = _series(np.eye(exits.size), step, rate, math.ldexp(delay, -count))
    left, sojourn = integral @ exits, rows @ integral
    for _ in range(count):
        sojourn = sojourn + sojourn @ power
        left, power = left + power @ left, power @ power
        power[np.abs(power) < _NEGLIGIBLE] = 0
        stays = left < 0.5
        power[stays] *= ((1 - left[stays]) / power[stays].sum(axis=1))[:, None]
    return rows @ power, sojourn


def window(rows: Matrix, jumps: Matrix, exits: Floats, delay: float) -> Window:
    """T has `jumps` off its diagonal, and its rows sum to −exits."""
    from scipy import sparse

    count, size = rows.shape
    leaving = jumps.sum(axis=1) + exits
    rate = max(float(leaving.max()), 1 / delay)
    if not rate * delay < 1e200:
        raise TooLargeError
    step = sparse.csr_array(jumps / rate + sparse.diags_array(1 - leaving / rate))
    terms, halvings = _terms(rate * delay), math.ceil(math.log2(rate * delay))
    spread = step.nnz / size + 4
    # A row stays within its connected part, and within a banded chain near its start.
    parts = np.bincount(sparse.csgraph.connected_components(sparse.csr_matrix(jumps))[1])
    filled = min(parts.max(), terms * rows.nnz / count * (step.nnz / size) ** 2)
    is_sparse = 8 * filled < size and count * size > 1e5
    by_series = terms * (_SPARSE_COST * spread * count * (filled if is_sparse else size / 4) + 3e5)
    by_squares = math.inf
    if size <= _MOST_DENSE:
        by_squares = halvings * (size + count) * size**2 + 45 * (15 * spread * size**2 + 3e5)
    if (work := min(by_series, by_squares)) > _MOST_WORK:
        raise TooLargeError
    if by_series <= by_squares:
        found = _series(rows if is_sparse else rows.toarray(), step, rate, delay)
    else:
        found = _squares(rows.toarray(), step, exits, rate, delay, halvings)
    ending, sojourn = map(sparse.csr_array, found)
    return Window(ending, sojourn, work / 20)
