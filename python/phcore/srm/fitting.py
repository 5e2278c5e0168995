"""The fit of one family of fault models."""

import math
from typing import Any

import numpy as np

from .._arguments import show
from .._calls import recorded
from ..data.faults import FaultData
from ..errors import InputError
from ..fitting.options import MAX_ITER, TOL, Ascent, Progress
from ..fitting.orders import ORDERS, best_of
from .comparison import as_candidates
from .data import as_fault_data
from .families import PHASE_TYPE, Candidate
from .model import Detection, FaultModel
from .result import FaultFit
from .single import fit_one, rows_to_fit
from .sweep import sweep

#: With covariates, the search through orders ends after this many that are no better.
_PATIENCE = 3


def _as_start(start: object, data: FaultData) -> FaultModel | None:
    """A distribution alone gets the ω that suits it best."""
    if isinstance(start, FaultModel) and data.covariates is None:
        return FaultModel(start.omega, start._baseline)
    if start is None or isinstance(start, FaultModel):
        return start
    if not isinstance(start, Detection):
        raise InputError(f"start is {show(start)}; it must be a FaultModel, or its distribution")
    rows = rows_to_fit(data)
    seen = FaultModel(1, start)._expected_between(rows.window.lower, rows.window.upper).sum()
    return _as_start(FaultModel(data.found / np.maximum(seen, 1e-200), start), data)


@recorded("srm.fit")
def fit(
    data: Any,
    order: int | None = None,
    family: str = "cf1",
    *,
    start: FaultModel | Detection | None = None,
    link: str = "logit",
    method: str = "auto",
    max_iter: int = MAX_ITER,
    tol: float = TOL,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = None,
) -> FaultFit:
    """Fit a Poisson number of faults, each found after a random time, by maximum likelihood.

    Parameters
    ----------
    data
        `FaultCounts`, `FailureTimes`, or a data frame in a layout that `read` knows.
    order
        The number of phases of a phase-type family; None chooses among 1 to 20 by AIC.
    family
        Phase-type: "cf1", "hyper-erlang", "hyperexponential", "hypoexponential" or "erlang".
        Classical: "goel-okumoto", "delayed-s", "inflection-s", "gamma", "weibull", "pareto",
        "log-normal", "log-logistic", "truncated-normal", "gompertz", "gompertz-curve" or "frechet".
        In discrete time: "geometric".
    start
        A `FaultModel`, or its distribution, to continue from. It sets family and order.
    link
        How the covariates of `FaultCounts` act on the chance to find a remaining fault in an
        interval: on its log-odds ("logit"), or on the logarithm of its hazard ("cloglog").
    method
        "em" is plain EM, step for step, for a phase-type or geometric detection time.
    max_iter, tol, progress
        As in `phcore.fit`.
    seed
        Chooses the random numbers.
    threads
        None uses every core that the process is allowed. The result does not depend on it.

    Returns
    -------
    FaultFit

    Examples
    --------
    >>> weeks = ph.srm.FaultCounts(range(1, 9), [21, 16, 13, 8, 7, 4, 3, 2])
    >>> round(ph.srm.fit(weeks, family="goel-okumoto").model.omega)
    80
    """
    record = as_fault_data(data)
    first = _as_start(start, record)
    candidate = Candidate.of(order, family, first, link)
    ascent = Ascent(method, max_iter, tol, seed, threads, progress)
    if candidate.order is not None or candidate.family not in PHASE_TYPE:
        return fit_one(record, candidate, first, ascent)
    patience = _PATIENCE if record.covariates else math.inf
    best: FaultFit = best_of(
        sweep(record, as_candidates(family, ORDERS, link), ascent, "aic", patience)
    )
    return best
