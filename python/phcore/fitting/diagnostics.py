"""What a user should know about a fit that the numbers alone do not show."""

import math
from collections.abc import Iterator

import numpy as np

from .. import _core
from ..data import Data
from ..distributions import Distribution
from ..errors import DataWarning, IdentifiabilityWarning, warn
from ..errors import Note as Note

_UNKNOWN_MEAN = "and not its mean"


def doubts_the_mean(notes: tuple[str, ...]) -> bool:
    return any(_UNKNOWN_MEAN in note for note in notes)


def announce(notes: Iterator[Note]) -> tuple[str, ...]:
    """Warn of each note, and return their texts for the summary."""
    listed = list(notes)
    for message, category in listed:
        warn(message, category)
    return tuple(message for message, _ in listed)


def note_zeros(count: int, below: float) -> Iterator[Note]:
    if count:
        subject = "1 value is exactly zero" if count == 1 else f"{count} values are exactly zero"
        yield (
            f"{subject}, which would make the likelihood unbounded; each zero is read as a value "
            f"below {below:.6g}, half the smallest positive one",
            DataWarning,
        )


def _note_spread(tidy: _core.Observations, order: int) -> Iterator[Note]:
    """No model of order m has a squared coefficient of variation below 1 / m."""
    others = (tidy.censored.times, tidy.entries.times, tidy.intervals.lower)
    if order < 2 or any(part.size for part in others):
        return
    shares = tidy.exact.weights / tidy.exact.weights.sum()
    spread = shares @ (tidy.exact.times / (shares @ tidy.exact.times) - 1) ** 2
    if spread < 1e-24:
        yield (
            "all values are equal, which no number of phases can match; the fit is the narrowest "
            f"model of order {order}",
            DataWarning,
        )
    elif spread * order < 0.5:
        yield (
            f"so little spread needs about {math.ceil(1 / spread)} phases; a model of order "
            f"{order} is much wider than the data",
            DataWarning,
        )


def _note_hidden_mass(tidy: _core.Observations, model: Distribution) -> Iterator[Note]:
    window = tidy.window
    if window.lower.size:
        seen = float(np.sum(model.cdf(window.upper) - model.cdf(window.lower)))
        if seen < 1e-3:
            yield (
                "the fit puts nearly all its mass where the counts are unknown; the data determine "
                f"only its shape over the known intervals, {_UNKNOWN_MEAN} or quantiles",
                IdentifiabilityWarning,
            )
            return
    ends = (tidy.exact.times, tidy.censored.times, tidy.intervals.upper)
    last = max(float(part.max(initial=0)) for part in ends)
    # What lies beyond the data has a hazard of about S / mean, so this many of it were seen to end.
    mean = model.mean()
    if mean > 2 * last and tidy.total_weight() * model.sf(last) ** 2 * last / mean < 0.05:
        yield (
            f"the mean rests on a tail that the data, which end at {last:.6g}, do not show; trust "
            f"the fit only up to that time, {_UNKNOWN_MEAN} or high quantiles",
            IdentifiabilityWarning,
        )


def _note_early_mass(tidy: _core.Observations, model: Distribution) -> Iterator[Note]:
    entries = tidy.entries
    if not math.isclose(entries.weights.sum(), tidy.total_weight()):  # some were seen from zero
        return
    first = float(entries.times[0])
    if model.cdf(first) > 0.5:
        yield (
            f"the fit puts most of its mass before {first:.6g}, the earliest entry; trust only "
            f"the life that remains from then on, {_UNKNOWN_MEAN} or quantiles from zero",
            IdentifiabilityWarning,
        )


def notes_on(
    data: Data, rows: _core.Observations, model: Distribution, order: int
) -> Iterator[Note]:
    tidy = rows.tidy()
    yield from note_zeros(*data._zeros)
    yield from _note_spread(tidy, order)
    yield from _note_hidden_mass(tidy, model)
    yield from _note_early_mass(tidy, model)
