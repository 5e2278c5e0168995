"""A data frame of pandas, Polars or Arrow, or a dictionary of columns."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._arguments import show
from ..errors import InputError
from .cells import as_cell
from .sheet import Cells, Sheet


def _cells(name: object, values: Any, notes: list[str]) -> Cells:
    array = np.asarray(values, object if isinstance(values, list | tuple) else None)
    if array.ndim != 1 or (array.size and isinstance(array[0], list | tuple)):
        raise InputError(f"the data frame's column {show(name)} must have one dimension")
    if array.dtype.kind in "biuf":
        return array.astype(float)
    if array.dtype.kind == "m":
        notes.append(f"column {show(name)} is read in seconds")
        return np.asarray(array / np.timedelta64(1, "s"))
    return [as_cell(value) for value in (array.astype(str) if array.dtype.kind == "M" else array)]


def from_columns(frame: Any) -> Sheet:
    if hasattr(frame, "iloc"):
        pairs = list(frame.items())
        index = frame.index
        if (index.name is not None or index.dtype.kind == "M") and index.name not in frame.columns:
            pairs.insert(0, (index.name or "date", index))
    else:
        names = (
            frame if isinstance(frame, Mapping) else getattr(frame, "column_names", frame.columns)
        )
        pairs = [(name, frame[name]) for name in names]
    notes: list[str] = []
    cells = [_cells(name, values, notes) for name, values in pairs]
    lengths = {len(column) for column in cells}
    if len(lengths) != 1 or lengths == {0}:
        raise InputError(
            f"the data frame's columns have the lengths {sorted(lengths)}; they must have one "
            "length, of at least 1"
        )
    names = [str(name).strip() for name, _ in pairs]
    return Sheet("the data frame (rows from 0)", names, cells, range(lengths.pop()), notes=notes)
