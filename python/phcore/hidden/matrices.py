"""Checks of stochastic matrices, and solves that never subtract."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import Flags, Floats, as_floats, as_vector, read_only
from .._matrices import is_sparse
from ..errors import InputError

#: A row may miss its sum by this share, which is read as rounding.
ROUNDING = 1e-6
MOST_STATES = 1000
#: In continuous time each distinct gap has a matrix of its own.
MOST_PHASES = 256


def require_entries(name: str, values: Floats, holds: Flags, rule: str) -> None:
    """Raise for the first entry of an array of any shape where the rule does not hold."""
    if not holds.all():
        first = np.unravel_index(np.argmin(holds), holds.shape)
        where = f"[{', '.join(map(str, first))}]" if first else ""
        raise InputError(f"{name}{where} is {values[first]:.10g}; it must be {rule}")


def require_non_negative(name: str, values: Floats) -> Floats:
    require_entries(name, values, (values >= 0) & (values < np.inf), "finite and not negative")
    return values


def as_matrix(name: str, value: Any, order: int | None = None, most: int = MOST_STATES) -> Floats:
    """A read-only dense copy of a square matrix, of the given order if there is one."""
    matrix: Any = value if is_sparse(value) else as_floats(name, value)
    shape = matrix.shape
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] == 0 or order not in (None, shape[0]):
        wanted = "a square matrix" if order is None else f"{order} by {order}"
        raise InputError(f"{name} has the shape {shape}; it must be {wanted}")
    if shape[0] > most:
        raise InputError(f"{name} has {shape[0]} rows; the limit is {most}")
    return read_only(as_floats(name, matrix.toarray() if is_sparse(matrix) else matrix).copy())


def normalized(name: str, values: Floats) -> Floats:
    """Probabilities whose last axis sums to 1 but for rounding, with that rounding removed."""
    with np.errstate(over="ignore"):
        sums = require_non_negative(name, values).sum(axis=-1)
    holds = np.abs(sums - 1) <= ROUNDING
    if not holds.all():
        first = np.unravel_index(np.argmin(holds), holds.shape)
        row = f"row {', '.join(map(str, first))} of " if first else ""
        raise InputError(f"{row}{name} sums to {sums[first]:.10g}; it must sum to 1")
    return np.asarray(values / sums[..., None])


def as_initial(initial: object, order: int) -> Floats:
    law = as_vector("initial", initial, length=order, like="the states")
    normalized("initial", law)
    return law


def off_diagonal(matrix: Floats) -> Floats:
    return np.where(np.eye(len(matrix), dtype=bool), 0, matrix)


def rates_of(name: str, matrix: Floats, others: Floats | float = 0, joint: str = "") -> Floats:
    """The rates off the diagonal of a matrix whose rows, with `others`, sum to zero."""
    require_entries(name, matrix, np.isfinite(matrix), "finite")
    rates = require_non_negative(name, off_diagonal(matrix))
    with np.errstate(over="ignore", invalid="ignore"):
        sums = (matrix + others).sum(axis=1)
    holds = np.abs(sums) <= ROUNDING * np.abs(matrix.diagonal())
    if not holds.all():
        row = np.argmin(holds)
        raise InputError(f"row {row} of {joint or name} sums to {sums[row]:.10g}; it must sum to 0")
    return rates


def reachable(moves: Floats) -> Flags:
    """Whether a path, perhaps of no moves, leads from i to j."""
    reach = (moves > 0) | np.eye(len(moves), dtype=bool)
    while not np.array_equal(further := reach.astype(float) @ reach.astype(float) > 0, reach):
        reach = further
    return np.asarray(reach)


def expected_stays(moves: NDArray[Any], exits: NDArray[Any]) -> NDArray[Any]:
    """The time, or the steps, spent in j from i until an exit: (diag(leaving) − moves)⁻¹.

    Each pivot is summed from what leaves its state (Grassmann, Taksar and Heyman), so that rare
    exits keep their digits. The numbers are long doubles, for their range.
    """
    n = len(exits)
    rows = np.column_stack([moves, exits, np.eye(n)]).astype(np.longdouble)
    for k in range(n):
        rows[k, k:] /= rows[k, k + 1 : n + 1].sum()
        rows[k + 1 :, k + 1 :] += np.outer(rows[k + 1 :, k], rows[k, k + 1 :])
    stays = rows[:, n + 1 :]
    for k in reversed(range(n)):
        stays[k] += rows[k, k + 1 : n] @ stays[k + 1 :]
    return stays


def stationary_law(moves: Floats) -> Floats | None:
    """Of a chain with these rates or probabilities; None if it has more than one."""
    recurrent = reachable(moves).all(axis=0)
    if not recurrent.any():
        return None
    # In proportion to the stays between two visits of one recurrent state.
    anchor = np.argmax(recurrent)
    rest = np.arange(len(moves)) != anchor
    law = np.ones(len(moves), dtype=np.longdouble)
    law[rest] = moves[anchor, rest] @ expected_stays(moves[rest][:, rest], moves[rest, anchor])
    return np.asarray(law / law.sum(), dtype=float)
