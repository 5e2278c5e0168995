"""Values that may not be the lifetimes that they are taken for."""

from collections.abc import Iterator

import numpy as np

from .._arguments import Floats
from ..data import Data, Grouped, Sample
from ..data.base import unevenness
from ..errors import DataWarning, Note


def note_zeros(count: int, below: float) -> Iterator[Note]:
    if count:
        subject = "1 value is exactly zero" if count == 1 else f"{count} values are exactly zero"
        yield (
            f"{subject}, which would make the likelihood unbounded; each zero is read as a value "
            f"below {below:.6g}, half the smallest positive one",
            DataWarning,
        )


def _look_like_stamps(times: Floats) -> bool:
    """They ascend and spread evenly over their range, but by uneven steps."""
    if times.size < 100 or (np.diff(times[:100]) < 0).any():
        return False
    steps = np.diff(times)
    if steps.min() < 0 or steps.std() <= 0.3 * steps.mean():
        return False
    return unevenness(times) < 0.1


def _look_accumulated(counts: Floats) -> bool:
    """They never fall, rise by more than Poisson noise would, and level off at the end."""
    steps = np.diff(counts)
    if counts.size < 5 or not (steps >= 0).all():
        return False
    levels_off = steps[-2:].sum() < steps.max()
    return bool(levels_off and steps.sum() > 3 * np.sqrt(counts[0] + counts[-1]))


def note_lone_value(data: Data) -> Iterator[Note]:
    """The default fit would give such a value a mode of its own."""
    if not isinstance(data, Sample) or data.weights is not None or len(data) < 20:
        return
    if np.count_nonzero(data.times > (largest := data.times.max()) / 100) == 1:
        yield (
            f"the value {largest:.6g} is over 100 times any other, so the mean and the tail rest "
            "on it alone; check that it is no slip or placeholder",
            DataWarning,
        )


def notes_on_values(data: Data) -> Iterator[Note]:
    yield from note_zeros(*data._zeros)
    largest, size = data._pile
    if size:
        yield (
            f"{size:,.0f} values equal the largest, {largest:.6g}, as when a test is stopped or a "
            "request times out; if they had not ended, mark them as censored, or the mean and the "
            "high quantiles will be too low",
            DataWarning,
        )
    # A reader has asked, or was told.
    if data.reading:
        return
    if isinstance(data, Grouped) and _look_accumulated(data.counts):
        yield (
            "the counts never fall, so they may be cumulative; they are read as the values in "
            "each interval, which np.diff(counts, prepend=0) would give",
            DataWarning,
        )
    if not isinstance(data, Sample):
        return
    if data.weights is None and data.event is None and _look_like_stamps(data.times):
        yield (
            "the values ascend and spread evenly, so they may be time stamps; they are read as "
            "lifetimes, and np.diff(values) would give the gaps between them",
            DataWarning,
        )
