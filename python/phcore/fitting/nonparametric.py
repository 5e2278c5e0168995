"""The distribution that lifetimes show without a model: Kaplan and Meier's, or Turnbull's."""

import numpy as np

from .. import _core
from .._arguments import Flags, Floats


def kaplan_meier(
    times: Floats, event: Flags, entry: Floats, weights: Floats | None = None
) -> tuple[Floats, Floats]:
    """The distinct times of events, and the product-limit survival after each."""
    counts = np.ones(times.size) if weights is None else weights
    at, places = np.unique(times, return_inverse=True)
    entered = np.searchsorted(at, entry, "right") * (entry > 0)
    at_risk = np.bincount(places, counts)[::-1].cumsum()[::-1]
    at_risk -= np.bincount(entered, counts, at.size + 1)[::-1].cumsum()[::-1][1:]
    ended = np.bincount(places, counts * event)
    seen = ended > 0
    return at[seen], np.cumprod(1 - ended[seen] / np.maximum(at_risk, ended)[seen])


def turnbull(
    lower: Floats, upper: Floats, entry: Floats, counts: Floats
) -> tuple[Floats, Floats, Floats]:
    """The ends of the innermost intervals, and their masses. Equal ends are an exact value."""
    lower = np.where(lower == upper, np.nextafter(lower, -np.inf), np.maximum(lower, entry))
    ends = np.concatenate([upper, entry[entry > 0]])
    points = np.union1d(lower, ends)
    inner = np.isin(points[:-1], lower) & np.isin(points[1:], ends)
    left, right = points[:-1][inner], points[1:][inner]
    starts, stops = np.searchsorted(left, lower), np.searchsorted(right, upper, "right")
    entered = np.searchsorted(left, entry) * (entry > 0)
    masses = _core.turnbull_masses(starts, stops, entered, counts, left.size)
    return np.where(np.nextafter(left, np.inf) == right, right, left), right, masses
