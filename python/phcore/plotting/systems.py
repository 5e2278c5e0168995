"""A system's availability, or the probabilities of its states, over time."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Floats, as_choice, as_vector, non_negative
from ..errors import InputError
from ..markov import CTMC
from ..plants import RepairableSystem
from .canvas import DATA, MODEL, POINTS, Axes, label, literal, panels

_MOST_STATES = 10


def _drawn_times(times: ArrayLike) -> Floats:
    at = np.sort(non_negative("times", as_vector("times", times)))
    if not at.any():
        raise InputError("times must hold a positive time: the last to be drawn, or all of them")
    return np.linspace(0, at[0], POINTS) if at.size == 1 else at


def _mark_long_run(ax: Axes, limit: float) -> None:
    ax.axhline(limit, color=DATA, linewidth=0.8, linestyle="--", label=f"long run: {limit:.6g}")


def plot_plant(
    plant: RepairableSystem, kind: str | None = None, *, times: ArrayLike = (), ax: Any = None
) -> Axes:
    kind = as_choice("kind", kind or "unavailability", ["unavailability", "unreliability"])
    at, measure = _drawn_times(times), getattr(plant, kind)
    values = measure(at)
    ax = panels(ax)
    ax.plot(at, values, color=MODEL, label=kind)
    if kind == "unavailability":
        _mark_long_run(ax, measure(np.inf))
    ax.set_xlim(at[0], at[-1])
    return label(ax, kind.capitalize(), "time", "probability")


def plot_chain(
    chain: CTMC,
    kind: str | None = None,
    *,
    times: ArrayLike = (),
    states: Any = None,
    initial: Any = None,
    ax: Any = None,
) -> Axes:
    kinds = (
        ["states"]
        if states is None
        else ["availability", "unavailability", "reliability", "unreliability"]
    )
    kind = as_choice("kind", kind or kinds[0], kinds)
    at = _drawn_times(times)
    if states is None:
        rows = chain.transient(at, initial)
        shown = np.sort(np.argsort(-rows.max(axis=0), kind="stable")[:_MOST_STATES])
        ax = panels(ax)
        names = [f" {literal(chain.states[k])}" for k in shown]  # a leading _ would hide one
        ax.plot(at, rows[:, shown], label=names if shown.size > 1 else names[0])
        title = "States" if shown.size == rows.shape[1] else f"The {shown.size} likeliest states"
    else:
        up, title = chain._index.members("states", states), kind.capitalize()
        counted = ~up if kind == "unavailability" else up
        if kind.endswith("reliability"):
            values = getattr(chain, kind)(~up, at, initial)
        else:
            *values, limit = chain.probability(counted, [*at, np.inf], initial)
        ax = panels(ax)
        ax.plot(at, values, color=MODEL, label=kind)
        if kind.endswith("availability"):
            _mark_long_run(ax, limit)
        ax.ticklabel_format(axis="y", useOffset=False)
    ax.set_xlim(at[0], at[-1])
    return label(ax, title, "time", "probability")
