"""Which rows of a table are its title, its header, its data and its total."""

import itertools
import re
import unicodedata
from collections.abc import Collection, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from .._arguments import show
from ..errors import InputError
from .cells import Cell, as_moment, is_missing, is_value
from .messages import counted, listing, option
from .sheet import SAMPLE_ROWS, Sheet

#: A row's number in the source, and its cells up to the last that is not empty.
Record: TypeAlias = tuple[int, list[Cell]]

#: Bounds on what is read cell by cell. Text whose rows are all alike is not.
MOST_ROWS = 4_000_000
MOST_CELLS = 30_000_000
_MOST_COLUMNS = 2000

_UNIT = (
    "ns|us|μs|ms|s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?|wks?|weeks?|months?|"
    "yrs?|years?|cycles|km|miles"
)
_UNIT_SUFFIX = re.compile(rf"(?<=\w)(\s?[(\[].*[)\]]|[ _/]+(in[ _])?({_UNIT}))$")
_UNIT_CELL = re.compile(rf"[(\[].*[)\]]|{_UNIT}|units?|counts?|pcs|[-#%]|")
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|mean|average):?")
_ERROR = re.compile(r"#[A-Z/0]+[!?]|=\S*\d")  # a spreadsheet's error or formula
_COMMENT = re.compile(r"#+(\s|$)")
_DECORATION = re.compile(r"```\w*|:?[-=]{3,}:?")


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name[:200]).casefold().strip()


def name_key(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return "".join(filter(str.isalnum, _folded(name)))


def bare_key(name: str) -> str:
    """The same without a unit, as in "Time (h)" and "time_ms"."""
    return name_key(_UNIT_SUFFIX.sub("", _folded(name)))


def unit_of(cell: Cell) -> str | None:
    """The unit that a cell names, in one spelling."""
    text = _folded(str(cell))
    if not re.fullmatch(_UNIT, text):
        return None
    return text[:3] if text.startswith(("m", "n")) else text[0]


def trimmed(cells: list[Cell]) -> list[Cell]:
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def _filled(cells: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in cells[:_MOST_COLUMNS] if cell != ""]


def is_remark(cells: Sequence[Cell]) -> bool:
    """A comment, a code fence or a rule. A header may begin with a column named "#"."""
    first = cells[0] or cells[-1]
    if not isinstance(first, str) or first[:1] not in "#`-=:":
        return False
    if _COMMENT.match(first):
        return first != "#" or len(cells) == 1
    return all(_DECORATION.fullmatch(str(cell)) for cell in _filled(cells))


def _is_units(cells: Sequence[Cell]) -> bool:
    return all(_UNIT_CELL.fullmatch(_folded(str(cell))) for cell in cells)


def _begins_data(filled: Sequence[Cell]) -> bool:
    return all(map(is_missing, filled)) or is_value(filled[0]) or bool(_ERROR.match(str(filled[0])))


class Head(NamedTuple):
    """Positions among the records: the header if there is one, and the first row of data."""

    header: int | None
    body: int


def find_head(records: Sequence[Record], known: Collection[str]) -> Head:
    """The header is the row of text above the data with the most known names, then the widest."""
    header, best, values_since = None, (0, 0), False
    for position, (_, cells) in enumerate(records[:SAMPLE_ROWS]):
        filled, remark = _filled(cells), is_remark(cells)
        if not remark and _begins_data(filled):
            break
        names = sum(name_key(str(c)) in known or bare_key(str(c)) in known for c in filled)
        if remark and not names:
            continue
        if names < 2 and any(map(is_value, filled)):
            values_since = True
            continue
        is_lesser = names <= best[0] and (best[0] or len(filled) <= best[1])
        if header is not None and position == header + 1 and is_lesser and _is_units(cells):
            continue
        if values_since and best[0] and len(filled) <= best[1] > 1:
            break
        if (names, len(filled)) > best or ((names, len(filled)) == best and not values_since):
            header, best, values_since = position, (names, len(filled)), False
    if header is None:
        return Head(None, sum(1 for _ in itertools.takewhile(lambda r: is_remark(r[1]), records)))
    below = records[header + 1][1] if header + 1 < len(records) else [0.0]
    return Head(header, header + 1 + (_is_units(below) and below != ["-"]))


def headed(source: str, records: Sequence[Record], head: Head) -> Sheet:
    """A sheet with its names, and notes on the rows above its data, but no data yet."""
    sheet = Sheet(source, None, [], range(0))
    above = head.body if head.header is None else head.header
    if above:
        sheet.notes.append(f"{counted(above, 'row')} of text above the table left out")
    if head.header is not None:
        row, cells = records[head.header]
        sheet.names = [cell if isinstance(cell, str) else f"{cell:g}" for cell in cells]
        sheet.names[0] = re.sub(r"^#+\s+", "", sheet.names[0])
        if head.body > head.header + 1:
            sheet.notes.append(f"row {records[head.header + 1][0]} is read as units")
        if len(cells) == 1 and re.search(r"(^|\s)[-+~<>$€]?\.?\d", sheet.names[0]):
            if re.match(r"[-+~<>$€]?\.?\d", sheet.names[0]):
                raise InputError(f"{source}, row {row}, column 1: {show(cells[0])} is not a number")
            sheet.warnings.append(f"row {row}, {show(cells[0])}, is read as the column's name")
    return sheet


def is_total(cells: Sequence[Cell]) -> bool:
    label = next((cell for cell in cells if cell != "" and not is_value(cell)), "")
    return bool(_TOTAL.fullmatch(str(label).lower())) and not any(map(as_moment, cells))


def _body(sheet: Sheet, records: Sequence[Record]) -> list[Record]:
    body = [record for record in records if not is_remark(record[1])]
    if len(body) < len(records):
        sheet.notes.append(f"{counted(len(records) - len(body), 'comment line')} left out")
    totals = list(itertools.takewhile(lambda r: is_total(r[1]), reversed(body[-4:])))
    if 0 < len(totals) < len(body):
        rows = listing(row for row, _ in reversed(totals))
        sheet.warnings.append(f"row {rows} is a total or an average, and is left out")
        del body[-len(totals) :]
    return body


def from_records(source: str, records: Sequence[Record], known: Collection[str]) -> Sheet:
    """The table in the rows that are not empty."""
    head = find_head(records, known)
    sheet = headed(source, records, head)
    body = _body(sheet, records[head.body :])
    if not body:
        sheet.fail("there are no rows of numbers or dates" if records else "the file is empty")
    if sheet.names is None and len(body) == 1 and len(body[0][1]) > 3:  # a vector on one line
        body = [(body[0][0], [cell]) for cell in body[0][1]]
    width = max(len(cells) for _, cells in body)
    if width > _MOST_COLUMNS or max(width, len(sheet.names or ())) * len(body) > MOST_CELLS:
        sheet.fail(f"{len(body):,} rows of {width:,} columns are too many; keep those you need")
    if sheet.names is not None:
        names = sheet.names = sheet.names[:_MOST_COLUMNS]
        for row, cells in body:  # a number beyond the header is a cell that was split in two
            if len(cells) > len(names) and is_value(cells[len(names)]):
                sheet.names = None if len(_filled(names)) == 1 and row == body[0][0] else names
                if sheet.names is None:
                    sheet.notes.append(f"{show(names[-1])} is read as a title")
                    break
                raise InputError(
                    f"{source}, row {row}, column {len(names) + 1}: {show(cells[len(names)])} has "
                    "no name in the header; name its column, or quote numbers that hold a comma "
                    f"and pass {option('decimal')}"
                )
        width = max(width, len(names))
        names += [""] * (width - len(names))
    sheet.rows = np.array([row for row, _ in body])
    if width == 1:  # where an empty row may be a missing value
        spanned = records[max(head.body - 1, 0) :]
        sheet.empty_rows = spanned[-1][0] - spanned[0][0] + 1 - len(spanned)
    sheet.cells = [[c[k] if k < len(c) else "" for _, c in body] for k in range(width)]
    if sheet.names is None:  # a table need not begin in the first column
        sheet.cells = list(itertools.dropwhile(lambda cells: not _filled(cells), sheet.cells))  # type: ignore[arg-type]
    return sheet
