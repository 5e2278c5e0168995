"""Values that are exact, rounded or right-censored."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import (
    Flags,
    Floats,
    as_vector,
    name_rows,
    non_negative,
    positive,
    read_only,
    require,
)
from ..errors import DataWarning, InputError, warn
from .base import PIECE_ROWS, Data, Result, condense_piece, half_smallest, join
from .piles import Pile, pile_of

Init = TypeVar("Init", bound=Callable[..., None])


def require_after_entry(name: str, times: Floats, entry: Floats) -> None:
    early = (times <= entry) & (entry > 0)
    if early.any():
        first = np.argmax(early)
        raise InputError(
            f"{name} is not after entry in {name_rows(early)}: the first has {times[first]:.10g} "
            f"with entry {entry[first]:.10g}; a value can be seen only after its entry"
        )


def _warning_of_events(init: Init) -> Init:
    """Other libraries take the events in second place, where `Sample` takes weights."""

    @functools.wraps(init)
    def checked(self: "Sample", *given: Any, **named: Any) -> None:
        init(self, *given, **named)
        if len(given) == 2 and self.event is None and self.weights is not None:
            zero = self.weights == 0
            if zero.any() and not zero.all() and (self.weights[~zero] == 1).all():
                warn(
                    "the second argument of Sample is weights, so the rows with 0 are left out; if "
                    "0 means censored, pass it as event=, and otherwise as weights=",
                    DataWarning,
                )

    return cast(Init, checked)


class Sample(Data):
    """Exact or right-censored values.

    An observed zero stands for a value below half the smallest positive one, since the likelihood
    would be unbounded.

    Parameters
    ----------
    times
        The values.
    weights
        How many observations each stands for; by default one.
    event
        1 where a value was observed, and 0 where the item was still running.
    entry
        Left truncation: the time from which each item was watched.
    resolution
        An observed x stands for a value in (x − resolution / 2, x + resolution / 2].

    Examples
    --------
    >>> pumps = ph.Sample([230, 810, 960, 1000], event=[1, 1, 1, 0])
    >>> round(ph.fit(pumps, 1).model.mean())
    1000
    """

    times: Floats
    weights: Floats | None
    event: Flags | None
    entry: Floats | None
    resolution: float | Floats | None

    @_warning_of_events
    def __init__(
        self,
        times: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        event: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        resolution: ArrayLike | None = None,
    ) -> None:
        values = non_negative("times", as_vector("times", times))
        if values.size == 0:
            raise InputError("times is empty; it must hold at least one value")

        def column(name: str, given: ArrayLike) -> Floats:
            return non_negative(name, as_vector(name, given, length=values.size, like="times"))

        self._set(times=values, weights=None, event=None, entry=None, resolution=None)
        if weights is not None:
            self._set(weights=column("weights", weights))
        if event is not None:
            flags = column("event", event)
            require("event", flags, (flags == 0) | (flags == 1), "1 (observed) or 0 (censored)")
            self._set(event=read_only(flags == 1))
        if entry is not None:
            entries = column("entry", entry)
            require_after_entry("times", values, entries)
            self._set(entry=entries)
        if resolution is not None:
            widths = positive("resolution", column("resolution", resolution))
            self._set(resolution=widths if np.ndim(resolution) else float(widths[0]))

    def __len__(self) -> int:
        return self.times.size

    @functools.cached_property
    def total_weight(self) -> float:
        return float(len(self) if self.weights is None else self.weights.sum())

    @functools.cached_property
    def _zeros(self) -> tuple[int, float]:
        if self.resolution is not None or self.times.min() > 0:
            return 0, 0.0
        counted = np.True_ if self.weights is None else self.weights > 0
        zero = (self.times == 0) & counted & (True if self.event is None else self.event)
        below = half_smallest(self.times if self.weights is None else self.times[counted])
        return int(zero.sum()), below if below < np.inf else 0.0

    @functools.cached_property
    def _pile(self) -> Pile:
        return pile_of(self.times, self.weights) if self.event is None else Pile()

    def _weights(self) -> Floats:
        return np.ones(len(self)) if self.weights is None else self.weights

    def _piece(self, rows: slice) -> _core.Observations:
        piece = _core.Observations()
        piece.zero_below = self._zeros[1]
        times = self.times[rows]
        weights = np.empty(0) if self.weights is None else self.weights[rows]

        def weights_of(chosen: Flags | slice) -> Floats:
            return weights[chosen] if weights.size else weights

        ended = slice(None) if self.event is None else self.event[rows]
        if not isinstance(ended, slice):
            piece.censored.times, piece.censored.weights = times[~ended], weights_of(~ended)
        if self.entry is not None:
            piece.entries.times, piece.entries.weights = self.entry[rows], weights
        if self.resolution is None:
            piece.exact.times, piece.exact.weights = times[ended], weights_of(ended)
            return piece
        half = np.broadcast_to(self.resolution, self.times.shape)[rows] / 2
        earliest = 0 if self.entry is None else self.entry[rows]
        piece.intervals.lower = np.maximum(times - half, earliest)[ended]
        piece.intervals.upper = (times + half)[ended]
        piece.intervals.weights = weights_of(ended)
        return piece

    def _observations(self) -> _core.Observations:
        return self._piece(slice(None))

    def _map(self, function: Callable[[_core.Observations], Result]) -> list[Result]:
        starts = range(0, len(self), PIECE_ROWS)
        return [function(self._piece(slice(start, start + PIECE_ROWS))) for start in starts]

    def _for_fitting(self, order: int) -> _core.Observations:
        if len(self) <= PIECE_ROWS // 8:
            return self._observations()
        anchor = float(self.times.max()) or 1.0
        return join(self._map(lambda piece: condense_piece(piece, order, anchor)))
