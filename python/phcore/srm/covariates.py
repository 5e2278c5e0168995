"""What a fit and a plan ask of covariates."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._arguments import Floats
from .._messages import listing
from ..data.covariates import Columns, as_column, as_matrix, by_name
from ..data.faults import FaultData
from ..errors import DataWarning, IdentifiabilityWarning, InputError, Note

#: Columns are nearly collinear where the others widen one's interval this many times.
_INFLATION = 6
_INTERVALS_EACH, _FAULTS_EACH = 3, 5
#: A ratio of lengths that makes intervals uneven, and a correlation by which a column follows them.
_UNEVEN, _FOLLOWS = 1.5, 0.7


def listed(names: Any) -> str:
    return listing(map(repr, names), 20)


def as_plan(given: Any, record: Columns | None, intervals: int) -> Columns:
    """The record's columns for this many further intervals. One number stands for them all."""
    columns = by_name(given)
    if record is None:
        raise InputError(
            f"covariates has {listed(columns) or 'no column'}, but the data have no covariates; "
            "give the past values to FaultCounts, and fit again"
        )
    if missing := [name for name in record if name not in columns]:
        raise InputError(f"covariates lacks {listed(missing)}; a plan needs {listed(record)}")
    if isinstance(given, Mapping) and (strange := [name for name in columns if name not in record]):
        raise InputError(f"covariates has {listed(strange)}; the data have only {listed(record)}")
    plan = {}
    for name in record:
        values = as_column(name, columns[name], None if np.iterable(columns[name]) else intervals)
        if values.size < intervals:
            raise InputError(
                f"covariates[{name!r}] has {values.size} entries; the forecast needs {intervals}, "
                "one for each further interval as long as the record's last"
            )
        plan[name] = values[:intervals]
    return plan


def note_extrapolation(plan: Columns, record: Columns) -> Iterator[Note]:
    """A coefficient says little of values beyond the record's by half their range, or of none."""
    for name, values in plan.items():
        low, high = record[name].min(), record[name].max()
        beyond = np.maximum(low - values, values - high)
        if beyond.size and beyond.max() > (high - low) / 2:
            yield (
                f"the plan has {name!r} at {values[beyond.argmax()]:.6g}, far outside the "
                f"record's {low:.6g} to {high:.6g}; the forecast takes its effect to go on "
                "growing exponentially, and may be far off",
                DataWarning,
            )
        elif low > 0 and (values == 0).any():
            yield (
                f"the plan has {name!r} at 0, which the record never had; the forecast still "
                "expects faults there, so leave intervals without testing out of the plan",
                DataWarning,
            )


def _partners(standard: Floats, names: list[str], column: int) -> tuple[float, list[str]]:
    """The share of a column's spread that the columns before it leave, and those that matter."""
    others = standard[:, :column]
    weights = np.linalg.lstsq(others, standard[:, column], rcond=None)[0]
    left = float(np.std(standard[:, column] - others @ weights))
    least = 0.1 * np.abs(weights).max()
    return left, [name for name, w in zip(names, weights, strict=False) if abs(w) >= least]


def _note_clocks(names: list[str], standard: Floats, lengths: Floats) -> Iterator[Note]:
    """Columns that say again what the intervals' ends or lengths say."""
    ends = lengths.cumsum() / lengths.sum()
    for name, values in zip(names, standard.T, strict=True):
        if 1 - np.corrcoef(values, ends)[0, 1] ** 2 < _INFLATION**-2:
            yield (
                f"the covariate {name!r} is nearly collinear with time, so its effect can hardly "
                "be told from the faults' running out; if it is a running total, give each "
                "interval's own amount",
                IdentifiabilityWarning,
            )
        elif lengths.max() > _UNEVEN * lengths.min() and (
            np.corrcoef(values, lengths / lengths.max())[0, 1] > _FOLLOWS
        ):
            yield (
                f"the covariate {name!r} grows with the interval's length, which the model allows "
                "for already; if it is an interval's total, divide it by the length",
                DataWarning,
            )


def design_notes(data: FaultData) -> list[Note]:
    """Refuse columns whose effects the counts cannot tell apart, and note those they hardly can."""
    if (columns := data.covariates) is None:
        return []
    times, counts = data._steps()
    known, found = ~np.isnan(counts), data.found
    names, matrix, intervals = list(columns), as_matrix(columns)[known], int(known.sum())
    if len(names) + 3 > intervals:
        raise InputError(
            f"there are too many covariates ({listed(names)}) for {intervals} counted intervals; "
            f"these need at least {len(names) + 3}"
        )
    for name, values in zip(names, matrix.T, strict=True):
        if np.ptp(values) <= 1e-12 * np.abs(values).max():
            raise InputError(
                f"the covariate {name!r} is constant, {values[0]:.10g} in every counted interval, "
                "so its effect cannot be estimated; leave it out"
            )
    standard = (matrix - matrix.mean(axis=0)) / np.ptp(matrix, axis=0)
    standard /= standard.std(axis=0)
    notes = list(_note_clocks(names, standard, np.diff(times, prepend=0)[known]))
    for column, name in enumerate(names[1:], 1):
        left, partners = _partners(standard, names, column)
        if left < 1e-6:
            raise InputError(
                f"the covariate {name!r} is collinear with {listed(partners)}, so their effects "
                "cannot be told apart; leave one out"
            )
        if left < 1 / _INFLATION:
            text = (
                f"the covariate {name!r} is nearly collinear with {listed(partners)}, so their "
                "coefficients are unsure, and so is a plan that changes one without the other"
            )
            notes.append((text, IdentifiabilityWarning))
    if intervals < _INTERVALS_EACH * len(names) + 2 or found < _FAULTS_EACH * len(names):
        text = (
            f"there may be too many covariates ({listed(names)}) for {found:,.0f} faults in "
            f"{intervals} intervals; the fit may follow noise, and its intervals and "
            "forecasts may be far off"
        )
        notes.append((text, IdentifiabilityWarning))
    return notes
