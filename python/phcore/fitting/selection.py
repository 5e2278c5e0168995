"""The choice of order."""

import dataclasses
import functools
import math
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arguments import as_choice
from .._backends import Plottable
from .._calls import recorded
from .._tables import Summarized, Table
from ..data import Data
from ..distributions.piecewise import Piecewise
from ..errors import DataWarning, Note, held_warnings
from ..tables.coerce import as_data
from .families import Family, family_named
from .findings import Unseen, announce, doubts_on, least_order, note_spread
from .options import MAX_ITER, TOL, Ascent, Progress
from .orders import ORDERS, Tried, as_orders, best_of, try_orders
from .request import Request
from .resampling import folds, run_all
from .result import Fit
from .single import fit_order

FOLDS = 5
_CRITERIA = {"aic": "AIC", "bic": "BIC", "cv": "cross-validation"}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Selection(Summarized, Plottable):
    """Fits to the same data, each with a score; the lowest is best.

    Attributes
    ----------
    fits, scores
        A fit and its score for each order.
    criterion
        "aic", "bic" or "cv".
    best
        The fit of the lowest score.

    Examples
    --------
    >>> len(ph.select(ph.Erlang(2, 1).rvs(100, 0), range(1, 4)).fits)
    3
    """

    fits: tuple[Any, ...]
    criterion: str
    #: For "cv", minus twice the log-likelihood of the data held out.
    scores: tuple[float, ...]

    @property
    def best(self) -> Any:
        """The fit with the lowest score; of equal ones, the first."""
        return self.fits[int(np.argmin(self.scores))]

    def _reading(self) -> str | None:
        return getattr(self.best.data, "reading", None)

    def _table(self) -> Table:
        is_cv = self.criterion == "cv"
        rows = [
            [
                f"{'*' if result is self.best else ' '} {result.model.order}",
                f"{result.loglik:.3f}",
                f"{result.df}",
                f"{result.effective_df}",
                f"{result.aic:.2f}",
                f"{result.bic:.2f}",
                *[f"{score:.2f}"] * is_cv,
                "yes" if result.converged else "NO",
            ]
            for result, score in zip(self.fits, self.scores, strict=True)
        ]
        header = ["  order", "log-likelihood", "df", "effective", "AIC", "BIC"]
        notes = list(self.best.notes)
        if len(self.fits) > 1 and self.best is self.fits[-1]:
            notes.append("the best order is the highest tried; a higher one may be better still")
        title = f"Orders of {self.best._kind()}; * is best by {_CRITERIA[self.criterion]}"
        return Table(title, rows, [*header, *["CV"] * is_cv, "converged"], notes)


def _fit_quietly(data: Data, request: Request, order: int) -> tuple[Fit[Any], list[Note]]:
    with held_warnings() as notes:
        result = fit_order(request, data, order)
    return dataclasses.replace(result, data=None), notes  # a worker need not send the data back


def _held_out(request: Request, task: tuple[tuple[Data, Data], int]) -> float:
    (rest, part), order = task
    return float(request.structure(order).climb(rest, request.ascent).model.loglik(part))


def _possible(data: Data, family: Family, discrete: bool, orders: list[int]) -> list[int]:
    """A discrete series takes a step for each phase, so its order is at most the least value."""
    if not discrete or not family.is_series():
        return orders
    tidy = data._observations().tidy()
    least = min(tidy.exact.times.min(initial=np.inf), tidy.intervals.upper.min(initial=np.inf))
    return [order for order in orders if order <= least] or orders[:1]


def _higher_orders(best: Fit[Any], highest: int) -> list[int]:
    """Those about the order that the data's spread needs."""
    needed = least_order(best.data._in_full().tidy(), best.model)
    if needed > 2000 or 1.3 * needed <= highest:
        return []
    spaced = np.unique(np.round(needed * np.geomspace(0.7, 1.4, 9)).astype(int))
    return [int(order) for order in spaced if highest < order <= 2000]


def _note_short_range(tried: list[Tried[Fit[Any]]]) -> Iterator[Note]:
    best, highest = min(tried, key=lambda one: one.score), tried[-1].result.model.order
    model = best.result.model
    lower = [one.score for one in tried if one.result.model.order <= 0.75 * highest]
    if model.order == 1:  # which was fitted as if the user had asked for it
        tidy = best.result.data._in_full().tidy()
        yield from (doubt.note for doubt in doubts_on(tidy, model) if doubt.kind is Unseen.BEYOND)
        if not isinstance(model, Piecewise):
            yield from note_spread(tidy, model)
    elif model.order == highest and best.score < min(lower, default=-math.inf) - 4:
        yield (
            f"the best order is the highest tried, {highest}, and the fit was still improving; "
            "give higher orders, or let fit choose a cf1 model",
            DataWarning,
        )


def _try(
    request: Request, data: Data, orders: list[int], criterion: str, executor: Executor | None
) -> list[Tried[Fit[Any]]]:
    family = family_named(request.family)
    pairs = folds(data, FOLDS, request.ascent.seed) if criterion == "cv" else []
    searched = run_all(functools.partial(_fit_quietly, data), request, orders, executor)
    tasks = [(pair, order) for order in orders for pair in pairs]
    held = np.reshape(run_all(_held_out, request, tasks, executor), (len(orders), len(pairs)))

    def settle(order: int, lower: Fit[Any] | None) -> Fit[Any]:
        result, notes = searched[orders.index(order)]
        if lower is not None and family.grow and result.loglik < lower.loglik:
            with held_warnings() as warm_notes:
                warm = fit_order(request, data, None, family.grow(lower.model, order))
            if warm.loglik > result.loglik:
                counts = request.structure(order).counts(warm.model, data.total_weight)
                result, notes = dataclasses.replace(warm, **counts), warm_notes
        announce(notes)
        return dataclasses.replace(result, data=data)

    def score(result: Fit[Any]) -> float:
        if pairs:
            return float(-2 * held[orders.index(result.model.order)].sum())
        return float(getattr(result, criterion))

    return list(try_orders(orders, settle, score))


def select_with(
    request: Request,
    data: Data,
    orders: Iterable[int] | None,
    criterion: str,
    executor: Executor | None,
) -> Selection:
    """Without `orders`, it is for this function to say if the usual ones fall short."""
    as_choice("criterion", criterion, _CRITERIA)
    listed = as_orders(ORDERS if orders is None else orders)
    family = family_named(request.family)
    listed = _possible(data, family, request.discrete, listed)
    tried = _try(request, data, listed, criterion, executor)
    if orders is None and family.tied and not request.has_pieces:
        higher = _higher_orders(min(tried, key=lambda one: one.score).result, listed[-1])
        tried += _try(request, data, higher, criterion, executor)
    best = best_of(tried)
    fits, scores, _ = zip(*tried, strict=True)
    if orders is None and listed[-1] == ORDERS[-1]:
        noted = dataclasses.replace(best, notes=best.notes + announce(_note_short_range(tried)))
        fits = tuple(noted if result is best else result for result in fits)
    return Selection(fits=fits, criterion=criterion, scores=scores)


@recorded("select")
def select(
    data: Any,
    orders: Iterable[int] = ORDERS,
    family: str = "cf1",
    criterion: str = "aic",
    *,
    executor: Executor | None = None,
    method: str = "auto",
    cuts: Any = None,
    discrete: bool = False,
    max_iter: int = MAX_ITER,
    tol: float = TOL,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = None,
) -> Selection:
    """Fit each of several orders, and choose among them.

    An order that ends below the one before it is continued from that model, so the likelihood never
    falls, except in the Erlang and hypoexponential families, which do not nest.

    Parameters
    ----------
    data, family, cuts, discrete
        As in `fit`.
    orders
        Those to try. In the Erlang and hyper-Erlang families, whose phases cost no parameter, the
        default ones are joined by those that the data's spread needs.
    criterion
        "aic", "bic" or "cv" (five-fold cross-validation).
    executor
        A `concurrent.futures` executor to run the fits; for Dask, `client.get_executor()`.
    method, max_iter, tol, progress
        As in `phcore.fit`, but a `progress` function gets the number of fits so far and NaN.
    seed
        Chooses the random numbers.
    threads
        None uses every core that the process is allowed. The result does not depend on it.

    Returns
    -------
    Selection

    Examples
    --------
    >>> ph.select(ph.Erlang(3, 1).rvs(500, 0), range(1, 6), criterion="bic").best.model.order
    3
    """
    request = Request(
        family, cuts, discrete, Ascent(method, max_iter, tol, seed, threads, progress)
    )
    given = None if orders is ORDERS else orders
    return select_with(request, as_data(data), given, criterion, executor)
