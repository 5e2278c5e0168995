"""Whatever a user passes as data, as one of the data classes."""

import sys
from typing import Any

import numpy as np

from .._arguments import is_frame
from ..data import Data, Intervals, Sample
from ..data.chunked import Chunked, is_chunked
from ..data.faults import FaultData
from ..errors import DataWarning, InputError, warn
from .lifetimes import read_data


def _from_censored_data(data: Any) -> Intervals:
    # SciPy has no public way to read the parts back.
    exact, left, right, between = data._uncensored, data._left, data._right, data._interval
    return Intervals(
        np.concatenate([exact, np.zeros(left.size), right, between[:, 0]]),
        np.concatenate([exact, left, np.full(right.size, np.inf), between[:, 1]]),
    )


def _doubt_value_counts(series: Any) -> None:
    """`value_counts` puts the values in the index, with the commonest first."""
    is_tally = series.name == "count" and series.is_monotonic_decreasing
    if is_tally and series.index.dtype.kind in "iuf" and not series.index.is_monotonic_increasing:
        warn(
            "the series' counts are read as the lifetimes; if they count the values in its index, "
            "pass Sample(series.index, series)",
            DataWarning,
        )


def as_data(data: Any) -> Data:
    """Plain numbers are exact values, and a data frame is read as a file would be."""
    if isinstance(data, Data):
        return data
    if isinstance(data, FaultData):
        raise InputError(f"data is a {type(data).__name__}; fault data go to phcore.srm.fit")
    stats = sys.modules.get("scipy.stats")
    if stats is not None and isinstance(data, stats.CensoredData):
        return _from_censored_data(data)
    if is_chunked(data):
        return Chunked(data)
    made = read_data(data) if is_frame(data) else Sample(data)
    if made.reading is None and hasattr(data, "iloc"):
        _doubt_value_counts(data)
    return made
