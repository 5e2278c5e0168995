"""Tests of a fitted model against its data."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arguments import as_integer
from .._tables import Summarized, Table
from ..data import Data, Grouped, Intervals, Sample
from ..errors import InputError
from .distances import GroupedDesign, SampleDesign
from .resampling import Refit, whole_counts

_MOST_OBSERVATIONS = 20_000_000


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class GoodnessOfFit(Summarized):
    """By test: "Kolmogorov-Smirnov" and "Anderson-Darling", or "chi-square".

    A small p-value says that the data lie further from the model than its own samples do.
    """

    statistics: dict[str, float]
    p_values: dict[str, float]
    samples: int
    notes: tuple[str, ...] = ()

    def _table(self) -> Table:
        rows = [
            [name, f"{value:.4g}", f"{self.p_values[name]:.3g}"]
            for name, value in self.statistics.items()
        ]
        title = f"Goodness of fit, against {self.samples} simulated and refitted samples"
        return Table(title, rows, ["test", "statistic", "p-value"], self.notes)


def _simplified(data: Intervals) -> Sample | Grouped:
    exact = data.lower == data.upper
    if (exact | (data.upper == np.inf)).all() and exact.any():
        lower = (
            data.lower
            if data.entry is None
            else np.maximum(data.lower, np.nextafter(data.entry, np.inf))
        )
        return Sample(lower, data.counts, event=exact, entry=data.entry)
    breaks = np.unique([data.lower, data.upper])
    cell = np.searchsorted(breaks, data.lower)
    if data.entry is None and not exact.any() and (breaks[cell + 1] == data.upper).all():
        return Grouped(breaks, np.bincount(cell, data.counts, breaks.size - 1))
    raise InputError(
        "the intervals overlap or are truncated, and how they were inspected is unknown, so no "
        "data like them can be simulated; compare orders by select, or plot the fit"
    )


def _design(data: Data, model: Any) -> SampleDesign | GroupedDesign:
    simple = _simplified(data) if isinstance(data, Intervals) else data
    counts = whole_counts(simple, "goodness_of_fit")
    if isinstance(simple, Grouped):
        return GroupedDesign.of(simple, model)
    assert isinstance(simple, Sample)
    if counts.sum() > _MOST_OBSERVATIONS:
        raise InputError(
            f"the data hold {counts.sum():.0f} observations; the limit for goodness_of_fit is "
            f"{_MOST_OBSERVATIONS}"
        )
    widths = np.unique(0.0 if simple.resolution is None else simple.resolution)
    if widths.size > 1:
        raise InputError("resolution differs between the rows; goodness_of_fit needs one for all")
    width = float(widths[0])
    rows = np.repeat(np.arange(counts.size), counts.astype(np.int64))
    event, entry = (None if part is None else part[rows] for part in (simple.event, simple.entry))
    each = Sample(simple.times[rows], event=event, entry=entry, resolution=width or None)
    in_steps = hasattr(model, "pmf") and not width
    return SampleDesign(each, *((1, 0) if in_steps else (width / 2, width / 2)))


def _notes(design: SampleDesign | GroupedDesign) -> tuple[str, ...]:
    if isinstance(design, GroupedDesign) or design.below > 0:
        return ()
    sample = design.sample
    seen = sample.times if sample.event is None else sample.times[sample.event]
    if np.unique(seen).size > 0.8 * seen.size:
        return ()
    return (
        "many values are tied, which alone counts against a continuous model; if they were "
        "rounded, fit a Sample with their resolution",
    )


def goodness_of_fit(result: Refit, samples: int, seed: int) -> GoodnessOfFit:
    design: Any = _design(result.data, result.model)
    count = as_integer("samples", samples, 1, 1_000_000)
    observed = design.distances(design.sample, result.model)
    as_far = dict.fromkeys(observed, 1)
    refits = result.each(lambda random: design.simulate(result.model, random), count, seed)
    for data, model in refits:
        for name, distance in design.distances(data, model).items():
            as_far[name] += distance >= observed[name]
    p_values = {name: cases / (count + 1) for name, cases in as_far.items()}
    return GoodnessOfFit(
        statistics=observed, p_values=p_values, samples=count, notes=_notes(design)
    )
