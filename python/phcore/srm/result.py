"""What a fit of fault data returns."""

import functools
from dataclasses import dataclass

import numpy as np

from ..fitting import Fit
from .model import FaultModel


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class FaultFit(Fit[FaultModel]):
    """A fitted model of fault detection."""

    #: False where the likelihood is as high with an endless supply of faults. `model.omega` is
    #: then arbitrary, and the model is good only up to a stated time.
    total_is_bounded: bool

    @functools.cached_property
    def mse(self) -> float:
        """The mean squared error of the cumulative count, over the intervals that were counted."""
        times, counts = self.data._steps()
        known = ~np.isnan(counts)
        expected = np.diff(self.model.mean_value(times), prepend=0)
        return float(np.mean(np.cumsum((expected - counts)[known]) ** 2))

    def _title(self) -> str:
        return (
            f"Fit of a {self.family} model of order {self.model.distribution.order} to "
            f"{self.total_weight:,.10g} faults found by time {self.data.end:,.10g}"
        )

    def _model_rows(self) -> list[tuple[str, str]]:
        total = remaining = "not bounded by the data"
        if self.total_is_bounded:
            total = f"{self.model.omega:.1f}"
            remaining = f"{self.model.remaining_faults(self.data.end):.1f}"
        return [
            ("MSE", f"{self.mse:.2f}"),
            ("faults in all", total),
            ("faults remaining", remaining),
            ("present intensity", f"{self.model.intensity(self.data.end):.4g} a unit of time"),
        ]
