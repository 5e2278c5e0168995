"""The fit of a phase-type model of fault detection."""

from collections.abc import Iterator

import numpy as np

from .. import _core
from .._arguments import as_choice, show
from ..data.base import half_smallest
from ..distributions import CF1, PhaseType
from ..errors import DataWarning, IdentifiabilityWarning, InputError
from ..fitting.diagnostics import Note, announce, note_zeros
from ..fitting.families import Structure
from ..fitting.options import MAX_ITER, TOL, Ascent, Progress
from ..fitting.result import outcome, warn_unless_converged
from .data import FaultData, as_fault_data
from .model import FaultModel
from .result import FaultFit
from .totals import ENDLESS, LEAST_LOSS, fit_endless


def _notes(rows: _core.Observations, model: FaultModel, bounded: bool) -> Iterator[Note]:
    exact, counted = rows.exact.times, rows.intervals.weights > 0
    ends = (exact, rows.intervals.lower[counted], rows.intervals.upper[counted])
    yield from note_zeros(int(np.sum(exact == 0)), half_smallest(*ends))
    if not (exact > 0).any() and not rows.intervals.lower[counted].any():
        yield (
            "every fault was found in the first interval, so the fit is at a boundary: the data "
            "do not say how fast they were found",
            DataWarning,
        )
    if not bounded:
        growth = "no reliability growth: " if model.distribution.order == 1 else ""
        yield (
            f"{growth}the total is not bounded; the data fit as well with an endless supply of "
            f"faults. They show only that there are at least {rows.total_weight():,.10g}. Use the "
            "model for forecasts to a stated time, and do not read its omega as an estimate",
            IdentifiabilityWarning,
        )


def fit(
    data: FaultData,
    order: int | None = None,
    family: str = "cf1",
    *,
    start: FaultModel | PhaseType | None = None,
    method: str = "auto",
    max_iter: int = MAX_ITER,
    tol: float = TOL,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = None,
) -> FaultFit:
    """Fit a Poisson number of faults with phase-type detection times.

    The keywords are those of `phcore.fit`. `start` is a `FaultModel` of a CF1 distribution, or
    that distribution alone.
    """
    rows = as_fault_data(data)._observations()
    first = start.distribution if isinstance(start, FaultModel) else start
    if first is not None and not isinstance(first, CF1):
        raise InputError(f"start is {show(start)}; it must be a CF1, or a FaultModel of one")
    structure = Structure.of(order, as_choice("family", family, ["cf1"]), first)
    ascent = Ascent(method, max_iter, tol, seed, threads, progress)
    with ascent.applied(structure.applied(_core.FaultFitOptions())) as options:
        options.omega = start.omega if isinstance(start, FaultModel) else None
        native = _core.fit_faults(rows, options)
        model = FaultModel(native.omega, structure.wrap(native.model))
        bounded = model.omega < ENDLESS * data.found
        if bounded:
            endless = fit_endless(rows, model, ascent)
            bounded = endless.loglik < native.loglik - LEAST_LOSS
            converged = native.summary.stop_reason == _core.StopReason.converged
            if endless.loglik > native.loglik + LEAST_LOSS and method == "auto" and converged:
                options.start = endless.model
                native = _core.fit_faults(rows, options)
                model = FaultModel(native.omega, structure.wrap(native.model))
                bounded = native.loglik > endless.loglik + LEAST_LOSS and (
                    model.omega < ENDLESS * data.found
                    and fit_endless(rows, model, ascent).loglik < native.loglik - LEAST_LOSS
                )
    result = FaultFit(
        model=model,
        data=data,
        family=structure.family.name,
        df=structure.df(model.distribution) + 1,
        effective_df=structure.family.effective_df(model.distribution, model.omega) + 1,
        total_weight=data.found,
        total_is_bounded=bounded,
        notes=announce(_notes(rows, model, bounded)),
        **outcome(native.summary, native.loglik),
    )
    warn_unless_converged(result, tol)
    return result
