"""Values known only to lie in intervals."""

import functools

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import Floats, as_vector, ascending, non_negative, require
from ..errors import InputError
from .base import Data, half_smallest
from .sample import require_after_entry


class Intervals(Data):
    """Values that are known only to lie in intervals, which may overlap.

    Parameters
    ----------
    lower, upper
        Each row is (lower, upper]. `upper` may be `inf`, and equal ends are an exact value.
    counts
        The values in each row; by default one.
    entry
        Left truncation: the time from which each item was watched.

    Examples
    --------
    >>> ph.Intervals([0, 100, 250], [100, 300, np.inf], counts=[2, 5, 13]).total_weight
    20.0
    """

    lower: Floats
    upper: Floats
    counts: Floats | None
    entry: Floats | None

    def __init__(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        counts: ArrayLike | None = None,
        *,
        entry: ArrayLike | None = None,
    ) -> None:
        starts = non_negative("lower", as_vector("lower", lower))
        if starts.size == 0:
            raise InputError("lower is empty; it must hold at least one value")
        column = functools.partial(as_vector, length=starts.size, like="lower")
        ends = column("upper", upper)
        require("upper", ends, ends >= starts, "at least lower, or inf for no bound")
        self._set(lower=starts, upper=ends, counts=None, entry=None)
        if counts is not None:
            self._set(counts=non_negative("counts", column("counts", counts)))
        if entry is not None:
            entries = non_negative("entry", column("entry", entry))
            require_after_entry("upper", ends, entries)
            self._set(entry=entries)

    @functools.cached_property
    def _zeros(self) -> tuple[int, float]:
        counted = slice(None) if self.counts is None else self.counts > 0
        upper = self.upper[counted]
        return int((upper == 0).sum()), half_smallest(self.lower[counted], upper)

    def _weights(self) -> Floats:
        return np.ones(self.lower.size) if self.counts is None else self.counts

    def _observations(self) -> _core.Observations:
        rows = _core.Observations()
        weights = np.empty(0) if self.counts is None else self.counts
        rows.intervals.lower, rows.intervals.upper = self.lower, self.upper
        rows.intervals.weights = weights
        if self.entry is not None:
            rows.intervals.lower = np.maximum(self.lower, self.entry)
            rows.entries.times, rows.entries.weights = self.entry, weights
        return rows


def as_counts(counts: ArrayLike, length: int, like: str) -> Floats:
    """Counts in which NaN is unknown."""
    values = as_vector("counts", counts, length=length, like=like)
    valid = np.isnan(values) | ((values >= 0) & (values < np.inf))
    require("counts", values, valid, "finite and not negative, or None for unknown")
    return values


class Grouped(Data):
    """A histogram. Its log-likelihood is the full multinomial one, given the known intervals.

    Parameters
    ----------
    breaks
        The ascending edges; the last may be `inf`. Outside them the count is zero.
    counts
        counts[k] values lie in (breaks[k], breaks[k + 1]]. None or NaN is an unknown count.

    Examples
    --------
    >>> ph.Grouped([0, 10, 20, np.inf], [3, None, 4]).total_weight
    7.0
    """

    breaks: Floats
    counts: Floats

    def __init__(self, breaks: ArrayLike, counts: ArrayLike) -> None:
        edges = as_vector("breaks", breaks)
        if edges.size < 2:
            raise InputError(f"breaks has {edges.size} entries; it must have at least 2")
        non_negative("breaks", edges[:-1])
        self._set(
            breaks=ascending("breaks", edges),
            counts=as_counts(counts, edges.size - 1, "the intervals between the breaks"),
        )

    def _weights(self) -> Floats:
        return self.counts

    def _observations(self) -> _core.Observations:
        return _core.Observations.grouped(self.breaks, self.counts)
