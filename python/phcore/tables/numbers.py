"""A column as numbers, with its decimal mark found."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from .._arguments import Flags, Floats
from .._messages import option
from .cells import Cell, as_bounds, as_number, decimal_mark, is_missing, is_number
from .moments import as_duration
from .table import Column
from .values import LIST_MARK, Dates, Text

_NO_MARK = "\n"
FORMULA = "is a formula that was never calculated; open and save the file in a spreadsheet"


def _spelled(cell: Cell) -> tuple[Cell, ...]:
    return as_bounds(cell) or (cell,)


def _marks(cells: list[Cell]) -> list[str]:
    marks = (decimal_mark(number) for cell in cells for number in _spelled(cell))
    return [mark for mark in marks if mark]


def _decimal(column: Column, text: Text) -> str:
    """The mark that the column shows. Only cells like 1.234 and 1,234 leave it open."""
    table = column.table
    if table.decimal is not None:
        return table.decimal
    if shown := _marks(column.sample):
        return shown[0]
    marked = np.isnan(text.plain_numbers(_NO_MARK))
    elsewhere = {mark for other in table.columns for mark in _marks(other.sample)}
    semicolons = table.delimiter == ";"
    odd = text[np.isnan(text.plain_numbers("."))].distinct.values
    has_others = any(re.search(r"\d[.,]\d", str(cell)) for cell in odd)
    if not (has_others or semicolons or "," in elsewhere):
        return "."
    doubtful, marks = [], set()
    cells, codes = text[marked].distinct
    for code, cell in enumerate(cells):
        if shown := _marks([cell]):
            return shown[0]
        written = "".join(map(str, filter(is_number, _spelled(cell))))
        if "." in written or "," in written:
            doubtful.append(code)
            marks |= set(written) & {".", ","}
    if not doubtful:
        return "."
    rows = np.flatnonzero(marked)[np.isin(codes, doubtful)]
    if marks == {"."}:
        grouped = semicolons and rows.size < (~column.missing()).sum()
        if "," not in elsewhere and ("." in elsewhere or not grouped):
            return "."
    elif marks == {","} and ("." in elsewhere) != ("," in elsewhere or semicolons):
        return "." if "." in elsewhere else ","
    return column.fail(
        rows[0],
        "may have a decimal mark or a mark for thousands; name the decimal mark with "
        f"{option('decimal', '.')} or {option('decimal', ',')}",
        as_written=True,
    )


def _parsed(column: Column, text: Text) -> tuple[Floats, Flags, str]:
    """The numbers, the rows that hold something else, and the decimal mark."""
    if column.table.decimal is None and not _marks(column.sample):
        whole = text.plain_numbers(_NO_MARK)
        if not (odd := np.isnan(whole)).any():
            return whole, odd, "."
    decimal = _decimal(column, text)
    values = text.plain_numbers(decimal)
    odd = np.isnan(values)
    if odd.any():
        values, (cells, codes) = values.copy(), text[odd].distinct
        read = [as_number(cell, decimal) for cell in cells]
        values[odd] = np.array(read, float)[codes]
        odd[odd] = np.array([number is None for number in read])[codes]
    return values, odd, decimal


def _refuse(column: Column, odd: Flags, decimal: str) -> None:
    if decimal == ",":
        column.table.note("the decimal mark is a comma")
    if odd.any():
        cell = column.cell(row := int(np.argmax(odd)))
        if is_number(cell):
            problem = f"is not a number with this column's decimal mark, {decimal!r}"
            column.fail(row, problem, as_written=True)
        if LIST_MARK in str(cell):
            column.fail(row, "is a list; a column of numbers must have one dimension")
        column.fail(row, FORMULA if str(cell).startswith("=") else "is not a number")


def clock_parts(
    column: Column, read: Callable[[Cell], float | None], problem: str
) -> tuple[Floats, Any]:
    """Each cell in two parts: whole seconds, and the nanoseconds beyond them."""
    assert isinstance(column.values, Text)
    hours, nanoseconds = column.values.without_clocks
    seconds = hours.map(read)
    if (odd := np.isnan(seconds) & ~hours.map(is_missing, bool)).any():
        column.fail(int(np.argmax(odd)), problem)
    return seconds, nanoseconds


def numbers(column: Column) -> Floats:
    """NaN where a value is missing. Durations are in seconds."""
    values = column.values
    if isinstance(values, Dates):
        column.fail(0, "is not a number")
    if isinstance(values, np.ndarray):
        if values.dtype.kind != "m":
            return values.astype(float, copy=False)
        column.table.note(f"{column} is read in seconds")
        return np.asarray(values / np.timedelta64(1, "s"))
    if column.holds_clocks:
        problem = "is not a number, nor written as h:mm:ss"
        seconds, nanoseconds = clock_parts(column, as_duration, problem)
        column.table.note(f"{column} is read in seconds")
        return np.asarray((seconds * 1e9 + nanoseconds) / 1e9)
    parsed, odd, decimal = _parsed(column, values)
    _refuse(column, odd, decimal)
    return parsed


def bounds(column: Column) -> tuple[Floats, Floats]:
    """The two ends of cells like 300+, <10 and 10-20. Of plain numbers, one array twice."""
    if not isinstance(column.values, Text) or column.holds_clocks:
        return (numbers(column),) * 2
    low, odd, decimal = _parsed(column, column.values)
    high = low
    if odd.any():
        high, (cells, codes) = low.copy(), column.values[odd].distinct
        ends = [[as_number(end, decimal) for end in as_bounds(cell) or "xx"] for cell in cells]
        low[odd], high[odd] = np.array(ends, float)[codes].T
    _refuse(column, odd & np.isnan(low + high), decimal)
    return low, high


def glance(column: Column, most: int | None = None) -> Floats:
    """Roughly, the numbers of a column that has no role yet; NaN for all else. It never fails.

    With `most`, only about so many, evenly spread.
    """
    values = column.values
    if most is not None and len(values) > 2 * most:
        values = values[:: len(values) // most]
    if not column.holds_numbers or isinstance(values, Dates):
        return np.full(len(values), np.nan)
    if isinstance(values, Text):
        return values.plain_numbers(column.table.decimal or [*_marks(column.sample), "."][0])
    return np.full(len(values), np.nan) if values.dtype.kind == "m" else values.astype(float)


def holds_counts(column: Column) -> bool:
    """Whole numbers that are not negative, as far as a glance shows."""
    first = [as_number(cell, ".") for cell in column.sample]
    if not column.holds_numbers or any(number and number % 1 != 0 for number in first):
        return False
    values = glance(column, most=10_000)
    known = values[np.isfinite(values)]
    return bool(known.size and known.min() >= 0 and (known == np.floor(known)).all())


def numbers_rows(column: Column) -> bool:
    """Whether it holds 1, 2, 3, ..."""
    rows = len(column.table)
    if rows <= 2 or as_number(column.cell(rows - 1), ".") not in (rows, None):
        return False
    return bool((glance(column) == np.arange(rows) + 1).all())


def present(column: Column, values: Floats) -> Floats:
    advice = f"fill it in, or leave such rows out with {option('drop_missing', True)}"
    column.require(~np.isnan(values), "is a missing value", advice)
    return values


def amounts(column: Column, values: Floats | None = None) -> Floats:
    """Numbers that are all there, finite and not negative."""
    values = numbers(column) if values is None else values
    if not (values.min(initial=0) >= 0 and values.max(initial=0) < np.inf):
        column.require(present(column, values) >= 0, "is negative")
        column.require(values < np.inf, "is not finite")
    return values


def counts(column: Column) -> Floats:
    """Like `amounts`, but NaN is an unknown count."""
    values = numbers(column)
    unknown = np.isnan(values)
    amounts(column, np.where(unknown, 0, values))
    if unknown.all():
        column.table.fail(f"{column} holds no values")
    return values
