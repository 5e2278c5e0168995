"""One maximum-likelihood fit to lifetimes, at a given order."""

from typing import Any

from ..data import Data
from ..distributions.piecewise import Piecewise
from .base import outcome, warn_unless_converged
from .findings import announce, notes_on
from .request import Request
from .result import Fit, PiecewiseFit


def fit_order(request: Request, data: Data, order: int | None, start: Any = None) -> Fit[Any]:
    structure, ascent = request.structure(order, start), request.ascent
    model, summary, rows = structure.climb(data, ascent)
    tidy = rows.tidy()
    notes = list(notes_on(data, tidy, model, is_assumed=order == 1))
    if ascent.tol:  # a set number of steps leaves a model that is not meant to be the best
        notes += structure.notes(tidy, model)
    fields = {
        "model": model,
        "data": data,
        "total_weight": data.total_weight,
        "notes": announce(notes),
        **structure.counts(model, data.total_weight),
        **outcome(summary, structure.loglik(model, data, ascent)),
    }
    is_plain = not isinstance(model, Piecewise)
    result = Fit(**fields) if is_plain else PiecewiseFit(searched_cuts=structure.searched, **fields)
    warn_unless_converged(result, ascent.tol)
    return result
