"""Single steps of the EM algorithm."""

from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numpy as np

from .. import _core
from .._arguments import Floats, read_only
from .._matrices import Matrix, csr, is_sparse
from ..data import as_data
from ..distributions import Distribution, PhaseType
from .families import Structure, family_of

Model = TypeVar("Model", bound=Distribution)


@dataclass(frozen=True, eq=False)
class Expectations:
    """Expected totals given the data, over whole paths to absorption.

    They include the values that truncation or an unknown count hid.
    """

    loglik: float
    #: Paths that start in, and that exit from, each phase.
    starts: Floats
    exits: Floats
    #: The time spent in each phase.
    sojourn: Floats
    #: jumps[i, j] counts the moves from phase i to phase j; sparse if the model's T is.
    jumps: Matrix


def expectations(model: PhaseType, data: Any) -> Expectations:
    """The E-step."""
    family_of(model, "model")
    native = _core.expectations(model._native, as_data(data)._observations())
    if is_sparse(model.T):
        jumps = csr(native.jumps, model.order)
    else:
        counts, columns, row_start = native.jumps
        jumps = np.zeros((model.order, model.order))
        jumps[np.repeat(np.arange(model.order), np.diff(row_start)), columns] = counts
        read_only(jumps)
    starts, exits, sojourn = map(read_only, (native.starts, native.exits, native.sojourn))
    return Expectations(native.loglik, starts, exits, sojourn, jumps)


def em_step(model: Model, data: Any) -> Model:
    """One E-step and one M-step: the next model, of the same family and zero pattern."""
    observed = as_data(data)
    if isinstance(model, Distribution) and not isinstance(model, PhaseType):
        from .pieces import em_step_pieces

        return cast(Model, em_step_pieces(model, observed))
    structure = Structure(family_of(model, "model"), model.order, model)
    native = _core.em_step(model._native, observed._observations(), structure.family.native)
    return cast(Model, structure.wrap(native))
