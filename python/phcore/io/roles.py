"""From any source to a table, and from its columns to the roles of a layout."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn, TypeAlias, TypeVar

import numpy as np

from .._arguments import as_choice, is_frame, show
from .._immutable import Immutable
from ..errors import DataWarning, InputError, warn
from .frames import from_columns
from .header import bare_key, name_key, unit_of
from .messages import listing, option
from .sheet import SAMPLE_ROWS, Column, Sheet
from .storage import decode, plain_path, read_bytes
from .text import from_text
from .workbook import from_workbook, is_workbook

#: A column's name, or its position counted from 1.
Key: TypeAlias = str | int
Read = TypeVar("Read", bound=Immutable)


def names(spellings: str) -> frozenset[str]:
    return frozenset(spellings.split())


_NUMBERING = names("id no nr index row fn unnamed0 serial unit item key bug bugid issue issueid")


def is_numbering(column: Column) -> bool:
    """Whether the name is that of a column which only tells the rows apart."""
    return column.sheet.names is not None and name_key(column.name) in _NUMBERING | {""}


@dataclass(frozen=True)
class Dialect:
    """The options that say how a file is written; None is found from the file."""

    sheet: Key | None = None
    delimiter: str | None = None
    decimal: str | None = None
    day_first: bool | None = None
    encoding: str | None = None

    def open(self, source: Any, known: Collection[str]) -> Sheet:
        if self.decimal is not None:
            as_choice("decimal", self.decimal, (".", ","))
        if self.day_first not in (None, True, False):
            raise InputError(f"day_first is {show(self.day_first)}; it must be True or False")
        if is_frame(source):
            table = from_columns(source)
        else:
            name, raw = read_bytes(source)
            if is_workbook(name, raw):
                table = from_workbook(name, raw, known, self.sheet)
            elif self.sheet is not None:
                raise InputError(f"{name} is not a workbook, so it has no {show(self.sheet)} sheet")
            else:
                text, guessed = decode(name, raw, self.encoding)
                path = plain_path(source, raw)
                del raw
                table = from_text(name, text, path, known, self.delimiter, self.decimal)
                table.guessed_encoding = guessed
        table.decimal, table.day_first = self.decimal, self.day_first
        return table


class Roles:
    """Hands out each column once: by the user's word first, and otherwise by its name."""

    def __init__(
        self,
        source: Any,
        dialect: Dialect,
        known: Iterable[str],
        named: Mapping[str, Key | None],
        ignore: Key | Iterable[Key],
    ) -> None:
        given = {role: key for role, key in named.items() if key is not None}
        ignored = list(ignore) if isinstance(ignore, list | tuple | set) else [ignore]
        wanted = {name_key(str(key)) for key in given.values() if not str(key).isdigit()}
        self.sheet = dialect.open(source, {*known, *wanted} - {""})
        self.given = {role: self._look_up(role, key) for role, key in given.items()}
        if len(set(self.given.values())) < len(self.given):
            self.sheet.fail(f"one column is named for two of {listing(self.given)}")
        self._taken = {*self.given.values(), *(self._look_up("ignore", key) for key in ignored)}

    def _look_up(self, role: str, key: object) -> Column:
        columns = self.sheet.columns
        for form in (str, name_key, bare_key):
            found = [column for column in columns if form(column.name) == form(str(key)) != ""]
            if len(found) > 1:
                self.sheet.fail(
                    f"{len(found)} columns are named {show(key)}; give a position, such as "
                    f"{option(role, found[0].index + 1)}"
                )
            if found:
                return found[0]
        if str(key) in map(str, range(1, len(columns) + 1)):
            return columns[int(str(key)) - 1]
        return self.fail(f"{option(role, key)} is neither a column's name nor its position from 1")

    def fail(self, problem: str) -> NoReturn:
        """An error that lists the columns."""
        sheet = self.sheet
        if sheet.names is None:
            problem += f". There is no header, and the columns are 1 to {len(sheet.cells)}"
            if sheet.delimiter == "," and len(sheet.cells) == 2:
                problem += f"; if the commas are decimal marks, pass {option('decimal', ',')}"
        else:
            problem += f". The columns are {listing((show(c.key) for c in sheet.columns), 20)}"
        if sheet.guessed_encoding:
            problem += f"; the file is not UTF-8, so its names may need {option('encoding')}"
        sheet.fail(problem)

    @property
    def free(self) -> list[Column]:
        return [column for column in self.sheet.columns if column not in self._taken]

    def matching(self, spellings: Collection[str]) -> list[Column]:
        """The free columns with one of these names; a name with a unit only if none is without."""
        exact = [column for column in self.free if name_key(column.name) in spellings]
        return exact or [column for column in self.free if bare_key(column.name) in spellings]

    def take(self, role: str, candidates: list[Column]) -> Column | None:
        if len(candidates) > 1:
            self.sheet.fail(
                f"{' and '.join(map(str, candidates[:4]))} could each be the {role} column; name "
                f"one, as in {option(role, candidates[0].key)}"
            )
        self._taken.update(candidates)
        return candidates[0] if candidates else None

    def find(self, role: str, spellings: Collection[str]) -> Column | None:
        return self.given.get(role) or self.take(role, self.matching(spellings))

    def measured(self) -> list[Column]:
        """The free columns of numbers or dates, apart from one that numbers the rows."""
        if len(self.sheet.cells) == 1:
            return self.free
        columns = [column for column in self.free if not is_numbering(column)]
        return [c for c in columns if c.holds_numbers() or c.holds_dates()] or [
            column for column in columns if column.holds_clocks()
        ]

    def drop_missing(self, *columns: Column | None) -> None:
        missing = np.zeros(len(self.sheet), bool)
        for column in filter(None, columns):
            missing |= column.missing()
        if missing.all():
            self.sheet.fail("every row has a missing value")
        if missing.any():
            self.sheet.notes.append(f"{self.sheet.name_rows(missing)} left out as missing")
            self.sheet.keep(~missing)

    def _refuse_mixed_units(self) -> None:
        """As in "5 ms" above "2 s", where the numbers alone would mislead."""
        for column in self.free:
            is_unit = name_key(column.name) in ("", "unit", "units", "timeunit")
            if is_unit and all(map(unit_of, column.cells[:SAMPLE_ROWS])):
                units = {cell: unit_of(cell) for cell in set(column.cells)}
                column.require(
                    np.array([units[cell] == units[column.cells[0]] for cell in column.cells]),
                    "is another unit than the first row's",
                    f"use one unit, or pass {option('ignore', column.key)}",
                )

    def finish(self, data: Read, meaning: str) -> Read:
        """Give the data their `reading`, and warn of what must not be missed."""
        sheet = self.sheet
        self._refuse_mixed_units()
        sheet.note_empty_rows()
        unused = [show(column.key) for column in self.free if not column.is_blank()]
        notes = [meaning, *sheet.warnings, *sheet.notes]
        if unused:
            notes.append(f"columns not used: {listing(unused)}")
        data._set(reading=f"Read {sheet.source} as {'; '.join(notes)}.")
        for message in sheet.warnings:
            warn(f"{sheet.source}: {message}", DataWarning)
        return data
