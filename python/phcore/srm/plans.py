"""The covariates of the time to come."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._arguments import Floats
from ..data.covariates import Columns, as_column, by_name
from ..data.faults import FaultData
from ..errors import InputError
from ..fitting.findings import announce
from .adjusted import CovariateDistribution
from .covariates import as_plan, note_extrapolation
from .model import FaultModel

_MOST_INTERVALS = 10_000


def _last_length(data: FaultData) -> float:
    return float(np.diff(data._steps()[0], prepend=0)[-1])


def end_of_plan(data: FaultData, covariates: Any) -> float | None:
    """None where every column is one number, which holds for any time."""
    columns = {} if covariates is None else by_name(covariates)
    sizes = [
        as_column(name, v, None).size
        for name, v in columns.items()
        if name in (data.covariates or ()) and np.iterable(v)
    ]
    return data.end + min(sizes) * _last_length(data) if sizes else None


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
        record, length = data.covariates, _last_length(data)
        count = max(math.ceil((last - data.end) / length - 1e-9), 1) if record else 1
        if count > _MOST_INTERVALS:
            raise InputError(
                f"until is {count:,} intervals ahead; a plan may have at most {_MOST_INTERVALS:,}"
            )
        columns = as_plan(covariates, record, count)
        notes = announce(note_extrapolation(columns, record or {}))
        return cls(data.end + length * np.arange(1, count + 1), columns, notes)


def under(plan: Plan | None, model: FaultModel) -> FaultModel:
    """The model whose intervals go on as planned."""
    law = model.distribution
    if plan is None or not isinstance(law, CovariateDistribution):
        return model
    columns = {
        name: np.append(past, plan.covariates[name]) for name, past in law.covariates.items()
    }
    return FaultModel(model.omega, law._under(np.append(law.times, plan.times), columns))


def effort(model: FaultModel, times: Floats) -> Floats:
    """The clock of testing effort, which without covariates is the time itself."""
    law = model.distribution
    return law._effort(times) if isinstance(law, CovariateDistribution) else times


def effort_variance(model: FaultModel, ends: Floats, spans: Floats) -> Floats:
    """Of the logarithm of the effort in a span of time, as it varied over the record's own.

    A span counts as at most a quarter of the record, which holds too few longer ones.
    """
    edges = np.append(0, ends)
    lengths = np.minimum(spans, ends[-1] / 4)[:, None]
    begins = np.linspace(0, 1, 50) * (ends[-1] - lengths)
    before, after = np.interp([begins, begins + lengths], edges, effort(model, edges))
    # An idle stretch is not endlessly far from a busy one.
    sizes = after - before + 0.1 * (after - before).mean(axis=1, keepdims=True)
    return np.asarray(np.log(sizes).var(axis=1) / (1 - lengths[:, 0] / ends[-1]))
