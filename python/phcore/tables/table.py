"""The one table behind every layout, whether it came from text, a workbook or a data frame."""

import functools
import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np

from .._arguments import Flags, show
from .._messages import counted, listing
from ..errors import InputError
from .cells import Cell, as_bounds, is_missing, is_number
from .moments import as_moment
from .names import NUMBERING, bare_key, name_key, words_of
from .values import Dates, Distinct, Places, Text, Values

#: The rows from which the kind of a column is judged.
SAMPLE_ROWS = 100
_CLOCK = re.compile(r"(\d+ days?,? )?\d+:\d\d")


@dataclass
class Table:
    #: The file, and the sheet in it, for messages.
    source: str
    #: Each row's number in the source.
    rows: Places
    has_header: bool = True
    columns: list["Column"] = field(default_factory=list)
    #: The columns that have a role by the source's own convention.
    conventions: dict[str, "Column"] = field(default_factory=dict)
    delimiter: str = ""
    decimal: str | None = None
    day_first: bool | None = None
    guessed_encoding: bool = False
    empty_rows: int = 0
    #: How it was read; and what of that the user must not miss.
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return self.rows.size

    def add(self, columns: Iterable[tuple[str, Values]]) -> "Table":
        for name, values in columns:
            self.columns.append(Column(self, len(self.columns), name, values))
        return self

    def fail(self, problem: str) -> NoReturn:
        raise InputError(f"{self.source}: {problem}")

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def name_rows(self, flags: Flags) -> str:
        rows = self.rows[flags]
        return f"row{'s' if rows.size > 1 else ''} {listing(rows.tolist())}"

    def note_empty_rows(self, *, warn: bool = False) -> None:
        """In a table of one column, each may be a missing value."""
        if self.empty_rows:
            (self.warn if warn else self.note)(f"{counted(self.empty_rows, 'empty row')} left out")
            self.empty_rows = 0

    def keep(self, kept: Flags) -> None:
        self.rows = self.rows[kept]
        for column in self.columns:
            column.replace(column.values[kept])


class Column:
    """A name and values. `numbers`, `dates` and `states` read the values for a role."""

    def __init__(self, table: Table, index: int, name: str, values: Values) -> None:
        self.table, self.index, self.name, self.values = table, index, name, values
        #: Whether it is a level of a data frame's index of several levels.
        self.is_level = False
        self.words = frozenset(words_of(name))

    def replace(self, values: Values) -> None:
        """Take other values, and forget what was found of the old ones."""
        self.values = values
        for name, member in vars(Column).items():
            if isinstance(member, functools.cached_property):
                vars(self).pop(name, None)

    @property
    def key(self) -> str | int:
        """What names this column in an option."""
        unique = self.name and sum(other.name == self.name for other in self.table.columns) == 1
        return self.name if unique else self.index + 1

    def __str__(self) -> str:
        return f"column {show(self.key)}"

    def is_named(self, spellings: Collection[str]) -> bool:
        return name_key(self.name) in spellings or bare_key(self.name) in spellings

    @property
    def is_numbering(self) -> bool:
        """Whether the name is that of a column which only tells the rows apart."""
        is_id = words_of(self.name)[-1:] in (("id",), ("no",), ("nr",)) or "serial" in self.words
        return self.table.has_header and (is_id or name_key(self.name) in NUMBERING | {""})

    def cells(self, rows: slice | Places) -> list[Cell]:
        values = self.values[rows]
        if isinstance(values, np.ndarray):
            in_seconds = values / np.timedelta64(1, "s") if values.dtype.kind == "m" else values
            return list(in_seconds.astype(float).tolist())
        return values.tolist()

    def cell(self, row: int) -> Cell:
        return self.cells(np.array([row]))[0]

    @functools.cached_property
    def distinct(self) -> Distinct:
        if isinstance(self.values, Text):
            return self.values.distinct
        array = self.values.local if isinstance(self.values, Dates) else self.values
        _, firsts, codes = np.unique(array, return_index=True, return_inverse=True)
        return Distinct(self.cells(firsts), codes)

    def missing(self) -> Flags:
        if isinstance(self.values, Text):
            if self.holds_dates:
                return self.values.without_clocks[0].map(is_missing, bool)
            odd = np.isnan(self.values.plain_numbers("."))
            odd[odd] = self.values[odd].distinct.map(is_missing, bool)
            return odd
        return np.isnan(self.values.utc if isinstance(self.values, Dates) else self.values)

    @functools.cached_property
    def sample(self) -> list[Cell]:
        """The first cells that are not missing."""
        cells = [cell for cell in self.cells(slice(SAMPLE_ROWS)) if not is_missing(cell)]
        if cells or len(self.table) <= SAMPLE_ROWS:
            return cells
        if isinstance(self.values, Text):
            return [cell for cell in self.distinct.values[:SAMPLE_ROWS] if not is_missing(cell)]
        return self.cells(np.flatnonzero(~self.missing())[:SAMPLE_ROWS])

    @property
    def is_blank(self) -> bool:
        return not self.sample

    def _mostly(self, test: Callable[[Cell], object]) -> bool:
        return 2 * sum(bool(test(cell)) for cell in self.sample) >= len(self.sample) > 0

    @functools.cached_property
    def holds_numbers(self) -> bool:
        return self._mostly(is_number)

    @functools.cached_property
    def holds_bounds(self) -> bool:
        """Numbers, of which any may be written like 300+ or 10-20."""
        return self._mostly(lambda cell: is_number(cell) or as_bounds(cell))

    @functools.cached_property
    def holds_dates(self) -> bool:
        return not self.is_blank if isinstance(self.values, Dates) else self._mostly(as_moment)

    @functools.cached_property
    def holds_clocks(self) -> bool:
        """Durations or times of day, as text."""
        return self._mostly(lambda cell: _CLOCK.match(str(cell)))

    @functools.cached_property
    def holds_formulas(self) -> bool:
        """Ones that were never calculated."""
        return self._mostly(lambda cell: re.match(r"=\S", str(cell)))

    def fail(self, row: int, problem: str, *, as_written: bool = False) -> NoReturn:
        cell = self.cell(row)
        if isinstance(cell, str):
            value = cell if not as_written and is_number(cell) else show(cell)
        else:
            value = f"{cell:.10g}"
        where = f"{self.table.source}, row {self.table.rows[row]}, {self}"
        raise InputError(f"{where}: {'the empty cell' if cell == '' else value} {problem}")

    def require(
        self, holds: Flags, problem: str, advice: str = "", *, as_written: bool = False
    ) -> None:
        if not holds.all():
            others = f" ({self.table.name_rows(~holds)})" if (~holds).sum() > 1 else ""
            problem += others + (advice and f"; {advice}")
            self.fail(int(np.argmin(holds)), problem, as_written=as_written)

    def choices(self) -> str:
        """The distinct values, for a message."""
        present = (cell for cell in self.distinct.values if not is_missing(cell))
        return listing((show(c) if isinstance(c, str) else f"{c:.10g}" for c in present), 20)
