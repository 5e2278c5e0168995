"""Fault data that were probably meant otherwise than they were given."""

from collections.abc import Iterator

import numpy as np

from .._arguments import Floats
from ..data.faults import FailureTimes, FaultCounts, FaultData
from ..errors import DataWarning, Note

_FEWEST = 6


def _look_cumulative(counts: Floats) -> bool:
    """They never fall, and rise ever more slowly, as the running total of a test does."""
    steps, half = np.diff(counts, prepend=0), counts.size // 2
    return bool((steps >= 0).all() and 0 < steps[-half:].sum() < steps[1 : half + 1].sum())


def _begins_late(times: Floats, counts: Floats) -> bool:
    """Nearly all the time passes before the first row, with hardly a fault for its length."""
    rest = times[-1] - times[0]
    return bool(times[0] > 5 * rest and 20 * counts[0] * rest < counts[1:].sum() * times[0])


def note_slips(data: FaultData) -> Iterator[Note]:
    if isinstance(data, FaultCounts):
        times, counts = data.times, np.nan_to_num(data.counts)
        if counts.size < _FEWEST or np.isnan(data.counts[0]):
            return
        is_explained = data.reading or data.covariates  # a reader asks which they are
        if counts.size >= 8 and not is_explained and _look_cumulative(counts):
            yield (
                "the counts never fall, so they may be cumulative; they are read as the faults of "
                "each interval, which np.diff(counts, prepend=0) would give",
                DataWarning,
            )
    elif isinstance(data, FailureTimes) and data.times.size >= _FEWEST:
        times, counts = np.append(data.times, data.end), np.ones(data.times.size)
    else:
        return
    if times[-1] > times[0] and _begins_late(times, counts):
        yield (
            f"the times begin at {times[0]:,.10g} and end at {times[-1]:,.10g}, but count from 0, "
            "so nearly all the testing found next to nothing; if they are years or time stamps, "
            "subtract the start of testing",
            DataWarning,
        )
