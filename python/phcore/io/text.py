"""Delimited text: its separator and its records."""

import collections
import csv
import io
import itertools
import re
from collections.abc import Collection, Iterator
from pathlib import Path

from ..errors import InputError
from .cells import Cell, as_duration, as_moment, as_number, is_number, is_value
from .header import (
    MOST_CELLS,
    MOST_ROWS,
    Record,
    bare_key,
    find_head,
    from_records,
    is_remark,
    trimmed,
)
from .regular import from_regular_text
from .sheet import SAMPLE_ROWS, Sheet

#: The separator of a table with one column; `decode` has removed it from the text.
_NONE = "\x1a"
_SAMPLE_CHARACTERS = 1 << 16
#: Between spaces, this mark is no cell of its own.
_COMMENT = re.compile(r"^#+ +")


def _records(source: str, text: str, delimiter: str, *, whole: bool = True) -> Iterator[Record]:
    lines: Iterator[str] = io.StringIO(text)
    if delimiter == " ":
        lines = (_COMMENT.sub("#\xa0", line.replace("\t", " ").strip()) for line in lines)
    # An open quote swallows the line added at the end, which is how it shows.
    reader = csv.reader(
        itertools.chain(lines, ["\n", "."]), delimiter=delimiter, skipinitialspace=True
    )
    row, held = 1, None
    try:
        for fields in reader:
            if held is not None and held[1]:
                yield held
            held = row, trimmed([field.strip() for field in fields])
            row = reader.line_num + 1
    except csv.Error as error:
        if whole:
            raise InputError(f"{source}, row {row}: the row cannot be read ({error})") from None
        return
    if held is not None and held[1] != ["."]:
        if whole:
            raise InputError(f"{source}, row {held[0]}: a quotation mark is opened and not closed")
        yield held


def _sample(text: str, delimiter: str) -> list[Record]:
    head = text[:_SAMPLE_CHARACTERS]
    if len(text) > len(head) and "\n" in head:
        head = head[: head.rindex("\n")]
    return list(itertools.islice(_records("", head, delimiter, whole=False), SAMPLE_ROWS))


def _commas_are_decimal(text: str, known: Collection[str], decimal: str | None) -> bool:
    """Whether lines like 1,5 hold one number each."""
    lines = _sample(text, _NONE)
    head = find_head(lines, known)
    body = [str(cells[0]) for _, cells in lines[head.body :] if not is_remark(cells)]
    numbers = [line for line in body if is_number(line)]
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
    return any(map(is_value, cells[:50]))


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
    return max(scores, key=scores.__getitem__, default=_NONE)


def from_text(
    source: str,
    text: str,
    path: Path | None,
    known: Collection[str],
    delimiter: str | None,
    decimal: str | None,
) -> Sheet:
    if hint := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        text, delimiter = text[hint.end() - 1 :], delimiter or hint[1]
    if delimiter is not None and not re.fullmatch(r'[^\w"\n\r.]', str(delimiter)):
        raise InputError(f"{source}: the delimiter is {delimiter!r}; it must be one mark, or a tab")
    delimiter = delimiter or _find_delimiter(text, known, decimal)
    records = _sample(text, delimiter)
    head = find_head(records, known)
    sheet = from_regular_text(source, text, path, records, head, delimiter, decimal)
    if sheet is None:
        if text.count("\n") > MOST_ROWS or text.count(delimiter) > MOST_CELLS:
            raise InputError(
                f"{source}: a file of more than {MOST_ROWS:,} rows or {MOST_CELLS:,} cells must "
                "have rows of one width, and a plain number in each cell of a column of numbers"
            )
        sheet = from_records(source, list(_records(source, text, delimiter)), known)
    if sheet.empty_rows and '\n""' in text and re.search(r'\d"?\n""$', text, re.MULTILINE):
        sheet.note_empty_rows(warn=True)  # as pandas writes a missing value
    sheet.delimiter = delimiter
    return sheet
