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
    fields = {
        "model": model,
        "data": data,
        "total_weight": data.total_weight,
        "notes": announce([*notes_on(data, tidy, model), *structure.notes(tidy, model)]),
        **structure.counts(model, data.total_weight),
        **outcome(summary, structure.loglik(model, data, ascent)),
    }
    is_plain = not isinstance(model, Piecewise)
    result = Fit(**fields) if is_plain else PiecewiseFit(searched_cuts=structure.searched, **fields)
    warn_unless_converged(result, ascent.tol)
    return result
