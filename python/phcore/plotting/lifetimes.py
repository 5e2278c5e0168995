"""A distribution, alone or against the data that it was fitted to."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arguments import Floats, as_choice, as_integer
from ..approximation import Approximation
from ..approximation.target import Target
from ..data import Data, Grouped
from ..fitting import BoundedEstimate, Fit, Selection
from ..fitting.base import Result
from ..fitting.bounds import Reach
from ..tables.coerce import as_data
from .canvas import (
    DATA,
    FILL,
    MODEL,
    OTHER,
    POINTS,
    Axes,
    label,
    panels,
    panels_and_one,
    whole_ticks,
)
from .estimates import Estimate, estimate, from_nodes
from .weibull import probability_plot

#: The time axis is logarithmic where the 99% quantile is this many times the median.
_LONG_TAIL = 20
_MOST_STEPS = 3000
_MOST_BARS = 80


@dataclass(frozen=True)
class _Picture:
    model: Any
    data: Data | None = None
    seen: Estimate | None = None
    target: Target | None = None
    bins: int | None = None
    log_time: bool | None = None
    bounds: Callable[[Floats], BoundedEstimate] | None = None

    def _quantile(self, share: float) -> float:
        return float(self.model.ppf(share)) if self.seen is None else self.seen.quantile(share)

    @functools.cached_property
    def is_discrete(self) -> bool:
        return hasattr(self.model, "pmf")

    @functools.cached_property
    def is_logarithmic(self) -> bool:
        if self.log_time is not None:
            return self.log_time
        return self._quantile(0.99) > _LONG_TAIL * self._quantile(0.5) > 0

    @functools.cached_property
    def is_sampled(self) -> bool:
        return self.seen is not None and self.seen.name != "target"

    def span(self, share: float) -> tuple[float, float]:
        """Of the data up to this share of them; all, if they are few or censored."""
        low, high = 0.0, self._quantile(share)
        if self.seen is not None and self.is_sampled:
            whole = share > 0.999 or self.seen.last < 1.5 * high or isinstance(self.data, Grouped)
            low, high = self.seen.first, self.seen.last if whole else high
        high = 1.04 * high or float(self.model.ppf(share))
        high = max(high, 2, low + 1) if self.is_discrete else high
        if self.is_logarithmic:
            low = max(
                low, 0.8 * self._quantile(0.002) or float(self.model.ppf(0.002)), high * 1e-12
            )
        return min(low, high / 1.05), high

    def grid(self, low: float, high: float, points: int = POINTS) -> Floats:
        return np.asarray((np.geomspace if self.is_logarithmic else np.linspace)(low, high, points))

    def curve(self, ax: Axes, times: Floats, values: Floats) -> None:
        order = getattr(self.model, "order", None)
        ax.plot(times, values, color=MODEL, label="model" + (f", order {order}" if order else ""))
        for place, cut in enumerate(getattr(self.model, "cuts", ())):
            name = None if place else "cut-point"
            ax.axvline(cut, color=OTHER, linewidth=0.8, linestyle=":", label=name)
        if self.is_discrete and times.size <= _MOST_BARS:
            ax.plot(times, values, ".", color=MODEL)
        ax.set(xscale="log" if self.is_logarithmic else "linear", xlim=(times[0], times[-1]))

    def _edges(self, low: float, high: float) -> Floats:
        assert self.seen is not None
        assert self.data is not None
        if isinstance(self.data, Grouped):
            return np.asarray(np.maximum(self.data.breaks[self.data.breaks < np.inf], low))
        usual = 2 * self.data.total_weight ** (1 / 3) * (2 if self.seen.name == "data" else 1)
        bins = self.bins or int(np.clip(usual, 5, 60) if self.is_sampled else 40)
        edges = self.grid(low, high, bins + 1)
        if self.is_sampled and not (self.seen.upper % 1).any():  # whole numbers fall inside a bar
            if self.is_logarithmic:
                return np.asarray(np.unique(np.floor(edges)) + 0.5)
            width = np.ceil(
                (high - low) / (self.bins or (_MOST_BARS if self.is_discrete else bins))
            )
            return np.append(low, np.arange(np.floor(low) + width + 0.5, high + width, width))
        return edges

    def density(self, ax: Axes) -> Axes:
        """On a logarithmic axis it is that of log time, so that areas stay probabilities."""
        low, high = self.span(0.99 if self.is_sampled else 0.995)
        scale = np.log if self.is_logarithmic else np.asarray
        times, tallest = self.grid(low, high), 0.0
        if self.is_discrete:
            times = np.unique(np.maximum(np.round(times), 1))
        stretch = times if self.is_logarithmic else 1
        if self.target is not None:
            exact = self.target.pdf(times) * stretch
            ax.plot(times, exact, color=OTHER, linewidth=3, alpha=0.5, label="target")
        elif self.seen is not None:
            ends = self._edges(low, high)
            ends = np.unique(np.floor(ends) if self.is_discrete else ends)
            edges = ends + 0.5 * self.is_discrete  # a whole number stands in the middle of its bar
            heights = np.diff(np.where(ends > 0, self.seen.cdf(ends), 0)) / np.diff(scale(edges))
            if isinstance(self.data, Grouped):
                cells = np.searchsorted(self.data.breaks, ends[1:]) - 1
                heights[np.isnan(self.data.counts)[cells]] = 0
            name = "data" if isinstance(self.data, Grouped) else self.seen.name
            ax.stairs(heights, edges, fill=True, color=FILL, label=name)
            tallest = heights.max(initial=0)
        values = (self.model.pmf if self.is_discrete else self.model.pdf)(times) * stretch
        self.curve(ax, times, values)
        # A spike at zero must not flatten the rest.
        top = max(tallest, min(values.max(), 2 * max(tallest, values[times.size // 100 :].max())))
        ax.set(xlim=(low, high), ylim=(0, 1.08 * top or 1))
        quantity = "probability" if self.is_discrete else "density"
        return label(
            ax,
            "Probabilities" if self.is_discrete else "Density",
            "time",
            "density of log time" if self.is_logarithmic else quantity,
        )

    def _tail(self, ax: Axes, share: float, *, upper: bool) -> None:
        times = self.grid(*self.span(share))
        if (seen := self.seen) is not None:
            cells = _thinned(seen.after)
            x = np.column_stack([seen.lower[cells], seen.upper[cells]]).ravel()
            y = np.column_stack(
                [np.append(seen.before[0], seen.after[cells][:-1]), seen.after[cells]]
            )
            x = np.concatenate([[min(seen.first, x[0])], x, [seen.last]])
            y = np.concatenate([y[0, :1], y.ravel(), y[-1, 1:]])
            if upper and seen.lower[-1] < seen.upper[-1]:  # a slope to 0 has no place on this scale
                y[y == 0] = np.nan
            ax.plot(x, y if upper else 1 - y, color=DATA, linewidth=1, label=seen.name, zorder=3)
        self.curve(ax, times, (self.model.sf if upper else self.model.cdf)(times))

    def cdf(self, ax: Axes) -> Axes:
        self._tail(ax, 0.995, upper=False)
        top = max(
            float(np.nanmax(line.get_ydata())) for line in ax.lines if len(line.get_ydata()) > 2
        )
        ax.set_ylim(0, 1.02 if top > 0.5 else 1.2 * top or 1)
        return label(ax, "Distribution function", "time", "P(X ≤ t)", "lower right")

    def survival(self, ax: Axes) -> Axes:
        share = 1 if self.is_sampled else 1 - 1e-5
        self._tail(ax, share, upper=True)
        floor = 1e-5
        if self.seen is not None and self.is_sampled:
            levels = np.append(self.seen.before, self.seen.after)
            floor = levels[levels > 1e-14].min(initial=1) / 2
        if floor > 0.25:  # so few have ended that a logarithmic axis would show a flat line
            drop = 1 - min(2 * floor, float(self.model.sf(ax.get_xlim()[1])))
            ax.set_ylim(1 - 1.15 * drop - 1e-12, 1 + 0.04 * drop)
            ax.ticklabel_format(axis="y", useOffset=False)
        else:
            ax.set(yscale="log", ylim=(floor, floor**-0.03))
        return label(ax, "Survival", "time", "P(X > t)", "lower left")

    def _positions(self) -> tuple[Any, Floats]:
        """Which steps of the data are drawn as points, and the survival at which each stands."""
        seen = self.seen
        assert seen is not None
        cells = _thinned(seen.after)
        # A point stands at the middle of its jump; a cell fixes the survival only at its end.
        levels = np.where(seen.lower < seen.upper, seen.after, (seen.before + seen.after) / 2)[
            cells
        ]
        margin = 1e-14 if self.is_sampled else 1e-4
        shown = (levels > margin) & (levels < 1 - margin)
        if seen.name == "Turnbull":  # most of its cells end without mass
            shown &= (seen.after < (1 - 1e-5) * seen.before)[cells]
        return cells[shown], levels[shown]

    def weibull(self, ax: Axes) -> Axes:
        points = None
        if self.seen is not None:
            cells, levels = self._positions()
            points = self.seen.upper[cells], levels, self.seen.name
        return probability_plot(ax, self.model, points, self.bounds)

    def qq(self, ax: Axes) -> Axes:
        seen = self.seen
        assert seen is not None
        cells, levels = self._positions()
        if self.is_discrete:  # a level that is the model's own must not fall to the next step
            levels = np.minimum(levels * (1 + 1e-4), (1 + levels) / 2)
        ours, theirs = self.model.isf(levels), seen.upper[cells]
        ax.plot(ours, theirs, "o", color=DATA, markersize=3, label=seen.name)
        both = np.concatenate([ours, theirs, [] if cells.size else self.span(0.99)])
        ends = [both[both > 0].min(), both.max()]
        ax.plot(ends, ends, color=MODEL, label="perfect fit")
        if self.is_logarithmic:
            ax.set(xscale="log", yscale="log")
        whose = "data" if self.is_sampled else "target"
        return label(ax, "Q-Q", "quantile of the model", f"quantile of the {whose}", "upper left")

    def hazard(self, ax: Axes) -> Axes:
        times = self.grid(*self.span(0.995))
        times = np.unique(np.maximum(np.round(times), 1)) if self.is_discrete else times
        self.curve(ax, times, self.model.hazard(times))
        ax.set_ylim(bottom=0)
        return label(ax, "Hazard", "time", "hazard")

    def draw(self, kind: str | None, ax: Any) -> Any:
        kinds = [
            "density",
            "cdf",
            "survival",
            *["qq"] * (self.seen is not None),
            "hazard",
            "weibull",
        ]
        if kind is None and (ax is None or np.size(ax) > 1):
            if ax is None and self.bounds is not None and not self.is_discrete:
                ax, beside = panels_and_one()
                self.weibull(beside)
            axes = panels(ax, 2, 2)
            for one, name in zip(axes.flat, kinds, strict=False):
                getattr(self, name)(one)
            return axes
        return getattr(self, as_choice("kind", kind or "density", kinds))(panels(ax))


def _thinned(survival: Floats) -> Any:
    """The positions of enough steps to draw, closer together in both tails."""
    size = survival.size
    if size <= _MOST_STEPS:
        return np.arange(size)
    ends = np.geomspace(1, size, _MOST_STEPS // 6).astype(int)
    even = np.searchsorted(-survival, -np.linspace(survival[0], survival[-1], _MOST_STEPS // 2))
    return np.unique(np.concatenate([ends - 1, size - ends, np.minimum(even, size - 1)]))


def _as_bins(bins: int | None) -> int | None:
    return None if bins is None else as_integer("bins", bins, 1, 10_000)


def plot_distribution(
    model: Any,
    kind: str | None = None,
    *,
    ax: Any = None,
    data: Any = None,
    bins: int | None = None,
    log_time: bool | None = None,
    _reach: Callable[[], Reach] | None = None,
) -> Any:
    observed = None if data is None else as_data(data)
    seen = None if observed is None else estimate(observed, model)
    bounds = None if _reach is None else lambda times: _reach().survival(times, 0.9, 0)
    return _Picture(model, observed, seen, None, _as_bins(bins), log_time, bounds).draw(kind, ax)


def plot_fit(result: Fit[Any], kind: str | None = None, **options: Any) -> Any:
    if "data" not in options and result.data is not None:
        options |= {"data": result.data, "_reach": lambda: result._reach}
    return plot_distribution(result.model, kind, **options)


def plot_approximation(
    result: Approximation,
    kind: str | None = None,
    *,
    ax: Any = None,
    target: Any = None,
    log_time: bool | None = None,
) -> Any:
    exact = None if target is None else Target(target)
    nodes = from_nodes(result.data)
    return _Picture(result.model, result.data, nodes, exact, None, log_time).draw(kind, ax)


def _order(result: Result[Any]) -> int:
    return int(getattr(result, "order", None) or result.model.order)


def plot_orders(selection: Selection, kind: str | None = None, *, ax: Any = None) -> Axes:
    as_choice("kind", kind or "orders", ["orders"])
    ax, chosen = panels(ax), selection.criterion
    orders = np.array([_order(result) for result in selection.fits])
    along = np.argsort(orders)
    lines = {name: [getattr(fit, name) for fit in selection.fits] for name in ("aic", "bic")}
    for name, scores in (lines | {chosen: list(selection.scores)}).items():
        color = MODEL if name == chosen else {"aic": DATA, "bic": OTHER}[name]
        ax.plot(orders[along], np.array(scores)[along], ".-", color=color, label=name.upper())
    best = _order(selection.best)
    ring = {"markersize": 12, "fillstyle": "none", "color": MODEL}
    ax.plot(best, min(selection.scores), "o", label=f"best: order {best}", **ring)
    whole_ticks(ax.xaxis)
    return label(ax, "Choice of order", "order", "criterion (lower is better)")
