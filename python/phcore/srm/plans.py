"""The covariates of the time to come."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._arguments import Floats
from ..errors import InputError
from ..fitting.findings import announce
from .adjusted import CovariateDistribution
from .covariates import Columns, as_plan, note_extrapolation
from .data import FaultCounts, FaultData
from .model import FaultModel

_MOST_INTERVALS = 10_000


class Plan(NamedTuple):
    """The ends of further intervals, their covariates, and what was warned of."""

    times: Floats
    covariates: Columns
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, data: FaultData, covariates: Any, last: float) -> "Plan | None":
        """From a user's columns, as far as the time `last`."""
        if covariates is None:
            return None
        record, length, count = data.covariates, 0.0, 1
        if isinstance(data, FaultCounts) and record is not None:
            length = float(np.diff(data.times, prepend=0)[-1])
            count = max(math.ceil((last - data.end) / length - 1e-9), 1)
        if count > _MOST_INTERVALS:
            raise InputError(
                f"until is {count:,} intervals ahead; a plan may have at most {_MOST_INTERVALS:,}"
            )
        columns = as_plan(covariates, record, count)
        notes = announce(note_extrapolation(columns, record or {}))
        return cls(data.end + length * np.arange(1, count + 1), columns, notes)

    def applied(self, model: FaultModel) -> FaultModel:
        law = model.distribution
        assert isinstance(law, CovariateDistribution)
        columns = {name: np.append(law.covariates[name], values) for name, values in self.covariates.items()}
        return FaultModel(model.omega, law._under(np.append(law.times, self.times), columns))


def effort(model: FaultModel, times: Floats) -> Floats:
    """The clock of testing effort, which without covariates is the time itself."""
    law = model.distribution
    return law._effort(times) if isinstance(law, CovariateDistribution) else times
