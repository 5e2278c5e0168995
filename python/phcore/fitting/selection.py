"""The choice of order."""

import dataclasses
import functools
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arguments import as_choice, as_integer, as_list
from .._tables import Summarized, Table
from .._upward import Plottable
from ..data import Data, as_data
from ..errors import Note, warn
from .families import FAMILIES
from .options import MAX_ITER, TOL, Ascent, Progress
from .pieces import grown, possible_orders
from .resampling import fit_quietly, folds, run_all
from .result import Fit
from .single import Request

ORDERS = range(1, 21)
FOLDS = 5
_CRITERIA = {"aic": "AIC", "bic": "BIC", "cv": "cross-validation"}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Selection(Summarized, Plottable):
    """Fits to the same data, each with a score; the lowest is best."""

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


def as_orders(orders: Iterable[int]) -> list[int]:
    """Ascending and distinct."""
    listed = as_list("orders", orders, 10_000, "orders")
    return sorted({as_integer("an order", k, 1, 2000) for k in listed})


def _fit_order(data: Data, request: Request, order: int) -> tuple[Fit[Any], list[Note]]:
    result, notes = fit_quietly(request, data, order)
    return dataclasses.replace(result, data=None), notes  # a worker need not send the data back


def _held_out(request: Request, task: tuple[tuple[Data, Data], int]) -> float:
    (rest, part), order = task
    return float(fit_quietly(request, rest, order)[0].model.loglik(part))


def select_with(
    request: Request, data: Data, orders: Iterable[int], criterion: str, executor: Executor | None
) -> Selection:
    as_choice("criterion", criterion, _CRITERIA)
    listed = as_orders(orders)
    family = FAMILIES[as_choice("family", request.family, FAMILIES)]
    listed = possible_orders(data, family.name, request.discrete, listed)
    pairs = folds(data, FOLDS, request.ascent.seed) if criterion == "cv" else []
    searched = run_all(functools.partial(_fit_order, data), request, listed, executor)

    fits: list[Fit[Any]] = []
    notes = []
    for order, (result, held) in zip(listed, searched, strict=True):
        if fits and family.grow and result.loglik < fits[-1].loglik:
            lower = fits[-1].model
            start = (
                grown(lower, family.name, order)
                if request.has_pieces
                else family.grow(lower, order)
            )
            warm, warm_held = fit_quietly(request, data, None, start)
            if warm.loglik > result.loglik:
                df = warm.df if family.name == "hyper-erlang" else result.df
                result, held = dataclasses.replace(warm, family=family.name, df=df), warm_held
        fits.append(dataclasses.replace(result, data=data))
        notes.append(held)

    if criterion == "cv":
        tasks = [(pair, order) for order in listed for pair in pairs]
        logliks = np.reshape(run_all(_held_out, request, tasks, executor), (len(listed), -1))
        scores = tuple((-2 * logliks.sum(axis=1)).tolist())
    else:
        scores = tuple(getattr(result, criterion) for result in fits)
    for message, category in notes[int(np.argmin(scores))]:
        warn(message, category)
    return Selection(fits=tuple(fits), criterion=criterion, scores=scores)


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
    """Fit each order, and choose by "aic", "bic" or "cv" (five-fold cross-validation).

    The orders are searched side by side, on threads or on any `concurrent.futures` executor. One
    that ends below the order before it is then continued from that model, so in the families that
    nest the likelihood never falls. The other keywords are those of `fit`.
    """
    request = Request(
        family, cuts, discrete, Ascent(method, max_iter, tol, seed, threads, progress)
    )
    return select_with(request, as_data(data), orders, criterion, executor)
