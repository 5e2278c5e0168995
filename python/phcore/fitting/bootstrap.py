"""Intervals for any quantity of a fitted model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arguments import Floats, Shaped, as_floats, as_integer, as_level, read_only, show
from .._tables import Summarized, Table
from ..data import Data
from ..errors import InputError
from .resampling import Refit, whole_counts, with_counts


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class BootstrapInterval(Summarized):
    """`estimate`, `low` and `high` have the quantity's shape; an array's interval is pointwise."""

    estimate: Shaped
    low: Shaped
    high: Shaped
    level: float
    #: The quantity under each refitted model, along the first axis.
    replicates: Floats

    def _table(self) -> Table:
        columns = [np.ravel(part) for part in (self.estimate, self.low, self.high)]
        rows = [[f"{value:.6g}" for value in row] for row in zip(*columns, strict=True)]
        title = f"{100 * self.level:g}% interval from {len(self.replicates)} bootstrap samples"
        return Table(title, rows, ["estimate", "low", "high"])


def bootstrap(
    result: Refit, quantity: Callable[[Any], Any], level: float, samples: int, seed: int
) -> BootstrapInterval:
    data = result.data
    if not callable(quantity):
        raise InputError(f"quantity is {show(quantity)}; it must be a function of the model")
    coverage = as_level("level", level)
    count = as_integer("samples", samples, 2, 1_000_000)
    weights = np.nan_to_num(whole_counts(data, "bootstrap"))

    def resample(random: np.random.Generator) -> Data:
        return with_counts(data, random.multinomial(int(weights.sum()), weights / weights.sum()))

    estimate = as_floats("the quantity", quantity(result.model))
    refits = result.each(resample, count, seed)
    values = as_floats("the quantity", [quantity(model) for _, model in refits])
    if np.isnan(values).any():
        raise InputError("the quantity is nan for some of the refitted models; it must be a number")
    low = np.quantile(values, (1 - coverage) / 2, axis=0, method="lower")
    high = np.quantile(values, (1 + coverage) / 2, axis=0, method="higher")
    return BootstrapInterval(
        estimate=estimate[()], low=low, high=high, level=coverage, replicates=read_only(values)
    )
