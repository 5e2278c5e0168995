"""Exact values too many to copy: memory-mapped arrays, and Dask arrays and series."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._arguments import as_floats
from ..errors import InputError
from .base import PIECE_ROWS, Data, Result, condense_piece, half_smallest, join, to_columns
from .piles import Pile, pile_of


class _Survey(NamedTuple):
    rows: int
    zeros: int
    zero_below: float
    pile: Pile


def _piece(chunk: Any, number: int) -> _core.Observations:
    times = as_floats("data", chunk).ravel()
    valid = (times >= 0) & (times < np.inf)
    if not valid.all():
        row = int(np.argmin(valid))
        raise InputError(
            f"data holds {times[row]:.10g} in row {row} of chunk {number} (counted from 0); "
            "every value must be finite and not negative"
        )
    piece = _core.Observations()
    piece.exact.times = times
    return piece


def _on_chunk(
    function: Callable[[_core.Observations], Result], zero_below: float, chunk: Any, number: int
) -> Result:
    piece = _piece(chunk, number)
    piece.zero_below = zero_below
    return function(piece)


def _survey(piece: _core.Observations) -> _Survey:
    times = piece.exact.times
    return _Survey(times.size, int((times == 0).sum()), half_smallest(times), pile_of(times))


def _survey_and_condense(order: int, anchor: float, piece: _core.Observations) -> tuple[Any, ...]:
    survey = _survey(piece)
    if survey.zeros:  # their bound is known only once every chunk has been seen
        piece.exact.times = piece.exact.times[piece.exact.times > 0]
    return survey, condense_piece(piece, order, anchor)


def is_chunked(values: object) -> bool:
    return hasattr(values, "__dask_graph__") or (
        isinstance(values, np.memmap) and values.size > PIECE_ROWS
    )


class Chunked(Data):
    """Each chunk is read where it lives, and only its summary travels. `source` is not copied."""

    source: Any

    def __init__(self, source: Any) -> None:
        if getattr(source, "ndim", None) != 1:
            raise InputError(
                f"data is a {type(source).__name__} of {getattr(source, 'ndim', 'unknown')} "
                "dimensions; it must be an array or a series of one dimension"
            )
        self._set(source=source)

    def _apply(
        self, function: Callable[[_core.Observations], Result], zero_below: float = 0.0
    ) -> list[Result]:
        task = functools.partial(_on_chunk, function, zero_below)
        if isinstance(self.source, np.ndarray):
            starts = range(0, self.source.size, PIECE_ROWS)
            return [task(self.source[at : at + PIECE_ROWS], k) for k, at in enumerate(starts)]
        import dask

        chunks = enumerate(self.source.to_delayed())
        return list(dask.compute(*(dask.delayed(task)(chunk, k) for k, chunk in chunks)))

    def _record(self, surveys: list[_Survey]) -> _Survey:
        rows, zeros, below, piles = zip(*surveys, strict=True)
        largest = max(piles).largest
        pile = Pile(largest, sum(size for value, size in piles if value == largest))
        whole = _Survey(sum(rows), sum(zeros), min(below), pile)
        if whole.zero_below == math.inf:
            raise InputError(f"data holds {whole.rows} values, none of them positive; one must be")
        self._set(_whole=whole)
        return whole

    @functools.cached_property
    def _whole(self) -> _Survey:
        return self._record(self._apply(_survey))

    @functools.cached_property
    def total_weight(self) -> float:
        return float(self._whole.rows)

    @property
    def _zeros(self) -> tuple[int, float]:
        return self._whole.zeros, self._whole.zero_below

    @property
    def _pile(self) -> Pile:
        return self._whole.pile

    def _map(self, function: Callable[[_core.Observations], Result]) -> list[Result]:
        return self._apply(function, self._whole.zero_below)

    def _observations(self) -> _core.Observations:
        return join(self._map(lambda piece: to_columns(piece.tidy())))

    def _in_full(self) -> _core.Observations:
        return self._for_fitting(2000)

    def _for_fitting(self, order: int) -> _core.Observations:
        # Any value of the data ties the panels to their unit; a Dask series has none at hand.
        first = float(self.source[:PIECE_ROWS].max()) if isinstance(self.source, np.ndarray) else 1
        anchor = first if 0 < first < math.inf else 1.0
        results = self._apply(functools.partial(_survey_and_condense, order, anchor))
        whole = self._record([survey for survey, _ in results])
        joined = join(columns for _, columns in results)
        if whole.zeros:
            joined.intervals.lower = np.zeros(1)
            joined.intervals.upper = np.array([whole.zero_below])
            joined.intervals.weights = np.array([float(whole.zeros)])
        return joined
