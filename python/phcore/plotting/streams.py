"""A stream with its regimes and changes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import as_choice, as_vector, non_negative
from ..errors import InputError
from ..online import OnlineFit
from .canvas import MODEL, OTHER, Axes, label, panels, scatter, whole_ticks


def plot_stream(
    stream: OnlineFit, kind: str | None = None, *, values: ArrayLike = (), ax: Any = None
) -> Axes:
    """A stream keeps no values, so the caller gives them: all, or the latest."""
    as_choice("kind", kind or "changes", ["changes"])
    latest, segments = non_negative("values", as_vector("values", values)), stream.segments
    if not segments:
        raise InputError("the stream has had no positive value, so there is nothing to draw")
    if latest.size > stream.count:
        raise InputError(f"values has {latest.size} entries; the stream has had {stream.count}")
    ax = panels(ax)
    scatter(ax, np.arange(stream.count - latest.size, stream.count), latest, "values")
    edges = [0, *(segment.stop for segment in segments)]
    low, high = np.array([segment.model.ppf([0.05, 0.95]) for segment in segments]).T
    band = {"fill": True, "color": MODEL, "alpha": 0.15, "linewidth": 0}
    ax.stairs(high, edges, baseline=low, label="model: 5% to 95%", **band)
    means = [segment.model.mean() for segment in segments]
    ax.stairs(means, edges, baseline=None, color=MODEL, linewidth=2, zorder=3, label="model: mean")
    for moment, style in (("began", "-"), ("noticed", ":")):
        if places := [getattr(change, moment) for change in stream.alarms]:
            across = {"transform": ax.get_xaxis_transform(), "color": OTHER, "linewidth": 1}
            ax.vlines(places, 0, 1, linestyle=style, label=f"change {moment}", **across)
    ax.set(xlim=(0, stream.count), yscale="log")
    whole_ticks(ax.xaxis)
    return label(ax, "Stream and its changes", "position in the stream", "value", "outside")
