"""Which rows of a table are its title, its header, its data and its total."""

import itertools
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from .._arguments import show
from .._messages import counted, listing, option
from ..errors import InputError
from .cells import Cell, is_missing, is_number, is_value
from .moments import as_moment
from .names import UNIT, bare_key, folded, name_key, unit_of
from .table import SAMPLE_ROWS, Table
from .values import Places, Text

#: A row's number in the source, and its cells up to the last that is not empty.
Record: TypeAlias = tuple[int, list[Cell]]

MOST_CELLS = 30_000_000
MOST_COLUMNS = 2000

_UNIT_CELL = re.compile(rf"[(\[].*[)\]]|{UNIT}|units?|counts?|pcs|[-#%]|")
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|mean|average):?")
_ERROR = re.compile(r"#[A-Z/0]+[!?]|=\S*\d")  # a spreadsheet's error or formula
_COMMENT = re.compile(r"#+(\s|$|\[)")
_DECORATION = re.compile(r"```\w*|:?[-=]{3,}:?")


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty, each up to its last cell that is not."""

    #: Of no length: it stands for the store.
    text: Text
    #: Each row's first place in the store, and then the end of the last.
    firsts: Places
    #: Each row's number in the source.
    lines: Places
    #: The rows that may be comments.
    remarks: Sequence[int]

    @classmethod
    def of(cls, records: Sequence[Record]) -> "Grid":
        text = Text.of([cell for _, cells in records for cell in cells])
        firsts = np.cumsum([1, *(len(cells) for _, cells in records)])
        remarks = [row for row, (_, cells) in enumerate(records) if is_remark(cells)]
        return cls(text[:0], firsts, np.array([line for line, _ in records], np.int64), remarks)

    def at(self, places: Places, shift: int = 0) -> Text:
        return Text(self.text.store, places, self.text.given, shift)

    def cells(self, row: int) -> list[Cell]:
        first, stop = self.firsts[row : row + 2]
        return self.at(np.arange(first, min(stop, first + MOST_COLUMNS))).tolist()

    def head(self) -> list[Record]:
        lines = self.lines[: SAMPLE_ROWS + 2].tolist()
        return [(line, self.cells(row)) for row, line in enumerate(lines)]


def trimmed(cells: list[Cell]) -> list[Cell]:
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def _filled(cells: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell != ""]


def is_remark(cells: Sequence[Cell]) -> bool:
    """A comment, a code fence or a rule. A header may begin with a column named "#"."""
    first = cells[0] or cells[-1]
    if not isinstance(first, str) or first[:1] not in "#`-=:":
        return False
    if _COMMENT.match(first):
        return first != "#" or len(cells) == 1
    return all(_DECORATION.fullmatch(str(cell)) for cell in _filled(cells))


def _is_units(cells: Sequence[Cell]) -> bool:
    return all(_UNIT_CELL.fullmatch(folded(str(cell))) for cell in cells)


def _begins_data(filled: Sequence[Cell]) -> bool:
    return all(map(is_missing, filled)) or is_value(filled[0]) or bool(_ERROR.match(str(filled[0])))


def _is_like_data(cells: Sequence[Cell], below: Sequence[Record]) -> bool:
    """For a row without a number: one of its cells is missing, or stands again further down."""
    if any(cell != "" and is_missing(cell) for cell in cells):
        return True
    others = (other for _, other in below if other != cells or len(cells) == 1)
    return any(cell == again != "" for other in others for cell, again in zip(cells, other))  # noqa: B905


def known_names(cells: Sequence[Cell], known: Collection[str]) -> int:
    return sum(name_key(str(cell)) in known or bare_key(str(cell)) in known for cell in cells)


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
        names = known_names(filled, known)
        if remark and not names:
            continue
        fits_header = header is not None and len(cells) <= len(records[header][1])
        if any(map(is_value, filled)) and (names < 2 or (best[0] and fits_header)):
            values_since = True
            continue
        is_lesser = names <= best[0] and (best[0] or len(filled) <= best[1])
        if header is not None and position == header + 1 and is_lesser and _is_units(cells):
            continue
        if values_since and best[0] and len(filled) <= best[1] > 1:
            break
        if names < 2 and fits_header and _is_like_data(cells, records[position + 1 :]):
            values_since = True
        elif (names, len(filled)) > best or ((names, len(filled)) == best and not values_since):
            header, best, values_since = position, (names, len(filled)), False
    if header is None:
        return Head(None, sum(1 for _ in itertools.takewhile(lambda r: is_remark(r[1]), records)))
    below = records[header + 1][1] if header + 1 < len(records) else [0.0]
    return Head(header, header + 1 + (_is_units(below) and below != ["-"]))


def _names(table: Table, records: Sequence[Record], head: Head) -> list[str] | None:
    """The header's cells, with notes on the other rows above the data."""
    above = head.body if head.header is None else head.header
    if above:
        table.note(f"{counted(above, 'row')} of text above the table left out")
    if head.header is None:
        return None
    row, cells = records[head.header]
    names = [cell if isinstance(cell, str) else f"{cell:g}" for cell in cells]
    names[0] = re.sub(r"^#+\s+", "", names[0])
    if head.body > head.header + 1:
        table.note(f"row {records[head.header + 1][0]} is read as units")
    if len(cells) == 1 and re.search(r"(^|\s)[-+~<>$€]?\.?\d", names[0]):
        if re.match(r"[-+~<>$€]?\.?\d", names[0]):
            where = f"{table.source}, row {row}, column 1"
            raise InputError(f"{where}: {show(cells[0])} is not a number")
        table.warn(f"row {row}, {show(cells[0])}, is read as the column's name")
    return names


def _is_total(cells: Sequence[Cell]) -> bool:
    label = next((cell for cell in cells if cell != "" and not is_value(cell)), "")
    return bool(_TOTAL.fullmatch(str(label).lower())) and not any(map(as_moment, cells))


def _body(table: Table, grid: Grid, first: int) -> Places:
    body = np.arange(first, grid.lines.size)
    if remarks := [
        row - first for row in grid.remarks if row >= first and is_remark(grid.cells(row))
    ]:
        table.note(f"{counted(len(remarks), 'comment line')} left out")
        body = np.delete(body, remarks)
    totals = len(list(itertools.takewhile(lambda row: _is_total(grid.cells(row)), body[:-5:-1])))
    if 0 < totals < body.size:
        rows = listing(grid.lines[body[-totals:]].tolist())
        table.warn(f"row {rows} is a total or an average, and is left out")
        return body[:-totals]
    return body


def _has_row_names(grid: Grid, body: Places, width: int, delimiter: str, quoted: bool) -> bool:
    """R's write.table gives the rows' names no cell in the header."""
    rows = [grid.cells(row) for row in body[:SAMPLE_ROWS]]
    labels = [cells[0] for cells in rows]
    if any(len(cells) != width + 1 for cells in rows) or len(set(labels)) < len(labels):
        return False
    if any(unit_of(cells[-1]) for cells in rows) and width == 1:
        return False
    if quoted or labels == [str(k + 1) for k in range(max(len(rows), 3))]:
        return quoted or delimiter != "," or width > 1
    is_split_number = delimiter == "," and all(map(is_number, labels))
    return width > 1 and is_value(rows[0][-1]) and not is_split_number and bool(delimiter)


def _check_width(table: Table, grid: Grid, body: Places, names: list[str], wide: Places) -> bool:
    """A number beyond the header is a cell that was split in two, unless the header is a title."""
    beyond = grid.at(grid.firsts[wide] + len(names)).distinct.map(is_value, bool)
    if not beyond.any():
        return True
    row = wide[np.argmax(beyond)]
    if len(_filled(names)) == 1 and row == body[0]:
        table.note(f"{show(names[-1])} is read as a title")
        return False
    raise InputError(
        f"{table.source}, row {grid.lines[row]}, column {len(names) + 1}: "
        f"{show(grid.at(grid.firsts[[row]] + len(names)).tolist()[0])} has no name in the header; "
        f"name its column, or quote numbers that hold a comma and pass {option('decimal')}"
    )


def from_grid(
    source: str, grid: Grid, known: Collection[str], delimiter: str = "", quoted: bool = False
) -> Table:
    """The table in a grid. `quoted` says that its rows begin with a quotation mark."""
    records = grid.head()
    head = find_head(records, known)
    table = Table(source, grid.lines, delimiter=delimiter)
    names = _names(table, records, head)
    body = _body(table, grid, head.body)
    if not body.size:
        table.fail("there are no rows of numbers or dates" if records else "the file is empty")
    rows = slice(body[0], body[-1] + 1) if body[-1] - body[0] < body.size else body  # no copies
    firsts, widths, table.rows = grid.firsts[rows], np.diff(grid.firsts)[rows], grid.lines[rows]
    if names is None and body.size == 1 and widths[0] > 3:  # a vector on one line
        firsts, table.rows = firsts + np.arange(widths[0]), np.repeat(table.rows, widths[0])
        widths = np.ones_like(firsts)
    if names is not None and _has_row_names(grid, body, len(names), delimiter, quoted):
        table.note("the first column holds the rows' names")
        names.insert(0, "")
    if names is not None and not _check_width(table, grid, body, names, body[widths > len(names)]):
        names = None
    width = max(int(widths.max()), len(names or ()))
    if width > MOST_COLUMNS or width * len(table) > max(MOST_CELLS, 20 * widths.sum()):
        table.fail(f"{len(table):,} rows of {width:,} columns are too many; keep those you need")
    if width == 1:  # where an empty row may be a missing value
        spanned = grid.lines[max(head.body - 1, 0) :]
        table.empty_rows = int(spanned[-1] - spanned[0] + 1 - spanned.size)
    narrowest = widths.min()
    columns = [
        grid.at(firsts, k) if k < narrowest else grid.at(firsts, k).emptied(widths <= k)
        for k in range(width)
    ]
    if names is None:  # a table need not begin in the first column
        table.has_header = False
        while len(columns) > 1 and columns[0][:1].tolist() == [""] == columns[0].distinct.values:
            del columns[0]
    return table.add(itertools.zip_longest(names or (), columns, fillvalue=""))  # type: ignore[arg-type]
