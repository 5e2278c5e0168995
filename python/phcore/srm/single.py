"""One fit of fault data, and the notes on it."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from .. import _core
from ..data.base import half_smallest
from ..data.faults import FaultData
from ..errors import DataWarning, IdentifiabilityWarning, InputError, Note
from ..fitting.base import warn_unless_converged
from ..fitting.findings import announce
from ..fitting.options import Ascent
from ..fitting.slips import note_zeros
from .covariates import design_notes, listed
from .effects import note_precision
from .families import Candidate, degrees_of_freedom
from .model import FaultModel
from .result import FaultFit
from .search import Summit
from .slips import note_slips


def rows_to_fit(data: FaultData) -> _core.Observations:
    rows = data._observations()
    if not 1e-250 <= data.end <= 1e250:
        raise InputError(f"data ends at {data.end:.10g}; choose a unit that gives 1e-250 to 1e250")
    if rows.total_weight() == 0:
        raise InputError("data holds no fault, so there is nothing to fit")
    design_notes(data)
    return rows


def has_room(data: FaultData, candidate: Candidate) -> bool:
    """With covariates, whether there are more counts than parameters."""
    return not data.covariates or candidate.df + len(data.covariates) < data._cells().counts.size


def _covariate_notes(result: FaultFit) -> Iterator[Note]:
    notes = design_notes(result.data)
    if not has_room(result.data, result._candidate):
        text = (
            f"with the covariates {listed(result.coefficients)} the model has {result.df} "
            "parameters, too many for the counted intervals; take a simpler family or fewer columns"
        )
        notes.append((text, IdentifiabilityWarning))
    yield from notes or note_precision(result._precision)


def _notes(result: FaultFit, rows: _core.Observations) -> Iterator[Note]:
    exact, counted = rows.exact.times, rows.intervals.weights > 0
    ends = (exact, rows.intervals.lower[counted], rows.intervals.upper[counted])
    yield from note_zeros(int(np.sum(exact == 0)), half_smallest(*ends))
    yield from note_slips(result.data)
    lower = np.append(exact, ends[1])
    if not (exact > 0).any() and lower.min() == lower.max():
        which = "one" if lower[0] else "the first"
        yield (
            f"every fault was found in {which} interval, so the fit is at a boundary: the data "
            "do not say how fast they were found",
            DataWarning,
        )
    if result.coefficients:
        yield from _covariate_notes(result)
    if not result.total_is_bounded:
        growth = "" if result.trend.shows_growth else "no reliability growth: "
        yield (
            f"{growth}the total is not bounded; the data fit as well with an endless supply of "
            "faults. total_faults_interval() gives a lower bound. Use the model for forecasts to "
            "a stated time, and do not read its omega as an estimate",
            IdentifiabilityWarning,
        )


def report(
    data: FaultData, rows: _core.Observations, family: str, judged: tuple[Summit, bool], tol: float
) -> FaultFit:
    """The result of a climb, with its warnings."""
    summit, bounded = judged
    df, effective_df = degrees_of_freedom(summit.model)
    result = FaultFit(
        data=data,
        family=family,
        df=df,
        effective_df=effective_df,
        total_weight=rows.total_weight(),
        total_is_bounded=bool(bounded),
        **summit.outcome(),
    )
    result = dataclasses.replace(result, notes=announce(_notes(result, rows)))
    warn_unless_converged(result, tol)
    return result


def fit_one(
    data: FaultData, candidate: Candidate, start: FaultModel | None, ascent: Ascent
) -> FaultFit:
    rows = rows_to_fit(data)
    if not candidate.has_maximum(rows):
        raise InputError(
            f"data has every failure at one time, so the family {candidate.family!r} has no best "
            "fit: its likelihood rises for ever as it narrows; take a phase-type family"
        )
    judged = candidate.search(data, ascent).fit(start, ascent)
    return report(data, rows, candidate.family, judged, ascent.tol)
