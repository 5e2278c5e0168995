"""The regimes of a stream, and the arrival process that they make."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arguments import Floats, as_number, draw_seed
from .._tables import Summarized, Table
from ..distributions import PhaseType
from ..errors import InputError

_MOST_ARRIVALS = 2e8
_ROWS_SHOWN = 20
#: A segment this many times longer than its model explains holds an outlier that was forgotten.
_UNEXPLAINED = 100


@dataclass(frozen=True)
class Change:
    """A change of regime. Both fields are positions in the stream, counted from 0."""

    #: The first value of the new regime, as estimated.
    began: int
    #: The value that raised the alarm.
    noticed: int


@dataclass(frozen=True)
class Segment:
    """One regime: `values[start:stop]` of the stream, and their model."""

    start: int
    stop: int
    #: With the values read as gaps between events: the sum of all earlier ones, and of its own.
    start_time: float
    duration: float
    model: PhaseType
    #: How many of its values the model leaves out, for lying far above all others.
    outliers: int = 0

    @property
    def count(self) -> int:
        """The number of values."""
        return self.stop - self.start

    @property
    def _busy_time(self) -> float:
        """The duration without the outliers."""
        explained = self.count * self.model.mean()
        is_inflated = self.outliers > 0 or self.duration > _UNEXPLAINED * explained
        return min(explained, self.duration) if is_inflated else self.duration


def _renewals(model: PhaseType, span: float, random: np.random.Generator) -> Floats:
    """The times of a renewal process in (0, span]."""
    pieces, now = [np.empty(0)], 0.0
    while now < span:
        expected = (span - now) / model.mean()
        gaps = model.rvs(int(expected + 4 * math.sqrt(expected)) + 16 * len(pieces) ** 2, random)
        times = now + gaps.cumsum()
        pieces.append(times[times <= span])
        now = times[-1]
    return np.concatenate(pieces)


class Segments(Summarized, tuple[Segment, ...]):
    """The regimes of a stream in order, as a tuple that prints as a table."""

    __slots__ = ()

    def simulate(self, until: float | None = None, random_state: Any = None) -> Floats:
        """Ascending arrival times of a process that changes its model when the stream did.

        Each segment is a renewal process that starts afresh at its `start_time`, so exponential
        models give a Poisson process of varying rate. The time that outliers took stays empty, at
        their segment's end.

        Args:
            until: The end of the simulation; None is the end of the stream. Beyond that, the last
                model starts afresh and goes on.
            random_state: A seed, or a NumPy Generator or RandomState.
        """
        if not self:
            raise InputError("there is no segment to simulate; the stream needs a positive value")
        last = self[-1]
        stream_end = last.start_time + last.duration
        end = stream_end if until is None else as_number("until", until, allow_zero=True)
        spans = [
            (part.model, part.start_time, min(part._busy_time, end - part.start_time))
            for part in self
        ]
        spans.append((last.model, stream_end, end - stream_end))
        expected = sum(max(span, 0) / model.mean() for model, _, span in spans)
        if expected > _MOST_ARRIVALS:
            raise InputError(
                f"until is {end:.10g}, which gives about {expected:.3g} arrivals; the limit is "
                f"{_MOST_ARRIVALS:.0e}"
            )
        random = np.random.default_rng(draw_seed(random_state))
        return np.concatenate(
            [start + _renewals(model, span, random) for model, start, span in spans]
        )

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
