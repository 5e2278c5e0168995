"""A fitted distribution as tables: its quantiles and its parameters."""

import itertools
from typing import Any

import numpy as np

from .._arguments import Floats
from .._tables import Table

_SHARES = (0.01, 0.1, 0.5, 0.9, 0.99)
_MOST_ROWS = 30


def _columns(model: Any) -> tuple[dict[str, Floats], bool]:
    """The vectors, a matrix standing as its diagonal; and whether they leave a move untold."""
    given, is_discrete = model._arguments(), hasattr(model, "pmf")
    matrices = given.pop("Ts", [given.pop("T")] if "T" in given else [])
    cuts = [f"{cut:.6g}" for cut in given.pop("cuts", ())]
    spans = [f" to {cut}" for cut in cuts] + [f" after {cuts[-1]}" if cuts else ""]
    columns, untold = {name: np.atleast_1d(value) for name, value in given.items()}, False
    for span, T in zip(spans, matrices, strict=False):
        diagonal = T.diagonal()
        columns["stay" + span if is_discrete else "rate" + span] = abs(diagonal)
        untold |= not np.allclose(T.diagonal(1), (is_discrete - diagonal)[:-1], 1e-9, 0)
        untold |= bool(abs(T[-1:, :-1]).sum())
    return columns, untold


def describe_quantiles(model: Any) -> Table:
    times = [["time", *(f"{time:.6g}" for time in model.ppf(_SHARES))]]
    return Table("Quantiles of the model", times, ["share", *(f"{q:.0%}" for q in _SHARES)])


def describe_parameters(model: Any) -> Table | str:
    title = f"Parameters of the {type(model).__name__}"
    if getattr(model, "order", 0) > 2 * _MOST_ROWS:
        return f"{title}: --json and --save give its {model.order} phases"
    columns, untold = _columns(model)
    cells = ([f"{value:.6g}" for value in column] for column in columns.values())
    rows = [[str(k), *row] for k, row in enumerate(itertools.zip_longest(*cells, fillvalue=""), 1)]
    notes = ["--json and --save give the whole model"] * (untold or len(rows) > _MOST_ROWS)
    return Table(title, rows[:_MOST_ROWS], ["", *columns], notes)
