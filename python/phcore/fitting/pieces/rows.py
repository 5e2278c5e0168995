"""The data as a discrete or cut-point fit needs them."""

import functools

import numpy as np

from ... import _core
from ..._arguments import Floats
from ...data import Data
from ...data.base import Columns, join, to_columns
from ...data.chunked import Chunked

#: Cut-points for chunked data are searched on a histogram with so many bins an octave.
_BINS = 4096


def _condense_chunk(cuts: Floats, order: int, chunk: _core.Observations) -> Columns:
    return to_columns(_core.condense_between(chunk, cuts, order))


def _bin_chunk(zero_below: float, chunk: _core.Observations) -> Columns:
    """Gauss nodes would not do, since a search would cut between them."""
    octaves = np.log2(np.maximum(chunk.exact.times, zero_below)) - np.log2(zero_below)
    bins, counts = np.unique(np.ceil(_BINS * octaves), return_counts=True)
    binned = _core.Observations()
    binned.intervals.lower = np.where(bins > 0, zero_below * np.exp2((bins - 1) / _BINS), 0)
    binned.intervals.upper = zero_below * np.exp2(bins / _BINS)
    binned.intervals.weights = counts.astype(float)
    return to_columns(binned)


def every_row(data: Data, *, discrete: bool) -> _core.Observations:
    if isinstance(data, Chunked) and discrete and data._zeros[0]:
        zero = _core.Observations()  # joined chunks would hide it in an interval
        zero.exact.times = np.zeros(1)
        return zero
    return data._observations()


def condensed(data: Chunked, cuts: Floats | int | None, order: int) -> _core.Observations:
    """Continuous values in chunks, condensed where they live."""
    if not isinstance(cuts, np.ndarray):
        return join(data._map(functools.partial(_bin_chunk, data._zeros[1])))
    return join(data._map(functools.partial(_condense_chunk, cuts, order)))
