"""One fit of fault data, and the notes on it."""

from collections.abc import Iterator

import numpy as np

from .. import _core
from ..data.base import half_smallest
from ..data.faults import FaultData
from ..errors import DataWarning, IdentifiabilityWarning, InputError, Note
from ..fitting.base import warn_unless_converged
from ..fitting.findings import announce, note_zeros
from ..fitting.options import Ascent
from .families import Candidate, degrees_of_freedom
from .model import FaultModel
from .result import FaultFit
from .search import Summit
from .trend import trend_test


def rows_to_fit(data: FaultData) -> _core.Observations:
    rows = data._observations()
    if not 1e-250 <= data.end <= 1e250:
        raise InputError(f"data ends at {data.end:.10g}; choose a unit that gives 1e-250 to 1e250")
    if rows.total_weight() == 0:
        raise InputError("data holds no fault, so there is nothing to fit")
    return rows


def _notes(data: FaultData, rows: _core.Observations, bounded: bool) -> Iterator[Note]:
    exact, counted = rows.exact.times, rows.intervals.weights > 0
    ends = (exact, rows.intervals.lower[counted], rows.intervals.upper[counted])
    yield from note_zeros(int(np.sum(exact == 0)), half_smallest(*ends))
    lower = np.append(exact, ends[1])
    if not (exact > 0).any() and lower.min() == lower.max():
        which = "one" if lower[0] else "the first"
        yield (
            f"every fault was found in {which} interval, so the fit is at a boundary: the data "
            "do not say how fast they were found",
            DataWarning,
        )
    if not bounded:
        growth = "" if trend_test(data).shows_growth else "no reliability growth: "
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
        notes=announce(_notes(data, rows, bounded)),
        **summit.outcome(),
    )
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
    judged = candidate.search(rows, ascent).fit(start, ascent)
    return report(data, rows, candidate.family, judged, ascent.tol)
