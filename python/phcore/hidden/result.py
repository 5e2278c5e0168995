"""What the fit of a hidden model returns."""

import math
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from .._arguments import Floats
from .._tables import Table
from ..fitting import Fit, Selection
from ..fitting.base import Result
from .arrivals import MAP, ArrivalProcess
from .chains import ExponentialHMM

Model = TypeVar("Model", covariant=True)


@Fit.register
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class HiddenFit(Result[Model]):
    """A `Fit` whose `data` are one sequence, or a tuple of them.

    Attributes
    ----------
    tail
        The time without an event after the last.
    shapes
        Of the Erlang gaps, in that family.
    selection
        The fits of the other orders, if the order was chosen.

    Examples
    --------
    >>> ph.hidden.fit_map([0.5, 1.5, 0.7, 2.2], 1).model.order
    1
    """

    #: As given: `loglik` is `model.loglik(data, tail)`.
    tail: float | Floats = 0.0
    #: Of an Erlang-HMM: the phases of each of its states.
    shapes: tuple[int, ...] | None = None
    #: The fits of all the orders that were compared, if the order was chosen.
    selection: Selection | None = None
    #: "likelihood"; or "correlation", where `trace` holds only the final log-likelihood.
    objective: str = "likelihood"

    def _table(self) -> Table:
        table = super()._table()
        if self.objective == "likelihood":
            return table
        first = ("objective", "the gaps' distribution and correlation, not the likelihood")
        return replace(table, rows=[first, *table.rows[1:]])

    def _title(self) -> str:
        model: Any = self.model
        what = "events" if isinstance(model, MAP | ExponentialHMM) else "steps"
        return (
            f"Fit of {type(model).__name__} ({self.family}) of order {model.order} to "
            f"{self.total_weight:,.10g} {what}"
        )

    def _model_rows(self) -> list[tuple[str, str]]:
        model, rows = self.model, []
        if self.selection is not None:
            orders = ", ".join(str(result.model.order) for result in self.selection.fits)
            rows.append(("order", f"best by {self.selection.criterion.upper()} of {orders}"))
        if self.shapes is not None:
            rows.append(("shapes", ", ".join(map(str, self.shapes))))
        if isinstance(model, ExponentialHMM):
            rows.append(("failure rates", ", ".join(f"{rate:.4g}" for rate in model.rates)))
        if isinstance(model, ArrivalProcess) and model._long_run is not None:
            rows.append(("long-run rate", f"{model.rate:.6g}"))
            if model.rate > 0 and 1e-5 < (spread := model.std() * model.rate) < math.inf:
                rows.append(("squared CV of a gap", f"{spread * spread:.4g}"))
                rows.append(("lag-1 autocorrelation", f"{model.autocorrelation(1):.4f}"))
        return rows
