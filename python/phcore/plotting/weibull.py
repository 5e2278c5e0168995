"""The probability plot on which a Weibull law is a straight line."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._arguments import Floats
from ..fitting import BoundedEstimate
from .canvas import DATA, MODEL, Axes, label

_PERCENTS = (1e-4, 0.001, 0.01, 0.1, 1, 2, 5, 10, 20, 50, 90, 99, 99.99)


def _height(survival: Any) -> Floats:
    """log(−log S); the two ends lie just off any plot."""
    return np.asarray(np.log(-np.log(np.clip(survival, 1e-300, 1 - 1e-15))))


def probability_plot(
    ax: Axes,
    model: Any,
    points: tuple[Floats, Floats, str] | None,
    bounds: Callable[[Floats], BoundedEstimate] | None,
) -> Axes:
    """`points` are the data's times, their survival, and the estimate's name."""
    span = getattr(model, "positive", model).ppf([0.01, 0.99])
    if points is not None and (shown := points[0] > 0).any():
        times, survival = points[0][shown], points[1][shown]
        size = float(np.clip(40 / np.sqrt(times.size), 2, 5))
        ax.plot(
            times, _height(survival), "o", color=DATA, markersize=size, label=points[2], zorder=3
        )
        span = np.array([times[0], times[-1]])
    reach = max(span[1] / max(span[0], 1e-300), 1.5) ** 0.08
    # Where few have failed, the plot goes on towards the B10 life.
    last = max(span[1] * reach, min(float(model.ppf(0.12)), 10 * span[1]))
    grid = np.geomspace(max(span[0] / reach, 1e-300), last, 150)
    curve = _height(model.sf(grid))
    ax.plot(
        grid,
        curve,
        color=MODEL,
        label=f"model, order {model.order}" if hasattr(model, "order") else "model",
    )
    if bounds is not None:
        band = bounds(grid)
        edges = grid, _height(band.high), _height(band.low)
        beyond = np.convolve(band.extrapolated, np.ones(3), "same") > 0
        style = {"color": MODEL, "linewidth": 0}
        ax.fill_between(*edges, ~band.extrapolated, alpha=0.25, label="90% bounds", **style)
        if beyond.any():
            ax.fill_between(*edges, beyond, alpha=0.1, label="extrapolated", **style)
    heights = np.concatenate(
        [curve[curve > -30], *(line.get_ydata() for line in ax.lines[:-1]), curve[-1:]]
    )
    low, high = max(heights.min(), -16) - 0.3, min(heights.max() + 0.5, 2.4)
    ticks = _height(1 - np.array(_PERCENTS) / 100)
    kept = np.array([percent not in (2, 20) or high - low < 7 for percent in _PERCENTS])
    ax.set_yticks(ticks[kept], [f"{percent:g}%" for percent in np.array(_PERCENTS)[kept]])
    ax.set(xscale="log", xlim=(grid[0], grid[-1]), ylim=(min(low, high - 3), high))
    if grid[-1] < 30 * grid[0]:
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(
            lambda x, _: f"{x:g}" if grid[-1] < 4 * grid[0] or f"{x:e}"[0] in "25" else ""
        )
    return label(ax, "Weibull probability plot", "time", "ended", "upper left")
