"""Axes, and the look that the pictures share."""

import io
from typing import Any, TypeAlias

import numpy as np

from .._arguments import Floats, show
from .._messages import import_extra
from ..errors import InputError

#: A `matplotlib.axes.Axes`; matplotlib is imported only to draw.
Axes: TypeAlias = Any

DATA, MODEL, OTHER, FILL = "#333333", "#0072b2", "#d55e00", "#c8c8c8"
POINTS = 400
_MOST_DOTS = 20_000


def panels(ax: Any, rows: int = 1, columns: int = 1) -> Any:
    """The caller's axes, or those of a new figure: one, or an array of them."""
    pyplot = import_extra("matplotlib.pyplot", "plot", "plotting")
    if ax is None:
        size = (7, 4.4) if rows * columns == 1 else (5 * columns, 3.7 * rows)
        return pyplot.subplots(rows, columns, figsize=size, layout="constrained")[1]
    given = np.ravel(np.asarray(ax, object))
    if given.size != rows * columns or not all(isinstance(one, pyplot.Axes) for one in given):
        raise InputError(f"ax is {show(ax)}; it must be {rows * columns} of matplotlib's axes")
    return given[0] if given.size == 1 else np.asarray(ax, object)


def panels_and_one() -> tuple[Any, Axes]:
    """2 × 2 axes in a new figure, and large ones beside them."""
    pyplot = import_extra("matplotlib.pyplot", "plot", "plotting")
    layout = {"figsize": (14, 7), "width_ratios": [1, 1, 1.3], "layout": "constrained"}
    named = pyplot.subplot_mosaic("abz;cdz", **layout)[1]
    return np.array([[named[name] for name in row] for row in ("ab", "cd")]), named["z"]


def picture_bytes(axes: Any, file_format: str) -> bytes:
    """The figure of these axes as a file's content. The figure is closed."""
    figure, content = np.ravel(axes)[0].figure, io.BytesIO()
    try:
        figure.savefig(content, format=file_format, dpi=130)
    finally:
        import_extra("matplotlib.pyplot", "plot", "plotting").close(figure)
    return content.getvalue()


def literal(text: object) -> str:
    """Text that matplotlib shows as it is, and does not read as a formula."""
    return "".join(c if c.isprintable() else " " for c in str(text)).replace("$", r"\$")


def label(ax: Axes, title: str, x: str, y: str, legend: str | None = "best") -> Axes:
    ax.set(title=title, xlabel=x, ylabel=y)
    ax.grid(alpha=0.25)
    ax.set_axisbelow(True)
    if legend == "outside":  # where dots fill the axes
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)
    elif legend:
        ax.legend(loc=legend, fontsize="small")
    return ax


def scatter(ax: Axes, positions: Any, values: Floats, name: str) -> None:
    """Dots for a logarithmic axis, evenly thinned if they are many. A zero is drawn at the foot."""
    step = 1 + values.size // _MOST_DOTS
    x, y = positions[::step], values[::step]
    size = float(np.clip(60 / np.sqrt(y.size + 1), 1, 4))
    style = {"color": DATA, "alpha": 0.6, "markeredgewidth": 0, "rasterized": y.size > 2000}
    if y.any():
        name += f" (one in {step:,})" * (step > 1)
        ax.plot(x[y > 0], y[y > 0], "o", markersize=size, label=name, **style)
    if not y.all():
        foot = {"transform": ax.get_xaxis_transform(), "label": "zero"}
        ax.plot(x[y == 0], y[y == 0] + 0.015, "v", markersize=4, **foot, **style)


def whole_ticks(axis: Any) -> None:
    axis.get_major_locator().set_params(integer=True)
