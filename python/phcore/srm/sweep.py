"""Fits of several families and orders to the same data."""

import dataclasses
from collections.abc import Iterator, Sequence

from ..errors import Note, held_warnings
from ..fitting.families import FAMILIES
from ..fitting.options import Ascent
from .data import FaultData
from .families import Candidate
from .phases import phases_of
from .result import FaultFit
from .single import fit_one, report, rows_to_fit


def _next_order(previous: FaultFit, candidate: Candidate, ascent: Ascent) -> FaultFit:
    rows = rows_to_fit(previous.data)
    search = candidate.phase_search(rows, ascent)
    summit = search.climb(None, ascent)
    grow = FAMILIES[candidate.family].grow
    if grow is not None and candidate.order and summit.loglik < previous.loglik:
        grown = search.climb(grow(phases_of(previous.model), candidate.order), ascent)
        summit = max(summit, grown, key=lambda reached: reached.loglik)
    return report(previous.data, rows, candidate.family, search.judge(summit, ascent), ascent.tol)


def sweep(
    data: FaultData, candidates: Sequence[Candidate], ascent: Ascent
) -> Iterator[tuple[FaultFit, list[Note]]]:
    """Each fit with the warnings that it would have given. A family's orders must ascend."""
    previous = None
    silent = dataclasses.replace(ascent, progress=False)
    with ascent.counting(len(candidates)) as done:
        for candidate in candidates:
            with held_warnings() as notes:
                if previous is not None and previous.family == candidate.family:
                    previous = _next_order(previous, candidate, silent)
                else:
                    previous = fit_one(data, candidate, None, silent)
            yield done((previous, notes))
