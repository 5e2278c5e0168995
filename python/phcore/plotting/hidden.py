"""The periods that a hidden model finds in its data, and the correlation of gaps."""

from typing import Any

import numpy as np

from .._arguments import Floats, as_choice, as_integer
from ..errors import InputError
from ..hidden import MAP, ExponentialHMM, HiddenFit
from ..hidden.base import HiddenModel
from ..hidden.sequences import CountRun, GapRun
from .canvas import DATA, MODEL, OTHER, Axes, label, panels, scatter, whole_ticks
from .lifetimes import plot_orders

_MOST_IN_LEGEND = 10


def _periods(ax: Axes, model: HiddenModel, run: Any, states: Any) -> Axes:
    values = np.asarray(run.values, float)
    numbers, states = np.arange(1, values.size + 1), states[: values.size]
    firsts = np.flatnonzero(np.diff(states, prepend=-1))
    lengths, kinds = np.diff(firsts, append=states.size), states[firsts]
    for place, state in enumerate(np.unique(kinds)):
        spans = np.column_stack([firsts + 0.5, lengths])[kinds == state]
        name = f"state {state}" if place < _MOST_IN_LEGEND else None
        style = {"color": f"C{state % 10}", "alpha": 0.22, "linewidth": 0, "label": name}
        ax.broken_barh(
            spans, (0, 1), transform=ax.get_xaxis_transform(), rasterized=len(spans) > 500, **style
        )
    if isinstance(run, GapRun):
        scatter(ax, numbers, values, "gaps")
        ax.set_yscale("log")
    else:
        ax.plot(numbers, values, ".", color=DATA, markersize=3, rasterized=values.size > 2000)
        whole_ticks(ax.yaxis)
    if isinstance(model, ExponentialHMM):
        edges = np.append(firsts, states.size) + 0.5
        means = 1 / model.rates[kinds]
        ax.stairs(
            means, edges, baseline=None, color=OTHER, linewidth=1.5, label="mean of the state"
        )
    ax.set_xlim(0.5, values.size + 0.5)
    whole_ticks(ax.xaxis)
    quantity = {GapRun: "time between events", CountRun: "events"}.get(type(run), "symbol")
    return label(ax, "Decoded periods", "observation", quantity, "outside")


def _autocorrelation(ax: Axes, model: MAP, gaps: Floats, lags: int) -> Axes:
    centred = gaps / gaps.mean() - 1
    if not centred.any():
        raise InputError("the gaps are all equal, so they have no autocorrelation")
    at = np.arange(1, min(lags, gaps.size - 1) + 1)
    seen = [centred[lag:] @ centred[:-lag] / (centred @ centred) for lag in at]
    ax.plot(at, seen, "o", color=DATA, markersize=3, label="data")
    ax.plot(at, model.autocorrelation(at), color=MODEL, label="model")
    ax.axhline(0, color=DATA, linewidth=0.6)
    whole_ticks(ax.xaxis)
    return label(ax, "Autocorrelation of the gaps", "lag", "correlation")


def plot_hidden_model(
    model: HiddenModel,
    kind: str | None = None,
    *,
    data: Any = None,
    tail: Any = 0,
    sequence: int = 0,
    lags: int = 50,
    ax: Any = None,
) -> Axes:
    if data is None:
        raise InputError("data is None; a hidden model is drawn against its observations")
    sequences = model._sequences(data, tail)
    place = as_integer("sequence", sequence, 0, len(sequences.runs) - 1)
    run = sequences.runs[place]
    kinds = ["periods", *["autocorrelation"] * isinstance(run, GapRun)]
    if as_choice("kind", kind or "periods", kinds) == "autocorrelation":
        process: Any = model.to_map() if isinstance(model, ExponentialHMM) else model
        gaps = np.asarray(run.values, float)
        return _autocorrelation(panels(ax), process, gaps, as_integer("lags", lags, 1, 10_000))
    decoded = model.decode(data, tail)
    states = decoded[place] if sequences.several else decoded
    if isinstance(run, CountRun):  # a timed failure is an observation of its own
        states = states[run._marks["time"] > 0]
    return _periods(panels(ax), model, run, states)


def plot_hidden_fit(result: HiddenFit[Any], kind: str | None = None, **options: Any) -> Axes:
    if kind == "orders" and result.selection is not None:
        return plot_orders(result.selection, kind, **options)
    return plot_hidden_model(
        result.model, kind, **{"data": result.data, "tail": result.tail} | options
    )
