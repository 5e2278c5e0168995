"""The regimes of a stream, and the arrival process that they make."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._arguments import Floats, as_integer, as_number, draw_seed, show
from .._tables import Summarized, Table
from ..distributions import PhaseType
from ..errors import InputError

_MOST_ARRIVALS = 1e8
_MOST_DRAWS = 1 << 20
_ROWS_SHOWN = 20
#: A segment this many times longer than its model explains holds an outlier that was forgotten.
_UNEXPLAINED = 100


@dataclass(frozen=True)
class Change:
    """A change of regime.

    Attributes
    ----------
    began, noticed
        Positions in the stream, counted from 0.

    Examples
    --------
    >>> stream = ph.OnlineFit(order=2)
    >>> gaps = np.random.default_rng(0).exponential(np.repeat([1, 20], 500))
    >>> (change,) = stream.update(gaps)
    >>> change.began <= change.noticed
    True
    """

    #: The first value of the new regime, as estimated.
    began: int
    #: The value that raised the alarm.
    noticed: int

    def __post_init__(self) -> None:
        began = as_integer("began", self.began, 0)
        vars(self).update(began=began, noticed=as_integer("noticed", self.noticed, began))


@dataclass(frozen=True)
class Segment:
    """One regime: `values[start:stop]` of the stream, and their model.

    Attributes
    ----------
    start, stop
        Positions in the stream, counted from 0.
    start_time, duration
        The sum of the values before it, and of its own.
    model
        Their distribution.
    outliers
        How many values the model leaves out.

    Examples
    --------
    >>> stream = ph.OnlineFit(order=2)
    >>> stream.update(np.random.default_rng(0).exponential(1, 300))
    []
    >>> stream.segments[0].stop
    300
    """

    start: int
    stop: int
    #: With the values read as gaps between events: the sum of all earlier ones, and of its own.
    start_time: float
    duration: float
    model: PhaseType
    #: How many of its values the model leaves out, for lying far above all others.
    outliers: int = 0

    def __post_init__(self) -> None:
        if not isinstance(self.model, PhaseType):
            raise InputError(f"model is {show(self.model)}; it must be a PhaseType")
        start = as_integer("start", self.start, 0)
        stop = as_integer("stop", self.stop, start + 1)
        vars(self).update(
            start=start,
            stop=stop,
            start_time=as_number("start_time", self.start_time, allow_zero=True),
            duration=as_number("duration", self.duration, allow_zero=True),
            outliers=as_integer("outliers", self.outliers, 0, stop - start),
        )

    @property
    def count(self) -> int:
        """The number of values."""
        return self.stop - self.start

    @property
    def _stop_time(self) -> float:
        return self.start_time + self.duration

    @property
    def _busy_time(self) -> float:
        """The duration without the outliers."""
        explained = (self.count - self.outliers) * self.model.mean()
        is_inflated = self.outliers > 0 or self.duration > _UNEXPLAINED * explained
        return min(explained, self.duration) if is_inflated else self.duration


def _renewals(model: PhaseType, span: float, random: np.random.Generator) -> Iterator[Floats]:
    """The times of a renewal process in (0, span], piece by piece."""
    now, spare = 0.0, 16
    while now < span:
        expected = (span - now) / model.mean()
        count = min(int(expected + 4 * math.sqrt(expected)) + spare, _MOST_DRAWS)
        times = now + model.rvs(count, random).cumsum()
        yield times[times <= span]
        now, spare = float(times[-1]), 4 * spare


def _check_arrivals(count: float, until: float) -> None:
    if not count <= _MOST_ARRIVALS:
        raise InputError(
            f"until is {until:.10g}, which gives {count:.3g} arrivals or more; the limit is "
            f"{_MOST_ARRIVALS:.0e}"
        )


class Segments(Summarized, tuple[Segment, ...]):
    """The regimes of a stream in order, as a tuple that prints as a table.

    Examples
    --------
    >>> stream = ph.OnlineFit(order=2)
    >>> stream.update(np.random.default_rng(0).exponential(1, 300))
    []
    >>> len(stream.segments)
    1
    """

    __slots__ = ()

    def __new__(cls, segments: Iterable[Segment] = ()) -> Self:
        try:
            self = super().__new__(cls, segments)
        except TypeError:
            raise InputError(f"segments is {show(segments)}; it must be a list") from None
        for k, segment in enumerate(self):
            if not isinstance(segment, Segment):
                raise InputError(f"segments[{k}] is {show(segment)}; it must be a Segment")
        for k, (before, after) in enumerate(itertools.pairwise(self), 1):
            if after.start_time < before._stop_time * (1 - 1e-12):
                raise InputError(
                    f"segments[{k}].start_time is {after.start_time:.10g}; it must not be before "
                    f"the end of the segment before it, {before._stop_time:.10g}"
                )
        return self

    def simulate(self, until: float | None = None, random_state: Any = None) -> Floats:
        """Ascending arrival times of a process that changes its model when the stream did.

        Each segment is a renewal process that starts afresh at its `start_time`, so exponential
        models give a Poisson process of varying rate. The time that outliers took stays empty, at
        their segment's end.

        Parameters
        ----------
        until
            The end of the simulation; None is the end of the stream. Beyond that, the last model
            starts afresh and goes on.
        random_state
            A seed, or a NumPy Generator or RandomState.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> stream = ph.OnlineFit(order=2)
        >>> stream.update(np.random.default_rng(0).exponential(1, 300))
        []
        >>> bool(stream.segments.simulate(until=50, random_state=0).max() <= 50)
        True
        """
        if not self:
            raise InputError("there is no segment to simulate; the stream needs a positive value")
        last = self[-1]
        stream_end = last._stop_time
        end = stream_end if until is None else as_number("until", until, allow_zero=True)
        spans = [
            (part.model, part.start_time, min(part._busy_time, end - part.start_time))
            for part in self
        ]
        spans.append((last.model, stream_end, end - stream_end))
        spans = [(model, start, span) for model, start, span in spans if span > 0]
        _check_arrivals(sum(span / float(model.mean()) for model, _, span in spans), end)
        random = np.random.default_rng(draw_seed(random_state))
        pieces, count = [np.empty(0)], 0
        for model, start, span in spans:
            for times in _renewals(model, span, random):
                # A mean that rests on a rare, vast gap understates the count.
                _check_arrivals(count := count + times.size, end)
                pieces.append(start + times)
        return np.concatenate(pieces)

    def _table(self) -> Table:
        return segment_table(f"{len(self):,} segment{'' if len(self) == 1 else 's'}", self)


def segment_table(title: str, segments: Sequence[Segment]) -> Table:
    """The newest segments, one a row."""

    def row(segment: Segment) -> list[str]:
        model = segment.model
        # In a unit near the mean, where the second moment cannot overflow.
        variation = ((1 / model.mean()) * model).var()
        return [
            f"{segment.start:,}",
            f"{segment.count:,}",
            f"{type(model).__name__}({model.order})",
            f"{model.mean():.6g}",
            f"{variation:.4g}",
        ]

    notes = []
    if len(segments) > _ROWS_SHOWN:
        notes.append(f"only the last {_ROWS_SHOWN} of {len(segments):,} segments are listed")
    if outliers := sum(segment.outliers for segment in segments):
        notes.append(f"values left out of the models, for lying far above all others: {outliers:,}")
    rows = [row(segment) for segment in segments[-_ROWS_SHOWN:]]
    return Table(title, rows, ("start", "values", "model", "mean", "CV²") if rows else (), notes)
