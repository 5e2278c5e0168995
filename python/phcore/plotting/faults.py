"""Cumulative faults, with the fitted curve and the forecast."""

from typing import Any

import numpy as np

from .._arguments import as_choice, as_number
from ..data.faults import FaultData
from ..srm import Comparison, FaultFit
from ..srm.forecast import as_until
from ..srm.plans import end_of_plan
from ..tables.moments import DAY, date_of
from .canvas import DATA, MODEL, OTHER, POINTS, Axes, label, panels, whole_ticks


def _labelled(ax: Axes, data: FaultData, title: str) -> Axes:
    first_day = data._first_day
    time = "time" if first_day is None else f"days from {date_of(first_day * DAY)}"
    ax.set(xlim=(0, None), ylim=(0, None))
    whole_ticks(ax.yaxis)
    return label(ax, title, time, "faults found")


def _draw_found(ax: Axes, data: FaultData) -> None:
    times, counts = data._steps()
    found = np.nancumsum([0, *counts, 0])
    ax.step([0, *times, data.end], found, where="post", color=DATA, linewidth=1, label="found")


def plot_faults(data: FaultData, kind: str | None = None, *, ax: Any = None) -> Axes:
    as_choice("kind", kind or "found", ["found"])
    _draw_found(ax := panels(ax), data)
    return _labelled(ax, data, "Cumulative faults")


def _plot_ranking(ranking: Comparison, ax: Axes) -> Axes:
    behind = np.array(ranking.scores) - min(ranking.scores)
    ax.plot(behind, np.arange(behind.size), "o", color=MODEL, clip_on=False)
    ax.set_yticks(np.arange(behind.size), [str(result._candidate) for result in ranking.fits])
    ax.invert_yaxis()
    criterion = ranking.criterion.upper()
    return label(ax, "Ranking of the models", f"{criterion} above the best", "", None)


def plot_forecast(
    result: FaultFit | Comparison,
    kind: str | None = None,
    *,
    ax: Any = None,
    until: float | None = None,
    level: float = 0.9,
    regime: str | None = None,
    covariates: Any = None,
) -> Axes:
    pooled = isinstance(result, Comparison)
    as_choice("kind", kind or "forecast", ["forecast", *["ranking"] * pooled])
    if isinstance(result, Comparison) and kind == "ranking":
        return _plot_ranking(result, panels(ax))
    best: FaultFit = result.best if isinstance(result, Comparison) else result
    data = best.data
    last = (
        end_of_plan(data, covariates) or 1.5 * data.end
        if until is None
        else as_number("until", until)
    )
    as_until(last, data.end)  # so that an error names the caller's own value
    forecast = result.forecast(
        np.linspace(data.end, last, 50), level, regime=regime, covariates=covariates
    )
    _draw_found(ax := panels(ax), data)

    # The record lacks the faults of intervals that were not counted, and so does the curve.
    ends, counts = data._steps()
    times = np.union1d(np.linspace(0, data.end, POINTS), ends[np.isnan(counts)])
    expected = np.diff(best.model.mean_value(times))
    if np.isnan(counts).any():
        expected[np.isnan(counts)[np.searchsorted(ends, times[1:])]] = 0
    ax.plot(times, np.append(0, expected.cumsum()), color=MODEL, label=f"fit: {best._candidate}")

    name = "forecast, pooled over the models" if pooled else "forecast"
    ax.plot(forecast.until, data.found + forecast.mean, color=OTHER, label=name)
    band = data.found + forecast.low, data.found + forecast.high
    shade = {"color": OTHER, "alpha": 0.2, "linewidth": 0}
    ax.fill_between(forecast.until, *band, label=f"{100 * level:g}% interval", **shade)
    ax.axvline(data.end, color=DATA, linewidth=0.6, linestyle=":")
    ax.set_xlim(right=last)
    return _labelled(ax, data, "Cumulative faults")
