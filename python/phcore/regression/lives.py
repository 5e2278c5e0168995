"""Lifetimes row by row, as regression needs them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._arguments import Flags, Floats
from ..data import Intervals, Sample
from ..errors import InputError
from ..tables.coerce import as_data


def as_rows(given: Any) -> Sample | Intervals:
    """Data whose rows stand in the order of the covariates'."""
    if type(given).__name__ == "CensoredData":
        raise InputError(
            "SciPy's CensoredData does not keep the order of its rows, so they cannot be matched "
            "with covariates; give Sample(times, event=...) or Intervals(lower, upper)"
        )
    data = Sample(given) if hasattr(given, "ndim") else as_data(given)
    if not isinstance(data, Sample | Intervals):
        raise InputError(
            f"data is {type(data).__name__}; regression needs a row for each row of the "
            "covariates, as a Sample or Intervals"
        )
    return data


class Lives(NamedTuple):
    """Each in (lower, upper]; equal ends are an exact value."""

    lower: Floats
    upper: Floats
    weights: Floats
    entry: Floats

    @classmethod
    def of(cls, data: Sample | Intervals) -> "Lives":
        weights = data._weights()
        entry = np.zeros(weights.size) if data.entry is None else data.entry
        if isinstance(data, Intervals):
            lower, upper = data.lower, data.upper
        else:
            ended = np.True_ if data.event is None else data.event
            half = 0 if data.resolution is None else ended * data.resolution / 2
            lower, upper = data.times - half, np.where(ended, data.times + half, np.inf)
        zeros, below = data._zeros
        if zeros and 0 < below < np.inf:
            upper = np.where(upper == 0, below, upper)
        return cls(np.maximum(lower, entry), upper, weights, entry)

    @property
    def ended(self) -> Flags:
        return (self.upper < np.inf) & (self.weights > 0)

    def native(self, matrix: Floats) -> _core.Cases:
        return _core.Cases(self.lower, self.upper, self.weights, self.entry, matrix)

    def changed(self, change: Callable[[Floats], Floats]) -> "Lives":
        """With each row's times passed through a rising function."""
        lower = change(self.lower)  # whose last digit may differ from one call to the next
        upper = np.where(self.lower == self.upper, lower, np.maximum(change(self.upper), lower))
        return Lives(lower, upper, self.weights, change(self.entry))

    def only(self, rows: Flags) -> "Lives":
        return Lives(*(part[rows] for part in self))

    def data(self) -> Sample | Intervals:
        weights = None if (self.weights == 1).all() else self.weights
        # A row that ends as it enters says nothing, and the data classes refuse it.
        entry = np.minimum(self.entry, np.nextafter(self.lower, 0)) if self.entry.any() else None
        exact = self.lower == self.upper
        if (exact | (self.upper == np.inf)).all():
            return Sample(
                self.lower, weights=weights, event=None if exact.all() else exact, entry=entry
            )
        return Intervals(self.lower, self.upper, weights, entry=entry)
