"""Single steps of the EM algorithm."""

from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numpy as np

from .. import _core
from .._arguments import Floats, read_only
from .._matrices import Matrix, csr, is_sparse
from ..distributions import DiscretePhaseType, Distribution, PhaseType
from ..distributions.piecewise import Piecewise, matrices
from ..tables.coerce import as_data
from .families import family_of
from .pieces.rows import every_row
from .request import Request

Model = TypeVar("Model", bound=Distribution)


@dataclass(frozen=True, eq=False)
class Expectations:
    """Expected totals given the data, over whole paths to absorption.

    They include the values that truncation or an unknown count hid. With cut-points, `exits`,
    `sojourn` and `jumps` have an entry for each piece. In discrete time a sojourn counts the steps
    taken from a phase, and the diagonal of `jumps` those that stay in it.
    """

    loglik: float
    #: Paths that start in, and that exit from, each phase.
    starts: Floats
    exits: Floats
    #: The time spent in each phase.
    sojourn: Floats
    #: jumps[i, j] counts the moves from phase i to phase j; sparse if the model's T is.
    jumps: Matrix


def _counted_jumps(counted: Any, like: Matrix) -> Matrix:
    """From the core's sparse matrix, as sparse as the model's is."""
    if is_sparse(like):
        return csr(counted, like.shape[0])
    counts, columns, row_start = counted
    jumps = np.zeros(like.shape)
    jumps[np.repeat(np.arange(len(like)), np.diff(row_start)), columns] = counts
    return read_only(jumps)


def _by_piece(model: Piecewise, rows: _core.Observations) -> Expectations:
    native = _core.expectations_by_piece(model._native, rows)
    starts, exits, sojourn = map(
        read_only, map(np.array, (native.starts, native.exits, native.sojourn))
    )
    jumps = tuple(map(_counted_jumps, native.jumps, matrices(model)))
    if isinstance(model, DiscretePhaseType):
        return Expectations(native.loglik, starts, exits[0], sojourn[0], jumps[0])
    return Expectations(native.loglik, starts, exits, sojourn, jumps)


def expectations(model: Distribution, data: Any) -> Expectations:
    """The E-step."""
    if isinstance(model, Piecewise):
        return _by_piece(model, every_row(as_data(data), discrete=model._discrete))
    family_of(model, "model")
    assert isinstance(model, PhaseType)
    native = _core.expectations(model._native, as_data(data)._observations())
    starts, exits, sojourn = map(read_only, (native.starts, native.exits, native.sojourn))
    return Expectations(
        native.loglik, starts, exits, sojourn, _counted_jumps(native.jumps, model.T)
    )


def em_step(model: Model, data: Any) -> Model:
    """One E-step and one M-step: the next model, of the same family and zero pattern."""
    if not isinstance(model, Piecewise):
        family_of(model, "model")
    return cast(Model, Request().structure(None, model).em_step(as_data(data)))
