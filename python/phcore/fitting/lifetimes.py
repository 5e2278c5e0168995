"""The maximum-likelihood fit of a phase-type model to lifetimes."""

import functools
import math
from typing import Any

from .. import _core
from ..data import as_data
from ..distributions import PhaseType
from .diagnostics import announce, notes_on
from .families import Structure
from .options import MAX_ITER, TOL, Ascent, Progress
from .result import Fit, outcome, warn_unless_converged


def fit(
    data: Any,
    order: int | None = None,
    family: str = "cf1",
    *,
    start: PhaseType | None = None,
    method: str = "auto",
    max_iter: int = MAX_ITER,
    tol: float = TOL,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = None,
) -> Fit[PhaseType]:
    """Fit a phase-type model by maximum likelihood.

    Args:
        data: Plain numbers, a `Sample`, `Intervals` or `Grouped`, SciPy's `CensoredData`, a
            memory-mapped array, or a Dask array or series.
        order: The number of phases.
        family: "cf1", which holds every acyclic model, or "general".
        start: A model to continue from. It sets the order, the family and the zero pattern.
        method: "auto" searches for the best optimum; "em" is plain EM, step for step.
        max_iter: The most iterations from any one start.
        tol: The fit has converged once an iteration gains less than `tol` times the number of
            observations. With 0, plain EM takes exactly `max_iter` steps.
        seed: Chooses the starts. The result does not depend on `threads`.
        threads: None uses every core.
        progress: None shows a bar on a terminal once a fit runs long, True anywhere, False never.
            A function is called with the steps so far and the best log-likelihood.
    """
    observed = as_data(data)
    structure = Structure.of(order, family, start)
    ascent = Ascent(method, max_iter, tol, seed, threads, progress)
    with ascent.applied(structure.applied(_core.FitOptions())) as options:
        rows = (
            observed._observations() if method == "em" else observed._for_fitting(structure.order)
        )
        native = _core.fit(rows, options)
    model = structure.wrap(native.model)
    exact = functools.partial(model._piece_loglik, threads=options.threads)
    result = Fit(
        model=model,
        data=observed,
        family=structure.family.name,
        df=structure.df,
        effective_df=structure.family.effective_df(model, observed.total_weight),
        total_weight=observed.total_weight,
        notes=announce(notes_on(observed, rows, model, structure.order)),
        **outcome(native.summary, math.fsum(observed._map(exact))),
    )
    warn_unless_converged(result, tol)
    return result
