"""The fit without an order, which pays for parameters and not for phases."""

from collections.abc import Iterator
from typing import Any

from .. import _core
from ..data import Data
from ..errors import DataWarning, Note
from .base import outcome, warn_unless_converged
from .choice import Choice
from .families import family_named
from .findings import announce, note_spread, notes_on
from .request import Request
from .result import Fit
from .selection import select_with
from .slips import note_lone_value
from .structure import Structure


def notes_on_choice(
    chosen: _core.ChosenFit, tidy: _core.Observations, model: Any
) -> Iterator[Note]:
    # Far from the limit on phases, the choice has already found a lack of spread to be chance.
    too_wide = list(note_spread(tidy, model, 1.2 if model.order > 1000 else 4))
    yield from too_wide
    if chosen.lacks_phases and not too_wide:
        yield (
            "the data have a sharper edge or peak than 2,000 phases can follow, so the model is "
            "smoother than they are; if there is a fixed least time, subtract it first",
            DataWarning,
        )
    if chosen.ties.irregular:
        yield (
            "the values are a few much repeated ones on no even grid; each was read as standing "
            "for the times nearest to it, but Grouped or Intervals would say what they mean",
            DataWarning,
        )
    rows = sum(part.weights.size for part in (tidy.exact, tidy.censored, tidy.intervals))
    if (total := tidy.total_weight()) < min(rows / 2, 10):
        yield (
            f"the weights sum to {total:.4g}, so they look like shares, and the choice of model "
            "and its bounds take them for that many observations; give counts, or an order",
            DataWarning,
        )


def fit_default(request: Request, data: Data) -> Fit[Any]:
    family, ascent = family_named(request.family), request.ascent
    if family.form is None or request.has_pieces or ascent.method == "em":
        best: Fit[Any] = select_with(request, data, None, "aic", None).best
        return best
    with ascent.applied(_core.AscentOptions()) as options:
        rows = data._in_full()
        chosen = _core.choose(rows, options)
    model, tidy = family.from_cf1(chosen.model), rows.tidy()
    loglik = Structure(family, model.order, None).loglik(model, data, ascent)
    notes = [*note_lone_value(data), *notes_on(data, tidy, model)]
    result = Fit(
        model=model,
        data=data,
        family=family.name,
        df=chosen.df,
        effective_df=chosen.df if chosen.parts else family.effective_df(model, data.total_weight),
        total_weight=data.total_weight,
        notes=announce([*notes, *notes_on_choice(chosen, tidy, model)]),
        choice=Choice._of(chosen),
        **outcome(chosen.summary, loglik),
    )
    warn_unless_converged(result, ascent.tol)
    return result
