"""What a user should know about a fit that the numbers alone do not show."""

import enum
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .. import _core
from ..data import Data
from ..distributions import Distribution, PhaseType
from ..errors import DataWarning, IdentifiabilityWarning, Note, warn
from .slips import notes_on_values


def announce(notes: Iterable[Note]) -> tuple[str, ...]:
    """Warn of each note, and return their texts for the summary."""
    listed = list(notes)
    for message, category in listed:
        warn(message, category)
    return tuple(message for message, _ in listed)


def _is_plainly_wide(tidy: _core.Observations, model: PhaseType) -> bool:
    """Whether a fifth of the values lie well below the median, and a fifth well above it."""
    exact, censored, intervals = tidy.exact, tidy.censored, tidy.intervals
    middle, factor = model.median(), math.exp(1 / math.sqrt(model.order))
    low, high = middle / factor, middle * factor
    below = exact.weights @ (exact.times < low) + intervals.weights @ (intervals.upper < low)
    above = exact.weights @ (exact.times > high) + intervals.weights @ (intervals.lower > high)
    above += censored.weights @ (censored.times > high)
    return not tidy.entries.times.size and bool(min(below, above) > tidy.total_weight() / 5)


def least_order(tidy: _core.Observations, model: PhaseType) -> float:
    """1 / CV² of the data, which is that of a classical law where they are not all exact."""
    others = (tidy.censored.times, tidy.entries.times, tidy.intervals.lower)
    if any(part.size for part in others):
        return 1.0 if _is_plainly_wide(tidy, model) else _core.least_order(tidy, model._native)
    shares = tidy.exact.weights / tidy.exact.weights.sum()
    spread = float(shares @ (tidy.exact.times / (shares @ tidy.exact.times) - 1) ** 2)
    return 1 / spread if spread > 1e-24 else math.inf


def note_spread(
    tidy: _core.Observations, model: PhaseType, excess: float = 2, source: str = "data"
) -> Iterator[Note]:
    """No model of order m has a squared coefficient of variation below 1 / m."""
    needed = least_order(tidy, model)
    if needed > 1e15:
        yield (
            "all values are equal, which no number of phases can match; the fit is the narrowest "
            f"model of order {model.order}",
            DataWarning,
        )
    elif needed > excess * model.order:
        yield (
            f"so little spread needs about {math.ceil(needed)} phases; a model of order "
            f"{model.order} is much wider than the {source}",
            DataWarning,
        )


def last_time(tidy: _core.Observations) -> float:
    """The last time at which anything was seen."""
    ends = (tidy.exact.times, tidy.censored.times, tidy.intervals.upper)
    return max(float(part.max(initial=0)) for part in ends)


def first_entry(tidy: _core.Observations) -> float:
    """The time before which no value could be seen."""
    if tidy.window.lower.size:
        return float(tidy.window.lower[0])
    all_late = math.isclose(tidy.entries.weights.sum(), tidy.total_weight())
    return float(tidy.entries.times[0]) if all_late else 0.0


class Unseen(enum.Enum):
    """Where a fit has put mass that leaves its mean undetermined. The values word it."""

    IN_GAPS = (
        "the fit puts nearly all its mass where the counts are unknown; the data determine only "
        "its shape over the known intervals, and not its mean or quantiles"
    )
    BEYOND = (
        "most of the fit's mass lies beyond the data, which end at {time:.6g} with {share:.2g}% "
        "of it ended and do not show the rest; trust the fit only up to that time, and not its "
        "mean or later quantiles"
    )
    IN_TAIL = (
        "the mean rests on a tail that the data, which end at {time:.6g}, do not show; trust the "
        "fit only up to that time, and not its mean or high quantiles"
    )
    BEFORE = (
        "the fit puts most of its mass before {time:.6g}, the earliest entry; trust only the life "
        "that remains from then on, and not its mean or quantiles from zero"
    )


class Doubt(NamedTuple):
    kind: Unseen
    time: float = 0.0
    share: float = 0.0

    @property
    def note(self) -> Note:
        return self.kind.value.format(
            time=self.time, share=100 * self.share
        ), IdentifiabilityWarning


def doubts_on(tidy: _core.Observations, model: Distribution) -> Iterator[Doubt]:
    window, last, first = tidy.window, last_time(tidy), first_entry(tidy)
    mean = model.mean()
    # A complete sample ends where its mass does, whatever the model says.
    may_go_on = tidy.censored.times.size or window.lower.size or mean > 2 * last
    beyond = float(model.sf(last)) if may_go_on else 0.0
    if window.lower.size and np.sum(model.cdf(window.upper) - model.cdf(window.lower)) < 1e-3:
        yield Doubt(Unseen.IN_GAPS)
    elif beyond > 0.5:
        yield Doubt(Unseen.BEYOND, last, float(model.cdf(last)))
    # What lies beyond the data has a hazard of about S / mean, so this many of it were seen to end.
    elif 2 * last < mean < math.inf and tidy.total_weight() * beyond**2 * last / mean < 0.05:
        yield Doubt(Unseen.IN_TAIL, last)
    if not window.lower.size and first > 0 and model.cdf(first) > 0.5:
        yield Doubt(Unseen.BEFORE, first)


def notes_on(
    data: Data, tidy: _core.Observations, model: Distribution, *, is_assumed: bool = False
) -> Iterator[Note]:
    """Those that hold for a model of any kind. A shape that `is_assumed` may extrapolate."""
    yield from notes_on_values(data)
    yield from notes_on_reach(tidy, model, is_assumed=is_assumed)


def notes_on_reach(
    tidy: _core.Observations, model: Distribution, *, is_assumed: bool
) -> Iterator[Note]:
    for doubt in doubts_on(tidy, model):
        if not is_assumed or doubt.kind is not Unseen.BEYOND:
            yield doubt.note
