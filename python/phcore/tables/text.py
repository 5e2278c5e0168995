"""Delimited text: its separator and its rows."""

import collections
import re
from collections.abc import Collection

import numpy as np

from .. import _core
from ..errors import InputError
from .cells import Cell, as_bounds, as_number, is_number, is_value
from .header import Grid, Record, find_head, from_grid, is_remark, known_names
from .moments import as_duration, as_moment
from .names import bare_key
from .table import SAMPLE_ROWS, Table
from .values import Text

#: The separator of a table with one column; `decode` has removed it from the text.
_NONE = "\x1a"
_SAMPLE_CHARACTERS = 1 << 16
#: Between spaces, this mark is no cell of its own.
_COMMENT = re.compile(r"^[ \t]*#+[ \t]+", re.MULTILINE)


def _split(text: str, delimiter: str, most_rows: int = 2**62) -> tuple[Grid, int]:
    """The rows, and the line of a quotation mark that is never closed, or 0."""
    if delimiter == " " and "#" in text:
        text = _COMMENT.sub("#\xa0", text)
    elif not delimiter.isascii():
        text, delimiter = text.replace(delimiter, _NONE), _NONE
    content = text if text.isascii() else text.encode(errors="replace")
    store, firsts, lines, remarks, unclosed = _core.split_text(content, delimiter, most_rows)
    return Grid(Text(store, np.empty(0, np.int64)), firsts, lines, remarks), unclosed


def _sample(text: str, delimiter: str) -> list[Record]:
    """The first rows, however long their cells are."""
    length = _SAMPLE_CHARACTERS
    while True:
        grid, _ = _split(text[:length], delimiter, SAMPLE_ROWS + 1)
        if length >= len(text) or grid.lines.size > SAMPLE_ROWS:
            return grid.head()[:SAMPLE_ROWS]
        length *= 8


def _commas_are_decimal(text: str, known: Collection[str], decimal: str | None) -> bool:
    """Whether lines like 1,5 hold one number each."""
    lines = _sample(text, _NONE)
    head = find_head(lines, known)
    body = [str(cells[0]) for _, cells in lines[head.body :] if not is_remark(cells)]
    numbers = [line.strip("+<> ") for line in body if is_number(line.strip("+<> "))]
    if len(numbers) <= len(body) / 2:
        return False
    if head.header is not None:
        name = str(lines[head.header][1][0])
        if "," in name:
            return False
        if bare_key(name) in known:
            return True
    if decimal is not None:
        return decimal == "," or head.header is not None
    ragged = any("," not in line for line in numbers if line != "-1")
    padded = any(re.search(r",0\d", line) for line in numbers)
    return (ragged or padded) and all(as_number(line, ",") is not None for line in numbers)


def _separates(cells: list[Cell], delimiter: str) -> bool:
    whole = f"{delimiter.strip()} ".join(map(str, cells[:7]))
    if len(cells) < 2 or as_moment(whole) is not None or as_duration(whole) is not None:
        return False
    return as_bounds(whole) is None and any(map(is_value, cells[:50]))


def _find_delimiter(text: str, known: Collection[str], decimal: str | None) -> str:
    """Of those that split most rows of values, the one that gives the most rows one width."""
    scores: dict[str, float] = {}
    for delimiter in "\t;|, ":
        if delimiter not in text[:_SAMPLE_CHARACTERS] or (delimiter == " " and scores):
            continue
        if delimiter == "," and _commas_are_decimal(text, known, decimal):
            continue
        records = _sample(text, delimiter)
        head = find_head(records, known)
        body = [cells for _, cells in records[head.body :] if not is_remark(cells)]
        names = [] if head.header is None else records[head.header][1]
        split = sum(_separates(cells, delimiter) for cells in body)
        if delimiter != " " and all(len(cells) == 1 for cells in body):  # it may end each line
            split = text.count(delimiter + "\n", 0, _SAMPLE_CHARACTERS)
        if delimiter != " " and len(names) > 1 and any(is_value(cells[0]) for cells in body):
            split = max(split, len(body) * all(bare_key(str(name)) in known for name in names))
        if 2 * split >= len(body) > 0:
            width, rows = collections.Counter(map(len, body)).most_common(1)[0]
            scores[delimiter] = rows / len(body) + (len(names) >= width)
            if '"' in text[:_SAMPLE_CHARACTERS]:  # a cell may hold a table of its own
                scores[delimiter] += (head.header == 0) + bool(known_names(names, known))
    return max(scores, key=scores.__getitem__, default=_NONE)


def from_text(
    source: str, text: str, known: Collection[str], delimiter: str | None, decimal: str | None
) -> Table:
    if hint := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        text, delimiter = text[hint.end() - 1 :], delimiter or hint[1]
    if delimiter is not None and not re.fullmatch(r'[^\w"\n\r.]', str(delimiter)):
        raise InputError(f"{source}: the delimiter is {delimiter!r}; it must be one mark, or a tab")
    delimiter = delimiter or _find_delimiter(text, known, decimal)
    grid, unclosed = _split(text, delimiter)
    if unclosed:
        raise InputError(f"{source}, row {unclosed}: a quotation mark is opened and not closed")
    last_line = text[text.rfind("\n", 0, len(text) - 1) + 1 :]
    quoted = (
        text.startswith('"') and re.match(r'"[^"]*"[^"]*(?<![\w."])[-\d]', last_line) is not None
    )
    table = from_grid(source, grid, known, delimiter, quoted)
    if table.empty_rows and '\n""' in text and re.search(r'\d"?\n""$', text, re.MULTILINE):
        table.note_empty_rows(warn=True)  # as pandas writes a missing value
    return table
