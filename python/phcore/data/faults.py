"""The faults found in testing."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import (
    Floats,
    as_number,
    as_vector,
    ascending,
    non_negative,
    positive,
    require,
)
from .._backends import Plottable
from .._immutable import Immutable
from ..errors import DataWarning, InputError, warn
from .covariates import Columns, as_columns
from .intervals import as_counts


class Cells(NamedTuple):
    """Ascending intervals (lower, upper] with known counts."""

    lower: Floats
    upper: Floats
    counts: Floats


class FaultData(Immutable, Plottable):
    """Faults found between time 0 and `end`."""

    end: float
    #: How a reader understood the file, in words. It is not saved or pickled.
    reading: str | None = None
    covariates: Columns | None = None
    #: Where a reader found dates: the number of the day that begins at time 0.
    _first_day: int | None = None

    @property
    def found(self) -> float:
        """The number of faults recorded."""
        return self._observations().total_weight()

    def _observations(self) -> _core.Observations:
        raise NotImplementedError

    def _steps(self) -> tuple[Floats, Floats]:
        """Ascending times, and the faults since the time before; NaN where that is unknown."""
        raise NotImplementedError

    def _cells(self) -> Cells:
        """The data as counts."""
        raise NotImplementedError

    def _split(self, share: float) -> "tuple[FaultData, Cells] | None":
        """The data as they stood this far through, and the rest; None if that leaves no past."""
        raise NotImplementedError


class FaultCounts(FaultData):
    """The faults found in each of a run of intervals.

    Parameters
    ----------
    times
        The end of each interval; the first begins at 0.
    counts
        The faults in each. None or NaN is an unknown count.
    failure_times
        Further faults whose times are known exactly, which `counts` does not include.
    covariates
        A dict or data frame with a value for each interval in each column, such as the hours of
        testing. Fits and forecasts then use them.

    Examples
    --------
    >>> ph.srm.FaultCounts([7, 14, 21], [12, 9, 4]).found
    25.0
    """

    times: Floats
    counts: Floats
    failure_times: Floats | None

    def __init__(
        self,
        times: ArrayLike,
        counts: ArrayLike,
        *,
        failure_times: ArrayLike | None = None,
        covariates: Any = None,
    ) -> None:
        ends = positive("times", as_vector("times", times))
        if ends.size == 0:
            raise InputError("times is empty; it must hold the end of at least one interval")
        values = as_counts(counts, ends.size, "times")
        require("counts", values, ~(values % 1 > 0), "a whole number")
        require("counts", values, ~(values > 1e15), "at most 1e15")
        self._set(times=ascending("times", ends), counts=values, end=float(ends[-1]))
        self._set(failure_times=None, covariates=as_columns(covariates, ends.size))
        if failure_times is not None:
            name = "failure_times"
            exact = non_negative(name, as_vector(name, failure_times))
            require(name, exact, exact <= self.end, f"at most the last of times, {self.end:.10g}")
            known = ~np.isnan(values[np.searchsorted(ends, exact)])
            require(name, exact, known, "in an interval whose count is known")
            if self.covariates is not None:
                raise InputError("covariates needs counts alone; add failure_times to the counts")
            self._set(failure_times=exact)

    def _observations(self) -> _core.Observations:
        known = ~np.isnan(self.counts)
        rows = _core.Observations()
        for part in (rows.intervals, rows.window):
            part.lower, part.upper = np.append(0, self.times[:-1])[known], self.times[known]
        rows.intervals.weights = self.counts[known]
        rows.constant = -math.fsum(map(math.lgamma, self.counts[self.counts > 1] + 1))
        if self.failure_times is not None:
            rows.exact.times = self.failure_times
        return rows

    def _steps(self) -> tuple[Floats, Floats]:
        if self.failure_times is None:
            return self.times, self.counts
        timed = np.bincount(
            np.searchsorted(self.times, self.failure_times), minlength=self.times.size
        )
        return self.times, self.counts + timed

    def _cells(self) -> Cells:
        counts = self._steps()[1]
        known = ~np.isnan(counts)
        return Cells(np.append(0, self.times[:-1])[known], self.times[known], counts[known])

    def _split(self, share: float) -> tuple[FaultData, Cells] | None:
        kept = int(share * self.times.size + 1e-9)
        if kept == 0:
            return None
        cut, exact, cells = self.times[kept - 1], self.failure_times, self._cells()
        past = FaultCounts(
            self.times[:kept],
            self.counts[:kept],
            failure_times=None if exact is None else exact[exact <= cut],
            covariates={name: values[:kept] for name, values in (self.covariates or {}).items()},
        )
        return past, Cells(*(part[cells.upper > cut] for part in cells))


class FailureTimes(FaultData):
    """The time of each failure since testing began.

    Parameters
    ----------
    times
        They must not descend.
    end
        When observation ended; by default, with the last failure.

    Examples
    --------
    >>> ph.srm.FailureTimes([3, 8, 20], end=30).found
    3.0
    """

    times: Floats

    def __init__(self, times: ArrayLike, end: float | None = None) -> None:
        values = non_negative("times", as_vector("times", times))
        rule = "at least the entry before it (for times between failures, use from_gaps)"
        require("times", values, np.diff(values, prepend=0) >= 0, rule)
        last = float(values.max(initial=0))
        if end is None and last == 0:
            raise InputError("times holds no positive time, so end must be given")
        until = last if end is None else as_number("end", end)
        if until < last:
            raise InputError(f"end is {until:.10g}; it must be at least the last time, {last:.10g}")
        self._set(times=values, end=until)

    @classmethod
    def from_gaps(cls, gaps: ArrayLike, tail: float = 0) -> "FailureTimes":
        """From the times between failures, and the failure-free time after the last.

        Parameters
        ----------
        gaps
            The times between failures.
        tail
            The time without a failure after the last.

        Returns
        -------
        FailureTimes

        Examples
        --------
        >>> ph.srm.FailureTimes.from_gaps([3, 5, 12], tail=10).times
        array([ 3.,  8., 20.])
        """
        lengths = non_negative("gaps", as_vector("gaps", gaps))
        with np.errstate(over="ignore"):
            times = lengths.cumsum()
        require("gaps", lengths, times < np.inf, "small enough for a finite sum")
        # Eight gaps fall into order by chance once in 40,000 times, or 1,500 under strong growth.
        steps = np.diff(lengths)
        if (steps >= 0).all() and np.count_nonzero(steps) >= 7:
            warn(
                "the gaps never fall, so they may be the times of the failures, which "
                "FailureTimes(times) takes; gaps must be in the order in which they occurred",
                DataWarning,
            )
        end = float(times.max(initial=0)) + as_number("tail", tail, allow_zero=True)
        return cls(times, end or None)

    def _observations(self) -> _core.Observations:
        rows = _core.Observations()
        rows.exact.times = self.times
        rows.window.lower, rows.window.upper = np.zeros(1), np.array([self.end])
        return rows

    def _steps(self) -> tuple[Floats, Floats]:
        return self.times, np.ones(self.times.size)

    def _cells(self) -> Cells:
        count = 24 * min(1 + self.times.size // 48, 20)
        edges = np.linspace(0, self.end, count + 1)
        # The margin keeps a time that lies on an edge on one side of it in every unit.
        through = np.searchsorted(self.times, edges[1:] * (1 + 1e-12), "right")
        return Cells(edges[:-1], edges[1:], np.diff(through, prepend=0).astype(float))

    def _split(self, share: float) -> tuple[FaultData, Cells]:
        cut = share * self.end
        past = FailureTimes(self.times[self.times <= cut], cut)
        return past, Cells(*np.array([[past.end], [self.end], [self.found - past.found]]))
