"""What the fit of a discrete or cut-point model returns."""

from dataclasses import dataclass
from typing import Any

from ..result import Fit


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class PiecewiseFit(Fit[Any]):
    """The `Fit` of a discrete or cut-point model."""

    #: How many cut-points were searched for. They count in `df`, and refits search for them again.
    searched_cuts: int = 0

    def _kind(self) -> str:
        discrete = "discrete " if self.model._discrete else ""
        cut = "cut-point " if hasattr(self.model, "cuts") else ""
        return f"a {discrete}{cut}{self.family} model"

    def _model_rows(self) -> list[tuple[str, str]]:
        rows = super()._model_rows()
        if len(cuts := getattr(self.model, "cuts", ())):
            name = "cut-points found" if self.searched_cuts else "cut-points given"
            rows.append((name, ", ".join(f"{cut:.6g}" for cut in cuts)))
        return rows
