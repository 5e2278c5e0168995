"""How the recommended forecast would have done on a record's own past."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import as_level, as_vector, require
from .._calls import recorded
from ..errors import InputError
from ..fitting.findings import announce
from ..fitting.options import Ascent
from .comparison import FAMILIES, ORDERS, as_candidates, rank
from .covariates import design_notes
from .data import as_fault_data
from .priors import as_regime
from .replay import CUTS, Cut, Replay, scored
from .scores import Backtest

# Saved pickles name Backtest here.
__all__ = ["Backtest", "backtest"]


@recorded("srm.backtest")
def backtest(
    data: Any,
    cuts: ArrayLike = CUTS,
    level: float = 0.9,
    *,
    regime: str | None = None,
    families: Iterable[str] | str = FAMILIES,
    orders: Iterable[int] = ORDERS,
    link: str = "logit",
    seed: int = 0,
    threads: int | None = None,
) -> Backtest:
    """Cut the record short, run `compare` on what came before, and forecast the rest.

    Intervals of unknown count are left out of both the forecast and the actual number. With
    covariates, the plan is what they turned out to be.

    Parameters
    ----------
    data : FaultCounts, FailureTimes or data frame
    cuts : array_like
        Shares of the intervals, or for failure times of the time.
    level, regime
        Those of `Comparison.forecast`.
    families, orders, link, seed, threads
        Those of `compare`.

    Returns
    -------
    Backtest
        Each cut's forecast beside what was found, and the scores.

    Examples
    --------
    >>> weeks = ph.srm.FaultCounts(range(1, 9), [21, 16, 13, 8, 7, 4, 3, 2])
    >>> ph.srm.backtest(weeks, cuts=[0.75], regime="campaign").actual
    array([5.])
    """
    record, coverage = as_fault_data(data), as_level("level", level)
    shares = as_vector("cuts", cuts)
    require("cuts", shares, (shares > 0) & (shares < 1), "between 0 and 1")
    if not shares.size:
        raise InputError("cuts is empty; it must hold at least one share")
    told, splits = as_regime(regime), [Cut.of(record, share) for share in shares]
    usable = np.array([cut is not None for cut in splits])
    require("cuts", shares, usable, "after a fault and before a known count")
    candidates, ascent = as_candidates(families, orders, link), Ascent(seed=seed, threads=threads)
    replays = []
    for cut in filter(None, splits):
        where = f"before the cut at time {cut.past.end:.10g}"
        try:
            notes = design_notes(cut.past)
        except InputError as error:
            raise InputError(f"{where}, {error}") from None
        announce((f"{where}, {text}", category) for text, category in notes)
        replays.append(Replay(cut, rank(cut.past, candidates, "aic", ascent).fits))
    return scored(replays, coverage, told)
