"""The maximum-likelihood fit of a phase-type model to lifetimes."""

from typing import Any

from .._calls import recorded
from ..distributions import Distribution
from ..tables.coerce import as_data
from .default import fit_default
from .options import MAX_ITER, TOL, Ascent, Progress
from .request import Request
from .result import Fit
from .single import fit_order


@recorded("fit")
def fit(
    data: Any,
    order: int | None = None,
    family: str = "cf1",
    *,
    start: Distribution | None = None,
    method: str = "auto",
    cuts: Any = None,
    discrete: bool = False,
    max_iter: int = MAX_ITER,
    tol: float = TOL,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = None,
) -> Fit[Any]:
    """Fit a phase-type model by maximum likelihood.

    Args:
        data: Plain numbers, a `Sample`, `Intervals` or `Grouped`, SciPy's `CensoredData`, a
            memory-mapped array, or a Dask array or series.
        order: The number of phases; None takes as many as the data call for.
        family: "cf1" (which holds every acyclic model), "general", "coxian", "hyper-erlang",
            "hyperexponential", "hypoexponential" or "erlang".
        start: A model to continue from. It sets the order, the family and the zero pattern.
        method: "auto" searches for the best optimum; "em" is plain EM, step for step.
        cuts: Cut-points at which the rates change, or how many to search for.
        discrete: Fit a distribution on 1, 2, 3, ...
        max_iter: The most iterations from any one start.
        tol: The fit has converged once an iteration gains less than `tol` times the number of
            observations. With 0, plain EM takes exactly `max_iter` steps.
        seed: Chooses the starts. The result does not depend on `threads`.
        threads: None uses every core.
        progress: None shows a bar on a terminal once a fit runs long, True anywhere, False never.
            A function is called with the steps so far and the best log-likelihood.
    """
    request = Request(
        family, cuts, discrete, Ascent(method, max_iter, tol, seed, threads, progress)
    )
    if order is None and start is None:
        return fit_default(request, as_data(data))
    return fit_order(request, as_data(data), order, start)
