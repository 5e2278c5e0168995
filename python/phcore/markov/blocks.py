"""The matrices of section 5.1 of Okamura and Dohi, read as named transitions."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from .._arguments import as_floats, show
from .._matrices import Matrix, as_square, csr, is_sparse
from ..errors import InputError
from .chain import rates_off_diagonal, require_zero_sums
from .states import State, as_states

Exponentials: TypeAlias = list[tuple[State, State, float]]
Generals: TypeAlias = list[tuple[str, Any, dict[State, dict[State, float]]]]


def _as_list(name: str, value: Any, count: int | None, what: str) -> list[Any]:
    is_list = isinstance(value, Sequence) or (isinstance(value, np.ndarray) and value.ndim > 0)
    if not is_list or isinstance(value, str):
        raise InputError(f"{name} is {show(value)}; it must be a list, with {what}")
    if count is not None and len(value) != count:
        raise InputError(f"{name} has {len(value)} entries; it must have {count}, {what}")
    return list(value)


def _as_generator(name: str, value: Any) -> Matrix:
    return as_square(name, value if is_sparse(value) else np.atleast_2d(as_floats(name, value)))


def _entries(name: str, value: Any, shape: tuple[int, int]) -> Iterator[tuple[int, int, float]]:
    """The positive entries of a block. None or 0 is a zero block; a row or column may be flat."""
    if value is None:
        return
    block = value if is_sparse(value) else as_floats(name, value)
    if block.shape == () and block == 0:
        return
    if block.ndim < 2 and 1 in shape and block.size == shape[0] * shape[1]:
        block = block.reshape(shape)
    if block.shape != shape:
        raise InputError(f"{name} has the shape {block.shape}; it must have {shape}")
    found = csr(block).tocoo()
    for row, column, entry in zip(found.row, found.col, found.data.tolist(), strict=True):
        if not 0 <= entry < np.inf:
            raise InputError(
                f"{name}[{row}, {column}] is {entry:.10g}; it must be finite and not negative"
            )
        yield int(row), int(column), entry


def _exponential_moves(
    generators: list[Matrix], C: list[Any], spaces: list[Sequence[State]]
) -> Exponentials:
    moves: Exponentials = []
    outward = np.zeros(len(spaces[0]))
    for i, (block, space) in enumerate(zip(C, spaces[1:], strict=True)):
        for row, column, rate in _entries(f"C[{i}]", block, (len(spaces[0]), len(space))):
            moves.append((spaces[0][row], space[column], rate))
            outward[row] += rate
    for i, (generator, space) in enumerate(zip(generators, spaces, strict=True)):
        if not space:
            continue
        name = f"Q[{i - 1}]" if i else "C0"
        rows, columns, rates = rates_off_diagonal(name, generator)
        leaving = np.bincount(rows, rates, len(space)) + (0 if i else outward)
        require_zero_sums(name if i else "C0 and C", leaving, generator.diagonal(), space)
        moves += [
            (space[j], space[k], rate) for j, k, rate in zip(rows, columns, rates, strict=True)
        ]
    return moves


def _targets(
    name: str, blocks: Any, sources: Sequence[State], spaces: list[Sequence[State]]
) -> dict[State, dict[State, float]]:
    targets: dict[State, dict[State, float]] = {source: {} for source in sources}
    listed = _as_list(name, blocks, len(spaces), "a block for each subspace, the exponential first")
    for j, (block, space) in enumerate(zip(listed, spaces, strict=True)):
        for row, column, share in _entries(f"{name}[{j}]", block, (len(sources), len(space))):
            targets[sources[row]][space[column]] = share
    return targets


def read_blocks(
    C0: Matrix, C: Any, Q: Any, P: Any, distributions: Any, states: Iterable[State] | None
) -> tuple[Sequence[State], Exponentials, Generals]:
    """The states, the exponential moves, and the arguments of each general transition."""
    each = "one for each general subspace"
    inner = [_as_generator(f"Q[{i}]", q) for i, q in enumerate(_as_list("Q", Q, None, each))]
    generators = [np.zeros((0, 0)) if C0 is None else _as_generator("C0", C0), *inner]
    sizes = [generator.shape[0] for generator in generators]
    names = tuple(range(sum(sizes))) if states is None else as_states(states, sum(sizes))
    spaces: list[Sequence[State]] = [
        names[end - size : end] for size, end in zip(sizes, np.cumsum(sizes), strict=True)
    ]
    count = len(inner)
    inward = [None] * count if C is None else _as_list("C", C, count, each)
    exponential = _exponential_moves(generators, inward, spaces)

    general: Generals = []
    outcomes = _as_list("P", P, count, each)
    for i, times in enumerate(_as_list("distributions", distributions, count, each)):
        if isinstance(times, list | tuple):
            rivals = _as_list(f"P[{i}]", outcomes[i], len(times), "one for each competing time")
            named = [(f"P[{i}][{k}]", time, rivals[k]) for k, time in enumerate(times)]
        else:
            named = [(f"P[{i}]", times, outcomes[i])]
        for name, time, blocks in named:
            general.append((name, time, _targets(name, blocks, spaces[i + 1], spaces)))
    return names, exponential, general
