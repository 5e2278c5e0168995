"""The fast path for text whose rows are all alike, through NumPy's parser."""

import contextlib
import functools
import itertools
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .cells import Cell, decimal_mark, is_number
from .header import Head, Record, headed, is_total
from .messages import counted
from .sheet import COMMA_NOTE, Cells, Sheet

_BLOCK_CHARACTERS = 1 << 16
_MOST_COLUMNS = 100
_TEXT_SUFFIXES = ("", ".csv", ".tsv", ".txt", ".dat", ".log", ".trace")
_NOT_A_ROW = re.compile(r"\n(?=\n|#+ )([^\n]*)")


def _lines(text: str) -> Iterator[str]:
    """A block at a time, which bounds the memory."""

    def blocks() -> Iterator[list[str]]:
        start = 0
        while start < len(text):
            end = text.find("\n", start + _BLOCK_CHARACTERS)
            end = len(text) if end < 0 else end
            yield text[start:end].split("\n")
            start = end + 1

    return itertools.chain.from_iterable(blocks())


def _parsed(
    body: str, path: Path | None, skipped: int, delimiter: str, numeric: list[bool]
) -> list[Cells] | None:
    """The columns, if each line is one row, with plain numbers wherever they are expected."""
    load = functools.partial(
        np.loadtxt,
        dtype=[(str(k), float if is_numeric else object) for k, is_numeric in enumerate(numeric)],
        delimiter=None if delimiter == " " else delimiter,
        quotechar='"' if '"' in body else None,
        comments=None,
        ndmin=1,
    )
    table: Any = None
    try:
        with warnings.catch_warnings(action="error"):
            if path is not None and path.suffix.lower() in _TEXT_SUFFIXES:
                with contextlib.suppress(UnicodeError, OSError):  # NumPy is fastest from a file
                    table = load(path, skiprows=skipped, encoding="utf-8-sig")
            if table is None:
                table = load(_lines(body))
    except (ValueError, UserWarning):
        return None
    if len(table) != body.count("\n") + 1:
        return None
    return [
        table[str(k)] if is_numeric else list(map(str.strip, table[str(k)]))
        for k, is_numeric in enumerate(numeric)
    ]


def _decimal(body: str, sample: list[Cell], delimiter: str) -> str | None:
    """The decimal mark, where the first rows leave no doubt of it."""
    marks = set(map(decimal_mark, sample))
    if delimiter != "," and "," in body and ("," in marks or delimiter == ";"):
        return None if "." in body else ","
    return (
        "." if "," not in marks and (delimiter != ";" or "." in marks or "." not in body) else None
    )


def _without_remarks(body: str, first: int, sheet: Sheet) -> str:
    """Leave out empty lines and comments, and number the rows that remain."""
    left_out, row, place, comments = [], 0, 0, 0
    for line in _NOT_A_ROW.finditer(body):
        row += body.count("\n", place, line.end())
        place, comments = line.end(), comments + bool(line[1])
        left_out.append(row)
    sheet.rows = first + np.delete(np.arange(body.count("\n") + 1), left_out)
    sheet.empty_rows = len(left_out) - comments
    if comments:
        sheet.notes.append(f"{counted(comments, 'comment line')} left out")
    return _NOT_A_ROW.sub("", body)


def from_regular_text(
    source: str,
    text: str,
    path: Path | None,
    records: Sequence[Record],
    head: Head,
    delimiter: str,
    decimal: str | None,
) -> Sheet | None:
    """The table whose first rows are `records`; None if it must be read cell by cell."""
    if head.body + 1 >= len(records):
        return None
    (first, cells), sheet = records[head.body], headed(source, records, head)
    if len(cells) != len(sheet.names or cells) or len(cells) > _MOST_COLUMNS:
        return None
    body = text.split("\n", first - 1)[-1].rstrip("\n ")
    sample = [cell for _, row in records[head.body :] for cell in row[:_MOST_COLUMNS]]
    decimal, numeric = decimal or _decimal(body, sample, delimiter), list(map(is_number, cells))
    if decimal is None or not any(numeric) or (delimiter == " " and not all(numeric)):
        return None
    if decimal == ",":
        if delimiter == "," or "." in body or not all(numeric):
            return None
        if "," in body:
            body, path = body.replace(",", "."), None
            sheet.note(COMMA_NOTE)
    if "\n\n" in body or "#" in body:
        body, path = _without_remarks(body, first, sheet), None
    columns = _parsed(body, path, first - 1, delimiter, numeric)
    if columns is None or is_total([column[-1] for column in columns]):
        return None
    sheet.cells = columns
    if not len(sheet):
        sheet.rows = range(first, first + len(columns[0]))
    if len(columns) > 1:
        sheet.empty_rows = 0
    elif head.body:
        sheet.empty_rows += first - records[head.body - 1][0] - 1
    return sheet
