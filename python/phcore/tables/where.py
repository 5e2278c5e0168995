"""Choosing rows by their values."""

import re
from collections.abc import Iterable

import numpy as np

from .._arguments import Flags
from .._messages import ON_COMMAND_LINE
from .cells import Cell, as_number, is_missing
from .moments import as_moment
from .names import folded, names
from .states import truth
from .table import Column
from .values import LIST_MARK

#: Columns in which a tracker lists several items, with commas or semicolons.
LISTS = names("labels tags keywords components")


def items_of(column: Column, cell: Cell) -> list[str]:
    marks = "[,;]" if column.is_named(LISTS) else LIST_MARK
    return [item.strip() for item in re.split(marks, str(cell))]


def _equals(cell: Cell, wanted: object) -> bool:
    """Text in any case, numbers and dates in any spelling, and None for what is missing."""
    if isinstance(wanted, bool | np.bool_) or str(wanted).lower() in ("true", "false"):
        return truth(cell) == truth(wanted)
    text = "" if wanted is None else str(wanted).strip()
    if text in ("", "nan") or folded(str(cell)) == folded(text):
        return text not in ("", "nan") or is_missing(cell)
    if (number := as_number(text, ".")) is not None:
        return number in (as_number(cell, "."), as_number(cell, ",") if "," in str(cell) else None)
    moment = as_moment(text, local=True)
    return moment is not None and moment == as_moment(cell, local=True)


def _matching(column: Column, wanted: list[object]) -> Flags:
    def matches(cell: Cell) -> bool:
        parts = {cell, *items_of(column, cell)}
        return any(_equals(part, value) for part in parts for value in wanted)

    return column.distinct.map(matches, bool)


def matching(column: Column, wanted: object) -> Flags:
    """The rows whose cell, or an item of whose list, is the value or one of the values."""
    is_several = isinstance(wanted, Iterable) and not isinstance(wanted, str | bytes)
    values: list[object] = list(wanted) if is_several else [wanted]  # type: ignore[call-overload]
    if ON_COMMAND_LINE.get():  # where a list is written with commas, unless a cell has them
        values = [
            part
            for value in values
            for part in ([value] if _matching(column, [value]).any() else str(value).split(","))
        ]
    return _matching(column, values)
