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
    """The columns, if there are plain numbers wherever they are expected."""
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


def _lines_that_begin(body: str, opening: str) -> list[int]:
    """Their numbers from 0, the first line aside."""
    numbers, row, place = [], 0, 0
    while (found := body.find("\n" + opening, place)) >= 0:
        row += body.count("\n", place, found + 1)
        place = found + 1
        numbers.append(row)
    return numbers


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
    empty = _lines_that_begin(body, "\n")
    if comments := _lines_that_begin(body, "# ") if "#" in body else []:
        body, path = re.sub(r"\n# .*", "\n", body), None
        sheet.notes.append(f"{counted(len(comments), 'comment line')} left out")
    sheet.rows = range(first, first + body.count("\n") + 1)
    if empty or comments:
        sheet.rows = np.delete(np.arange(first, sheet.rows.stop), empty + comments)
    columns = _parsed(body, path, first - 1, delimiter, numeric)
    if columns is None or len(columns[0]) != len(sheet):
        return None
    if is_total([column[-1] for column in columns]):
        return None
    sheet.cells = columns
    if len(columns) == 1:
        sheet.empty_rows = len(empty) + (head.body and first - records[head.body - 1][0] - 1)
    return sheet
